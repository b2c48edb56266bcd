import { Bit, Bits, register, Repeat, WriteOneToClear } from 'chipreg';
import { WAYS, writesIn } from '../support/access';
import { define, rig } from '../support/rig';

const driver = define({
  pins: [Repeat(8, { bits: 1 }), Bit(0, 0)],
  modes: [Repeat(3, { bits: 4 }), Bits(register(1, { byteOrder: 'little' }), 1, 2)],
  events: [Repeat(8, { bits: 1 }), WriteOneToClear, Bit(2, 0)],
});

describe.each(WAYS)('$way', ({ read, write }) => {
  test('a packed list is one read, and its register is as wide as all its elements', async () => {
    const { device, wire } = rig(driver, { 0: '83', 1: '42 06' });
    expect(await read(device, 'pins')).toEqual([true, true, false, false, false, false, false, true]);
    expect(await read(device, 'modes')).toEqual([1, 2, 3]);
    expect(wire()).toEqual(['R 00: 83', 'R 01: 42 06']);
  });

  test.each<[object, string[]]>([
    [{ 'pins[2]': true, 'pins[7]': false }, ['R 00: 83', 'W 00: 07']],
    [{ pins: [false, true, false, true, false, false, false, false] }, ['W 00: 0a']],
    [{ 'modes[2]': 0 }, ['R 01: ff ff', 'W 01: ff f9']],
    [{ 'events[3]': false }, ['W 02: 08']],
  ])('%j touches those elements alone', async (values, expected) => {
    const { device, wire } = rig(driver, { 0: '83', 1: 'ff ff', 2: 'ff' });
    await write(device, values);
    expect(wire()).toEqual(expected);
  });
});

test('an index reaches one pin', () => {
  const { device, wire } = rig(driver);
  device.pins[5] = true;
  expect([device.pins[5], device.pins[4], writesIn(wire())]).toEqual([true, false, ['W 00: 20']]);
});

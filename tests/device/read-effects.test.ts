import { Bit, Bits, dumpDevice, ReadHasEffect, ReadOnly } from 'chipreg';
import { WAYS } from '../support/access';
import { define, rig } from '../support/rig';

const driver = define(
  { before: Bits(0, 0, 7), input: [ReadHasEffect, ReadOnly, Bit(1, 0)], after: Bits(2, 0, 7) },
  { addressing: 'byte' },
);

describe.each(WAYS)('$way', ({ read, readAll }) => {
  test('a burst crosses a @ReadHasEffect register only if it is asked for', async () => {
    const { device, wire } = rig(driver, { 0: '0a 01 0b' });
    await readAll(device, 'before', 'after');
    await readAll(device, 'before', 'input', 'after');
    expect(wire()).toEqual(['R 00: 0a', 'R 02: 0b', 'R 00: 0a 01 0b']);
  });

  test('its value is left, and not remembered', async () => {
    const { device, chip } = rig(driver, { 1: '01' });
    expect([await read(device, 'input'), await read(device, 'input')]).toEqual([true, true]);
    device.readRegister(1);
    chip.set(1, [0]);
    expect(await read(device, 'input')).toBe(false);
  });
});

test('a dump skips it', () => {
  const { device, wire } = rig(driver);
  expect(dumpDevice(device).map(({ skipped }) => skipped)).toEqual([undefined, 'clear-on-read', undefined]);
  expect(wire()).toEqual(['R 00: 00', 'R 02: 00']);
});

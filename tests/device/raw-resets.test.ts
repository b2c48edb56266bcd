import { Bits, Command, register, ResetsChip, WriteOnly } from 'chipreg';
import 'chipreg/jest';
import { MockBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { define } from '../support/rig';

function setUp(command, chipOptions, wire: 'i2c' | 'spi' = 'i2c') {
  const outputs = register(2, { reset: 0 });
  const fields = {
    gain: Bits(register(1, { cache: true, reset: 3 }), 0, 7),
    low: [WriteOnly, Bits(outputs, 0, 3)],
    high: [WriteOnly, Bits(outputs, 4, 7)],
    opcode: Bits(0x10, 0, 7),
    restart: [ResetsChip, Command(command)],
  };
  const driver = define(fields, chipOptions);
  const bus = new MockBus({ wire });
  const chip = bus.attach<any>(0x40, driver);
  const device = new driver(bus, 0x40);
  device.writeFields({ gain: 9, low: 5 });
  /** What the chip and the cache hold, and what the shadow sends beside a neighbour. */
  const state = () => ((device.high = 1), [chip.fields.gain, device.gain, chip.get(2)[0]]);
  return { bus, device, state };
}

describe.each(['writeRegister', 'writeRegisterAsync'])('%s', (method) => {
  test.each([
    ['a code', 0xfe, {}, 0xfe, []],
    ['a list of bytes', [0x7e, 0xb6], {}, 0x7e, [0xb6]],
    ['bytes that a wide pointer spells', [0x30, 0xa2], { addressWidth: 2 }, 0x30a2, []],
    ['bytes that go to a register', [0x10, 0xb6], {}, 0x10, [0xb6]],
  ])('of a reset command that is %s resets chip, cache and shadows', async (_, command, options, at, data) => {
    const { bus, device, state } = setUp(command, options);
    await device[method](at, Uint8Array.from(data));
    await device.restart();
    expect(bus.frames.at(-2)).toBe(bus.frames.at(-1));

    device.writeFields({ gain: 9, low: 5 });
    await device[method](at, Uint8Array.from(data));
    expect(state()).toEqual([3, 3, 0x10]);
  });

  test.each([
    ['other data', {}, 'i2c', 'b7'],
    ['a write flag', { spi: { readFlag: 0, writeFlag: 0x80 } }, 'spi', 'b6'],
    ['a wide pointer', { addressWidth: 2 }, 'i2c', 'b6'],
  ] as const)('resets nothing where %s makes other bytes on the wire', async (_, options, wire, data) => {
    const { device, state } = setUp([0x7e, 0xb6], options, wire);
    await device[method](0x7e, bytes(data));
    expect(state()).toEqual([9, 9, 0x15]);
  });
});

test.each(['writeFields', 'writeFieldsAsync'])('%s that spells a reset command resets too', async (method) => {
  const { device, state } = setUp([0x10, 0xb6], {});
  await device[method]({ opcode: 0xb5 });
  expect(state()).toEqual([9, 9, 0x15]);
  await device[method]({ opcode: 0xb6 });
  expect(state()).toEqual([3, 3, 0x10]);
});

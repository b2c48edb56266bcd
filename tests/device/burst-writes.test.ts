import { Bit, Bits, ReadHasEffect, register, Repeat, ResetsChip, ValidWhen, WritableWhen } from 'chipreg';
import { WAYS, writesIn } from '../support/access';
import { define, rig } from '../support/rig';

const BURSTS = { addressing: 'byte', burstWrites: true } as const;
const byte = (place) => Bits(place, 0, 7);

/** Transactions, and I2C bytes: the address and the pointer, the address again for a read, and the data. */
const cost = ({ transactions }) => [
  transactions.length,
  transactions.reduce((sum, { op, data }) => sum + (op === 'read' ? 3 : 2) + data.length, 0),
];

describe.each(WAYS)('$way', ({ write }) => {
  test.each([
    [true, [1, 66], [2, 13]],
    [false, [16, 96], [8, 28]],
  ])('the cost of 16 PWM channels and of four bits (burstWrites: %s)', async (burstWrites, pwmCost, bitsCost) => {
    const pwm = rig(define({ channels: [Repeat(16, 4), Bits(6, 0, 31)] }, { ...BURSTS, burstWrites }));
    const channels = Array.from({ length: 16 }, (_, i) => i * 0x01020304);
    await write(pwm.device, { channels });
    const bits = rig(define({ enabled: [Repeat(4, 1), Bit(0, 0)] }, { ...BURSTS, burstWrites }), { 0: '10 20 30 40' });
    await write(bits.device, { enabled: [true, true, true, true] });
    expect([cost(pwm.bus), cost(bits.bus)]).toEqual([pwmCost, bitsCost]);
    expect([[...pwm.chip.fields.channels], [...bits.chip.get(0, 4)]]).toEqual([channels, [0x11, 0x21, 0x31, 0x41]]);
  });

  const driver = define(
    {
      a: byte(0),
      b: byte(1),
      c: byte(2),
      restart: [ResetsChip, byte(3)],
      d: byte(4),
      valid: [ValidWhen('mode', 1), byte(0x10)],
      mode: byte(0x11),
      writable: [WritableWhen('mode', 0), byte(0x12)],
      first: byte(register(0x20, { page: 0 })),
      second: byte(register(0x21, { page: 1 })),
    },
    { ...BURSTS, pageSelect: { register: 0x7f, lsb: 0, msb: 7 } },
  );

  test.each<[string, object, string[]]>([
    ['goes in address order', { c: 3, a: 1, b: 2 }, ['W 00: 01 02 03']],
    ['skips no byte', { c: 3, a: 1 }, ['W 02: 03', 'W 00: 01']],
    ['goes where its first-named register would', { b: 2, d: 4, a: 1 }, ['W 00: 01 02', 'W 04: 04']],
    ['does not cross a reset', { b: 1, c: 2, restart: 3, d: 4 }, ['W 01: 01 02', 'W 03: 03', 'W 04: 04']],
    ['does not join a guard that begins to its dependant', { valid: 5, mode: 1 }, ['W 11: 01', 'W 10: 05']],
    ['does not join a guard that ends to its dependant', { mode: 1, writable: 5 }, ['W 12: 05', 'W 11: 01']],
    ['stays in one page', { first: 1, second: 2 }, ['W 7f: 00', 'W 20: 01', 'W 7f: 01', 'W 21: 02']],
  ])('a run %s', async (_, values, expected) => {
    const { device, wire } = rig(driver, {}, { flat: true });
    await write(device, values);
    expect(writesIn(wire())).toEqual(expected);
  });

  test('a run does not carry a write back over a reset', async () => {
    const { device, wire } = rig(driver, {}, { flat: true });
    await write(device, { a: 1, restart: 3, b: 2 });
    expect(wire()).toEqual(['W 00: 01', 'W 03: 03', 'W 01: 02']);
  });

  test('the pre-read of a run does not touch a register whose read has an effect', async () => {
    const { device, wire } = rig(define({ a: Bit(0, 0), port: [ReadHasEffect, byte(1)], c: Bit(2, 0) }, BURSTS));
    await write(device, { a: true, port: 2, c: true });
    expect(wire()).toEqual(['R 00: 00', 'R 02: 00', 'W 00: 01 02 01']);
  });
});

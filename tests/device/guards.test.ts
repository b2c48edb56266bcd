import { AccessError, Bit, Bits, ClearOnRead, Overlay, register, Split, ValidWhen, WritableWhen } from 'chipreg';
import { WriteOneToClear, WriteZeroToClear } from 'chipreg';
import { WAYS, writesIn } from '../support/access';
import { define, rig } from '../support/rig';

const driver = define({
  sleep: Bit(0, 4),
  mode: [Overlay, Bits(0, 0, 7)],
  ownValid: [ValidWhen('sleep', true), Bits(0, 0, 1)],
  ownWritable: [WritableWhen('sleep', true), Bits(0, 2, 3)],
  valid: [ValidWhen('sleep', true), Bits(1, 0, 7)],
  writable: [WritableWhen('sleep', true), Bits(2, 0, 7)],
  plain: Bits(3, 0, 7),
  unlocked: [WritableWhen('sleep', true), Bit(4, 0)],
  deep: [WritableWhen('unlocked', true), Bits(5, 0, 7)],
  awakeOnly: [ValidWhen('sleep', false), Bits(6, 0, 7)],
  wide: [
    ValidWhen('sleep', true),
    Split([
      [7, 0, 7],
      [8, 0, 7],
    ]),
  ],
});
const [AWAKE, ASLEEP] = ['00', '10'];

describe.each(WAYS)('$way', ({ read, readAll, write }) => {
  test.each<[string, object, string[]]>([
    [AWAKE, { valid: 0x79, sleep: true }, ['W 00: 10', 'W 01: 79']],
    [AWAKE, { writable: 0x79, sleep: true }, ['W 00: 10', 'W 02: 79']],
    [AWAKE, { plain: 1, sleep: true, valid: 2 }, ['W 03: 01', 'W 00: 10', 'W 01: 02']],
    [AWAKE, { valid: 1, mode: 0x10 }, ['W 00: 10', 'W 01: 01']],
    [AWAKE, { wide: 0x0102, sleep: true }, ['W 00: 10', 'W 07: 01', 'W 08: 02']],
    [AWAKE, { deep: 9, unlocked: true, sleep: true }, ['W 00: 10', 'W 04: 01', 'W 05: 09']],
    [AWAKE, { ownValid: 1, sleep: true }, ['W 00: 11']],
    [AWAKE, { ownWritable: 1, sleep: true }, ['W 00: 10', 'W 00: 14']],
    [ASLEEP, { valid: 1 }, ['W 01: 01']],
    [ASLEEP, { sleep: true, valid: 1 }, ['W 00: 10', 'W 01: 01']],
    [ASLEEP, { sleep: false, writable: 1 }, ['W 02: 01', 'W 00: 00']],
    [ASLEEP, { mode: 0, writable: 1 }, ['W 02: 01', 'W 00: 00']],
    [ASLEEP, { sleep: false, ownWritable: 1 }, ['W 00: 14', 'W 00: 04']],
    [ASLEEP, { sleep: true, ownWritable: 1 }, ['W 00: 14']],
    [ASLEEP, { awakeOnly: 2, sleep: false, writable: 1 }, ['W 02: 01', 'W 00: 00', 'W 06: 02']],
  ])('from %s, %j is written in an order that the chip accepts', async (held, values, expected) => {
    const { device, wire } = rig(driver, { 0: held }, { flat: true });
    await write(device, values);
    expect(writesIn(wire())).toEqual(expected);
  });

  test.each<[string, object]>([
    [AWAKE, { plain: 1, valid: 1 }],
    [AWAKE, { plain: 1, writable: 1 }],
    [AWAKE, { plain: 1, writable: 1, sleep: false }],
    [AWAKE, { plain: 1, ownWritable: 1 }],
    [AWAKE, { deep: 1, sleep: true }],
    [AWAKE, { sleep: true, valid: 1, awakeOnly: 1 }],
    [ASLEEP, { plain: 1, valid: 1, sleep: false }],
    [ASLEEP, { plain: 1, valid: 1, mode: 0 }],
    [ASLEEP, { plain: 1, ownValid: 1, sleep: false }],
  ])('from %s, %j is refused before any write', async (held, values) => {
    const { device, wire } = rig(driver, { 0: held }, { flat: true });
    await expect(write(device, values)).rejects.toThrow(AccessError);
    expect(writesIn(wire())).toEqual([]);
  });

  test('guards that each must come first are refused before any write', async () => {
    const circular = define({ a: [WritableWhen('b', true), Bit(0, 0)], b: [WritableWhen('a', true), Bit(1, 0)] });
    const { device, wire } = rig(circular, {}, { flat: true });
    await expect(write(device, { a: true, b: true })).rejects.toThrow(AccessError);
    expect(writesIn(wire())).toEqual([]);
  });

  test('@WritableWhen leaves reads alone', async () => {
    const { device, wire } = rig(driver, { 2: '07' });
    expect([await read(device, 'writable'), wire()]).toEqual([7, ['R 02: 07']]);
  });

  test.each([
    ['@WriteOneToClear', WriteOneToClear, 'W 00: 01'],
    ['@WriteZeroToClear', WriteZeroToClear, 'W 00: 00'],
  ])('acknowledging a %s guard makes it false', async (_, modifier, acknowledgement) => {
    const motor = define({ fault: [modifier, Bit(0, 0)], speed: [ValidWhen('fault', false), Bits(1, 0, 7)] });
    for (const values of [
      { fault: false, speed: 9 },
      { speed: 9, fault: false },
    ]) {
      const { device, wire } = rig(motor, { 0: '01' });
      await write(device, values);
      expect(writesIn(wire())).toEqual([acknowledgement, 'W 01: 09']);
    }
  });

  test.each(['trim', 'wide'])('a refused read of %s stores nothing', async (name) => {
    const [first, second] = [1, 2].map((address) => register(address, { cache: true }));
    const guard = ValidWhen('ready', true);
    const fields = {
      ready: Bit(0, 0),
      trim: [guard, Bits(first, 0, 7)],
      wide: [
        guard,
        Overlay,
        Split([
          [second, 0, 7],
          [first, 0, 7],
        ]),
      ],
    };
    const { device, chip } = rig(define(fields), { 1: 'ff ff' }, { flat: true });
    await expect(read(device, name)).rejects.toThrow(AccessError);
    chip.set(0, [1, 42, 0]);
    expect(await read(device, name)).toBe(42);
  });

  test.each<[string, (device) => Promise<unknown>]>([
    ['a refused write', (device) => expect(write(device, { trim: 1 })).rejects.toThrow(AccessError)],
    ['a read of an unguarded neighbour', (device) => read(device, 'beside')],
  ])('%s does not cache a guarded field', async (_, action) => {
    const TRIM = register(1, { cache: true });
    const fields = { ready: Bit(0, 0), trim: [ValidWhen('ready', true), Bits(TRIM, 0, 5)], beside: Bit(TRIM, 7) };
    const { device, chip } = rig(define(fields), { 1: 'ff' }, { flat: true });
    await action(device);
    chip.set(0, [1, 42]);
    expect(await read(device, 'trim')).toBe(42);
  });

  test('a refused read remembers an unguarded flag, and no guarded one', async () => {
    const fields = {
      ready: Bit(0, 0),
      noise: [ValidWhen('ready', true), ClearOnRead, Bit(0, 1)],
      real: [ClearOnRead, Bit(0, 2)],
    };
    const { device, chip } = rig(define(fields), { 0: '06' });
    await expect(readAll(device, 'noise', 'real')).rejects.toThrow(AccessError);
    chip.set(0, [1]);
    expect(await readAll(device, 'noise', 'real')).toEqual({ noise: false, real: true });
  });
});

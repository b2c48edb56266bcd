import { AccessError, Bit, Bits, BusError, ClearOnRead, ReadOnly, register, ResetsChip, ValidWhen } from 'chipreg';
import { withRetry, withTrace, WriteOnly } from 'chipreg';
import { WAYS, writesIn } from '../support/access';
import { define, rig } from '../support/rig';

const SHADOWED = register(0x02, { reset: 0x30 });
const driver = define(
  {
    paged: Bits(register(0x10, { page: 1 }), 0, 7),
    cached: Bits(register(0x01, { cache: true }), 0, 7),
    low: [WriteOnly, Bits(SHADOWED, 0, 3)],
    high: [WriteOnly, Bits(SHADOWED, 4, 7)],
    flag: [ClearOnRead, Bit(0x03, 0)],
    state: [ReadOnly, Bits(0x03, 4, 7)],
    restart: [ResetsChip, Bit(0x04, 7)],
    beside: Bits(0x04, 0, 3),
    plain: Bits(0x05, 0, 7),
    enabled: Bit(0x06, 0),
    guarded: [ValidWhen('enabled', true), Bits(0x07, 0, 7)],
  },
  { pageSelect: { register: 0x7f, lsb: 0, msb: 7 } },
);

describe.each(WAYS)('$way', ({ read, readAll, write, readRaw, writeRaw }) => {
  const failing =
    (kind, action) =>
    async ({ bus, device }) => {
      bus.failNext(kind);
      await expect(action(device)).rejects.toThrow(BusError);
    };
  const absorbed =
    (kind) =>
    async ({ bus }) => {
      bus.failNext(kind);
      await read(new driver(withRetry(bus), 0x40), 'plain');
    };
  const ALL = ['page', 'cache', 'other cache', 'shadow', 'other shadow'];
  const BROWN_OUT = ['page', 'cache', 'other cache'];

  test.each<[string, (rigged) => unknown, string[]]>([
    ['a plain write', ({ device }) => write(device, { plain: 1 }), []],
    ['a read that times out', failing('timeout', (device) => read(device, 'plain')), ['page']],
    ['a write that times out', failing('timeout', (device) => write(device, { plain: 1 })), ['page']],
    ['a read without acknowledge', failing('no-ack', (device) => read(device, 'plain')), BROWN_OUT],
    ['a write without acknowledge', failing('no-ack', (device) => write(device, { plain: 1 })), BROWN_OUT],
    ['a raw read without acknowledge', failing('no-ack', (device) => readRaw(device, 0x05)), BROWN_OUT],
    ['a failed write to the cached register', failing('io', (device) => write(device, { cached: 1 })), BROWN_OUT],
    ['a failed write to the shadowed register', failing('io', (device) => write(device, { high: 9 })), ['page']],
    ['a timeout that withRetry absorbs', absorbed('timeout'), ['page']],
    ['a no-ack that withRetry absorbs', absorbed('no-ack'), BROWN_OUT],
    ['a reset', ({ device }) => write(device, { restart: true }), ALL],
    ['a raw reset', ({ device }) => writeRaw(device, 0x04, [0x80]), ALL],
    ['a reset that fails', failing('timeout', (device) => writeRaw(device, 0x04, [0x80])), ALL],
    ['a reset bit written false', ({ device }) => write(device, { restart: false }), []],
    ['a raw write that leaves the reset bit clear', ({ device }) => writeRaw(device, 0x04, [0x7f]), []],
    ["a write to the reset bit's neighbour", ({ device }) => write(device, { beside: 1 }), []],
    ['invalidateCache()', ({ device }) => device.invalidateCache(), ['page', 'cache', 'shadow']],
    [
      "another instance's invalidateCache()",
      ({ other }) => other.invalidateCache(),
      ['page', 'other cache', 'other shadow'],
    ],
    ['a refused read', ({ device }) => expect(read(device, 'guarded')).rejects.toThrow(AccessError), []],
  ])('the beliefs that end with %s', async (_, event, expected) => {
    const rigged = rig(driver, {}, { flat: true });
    const { bus, chip, device, wire } = rigged;
    const other = new driver(bus, 0x40);
    for (const instance of [device, other]) {
      chip.set(0x03, [1]);
      await readAll(instance, 'paged', 'cached', 'state');
      await write(instance, { high: 5 });
    }
    chip.set(0x03, [0]);
    await event({ ...rigged, other });

    const traffic = async (action) => (wire(), await action(), wire());
    const shadowOf = async (instance) => (await traffic(() => write(instance, { low: 1 })))[0];
    const ended = {
      page: (await traffic(() => read(device, 'paged'))).includes('W 7f: 01'),
      cache: (await traffic(() => read(device, 'cached'))).length > 0,
      'other cache': (await traffic(() => read(other, 'cached'))).length > 0,
      shadow: { 'W 02: 31': true, 'W 02: 51': false }[await shadowOf(device)],
      'other shadow': { 'W 02: 31': true, 'W 02: 51': false }[await shadowOf(other)],
    };
    expect(ended).toEqual(Object.fromEntries(ALL.map((belief) => [belief, expected.includes(belief)])));
    expect([await read(device, 'flag'), await read(other, 'flag'), await read(device, 'flag')]).toEqual([
      true,
      true,
      false,
    ]);
  });

  test('a write after a brown-out lands in its page', async () => {
    const { bus, chip, device } = rig(driver);
    await write(device, { paged: 1 });
    chip.reset();
    await failing('no-ack', () => write(device, { paged: 2 }))({ bus, device });
    await write(device, { paged: 3 });
    expect(chip.fields.paged).toBe(3);
  });

  test.each<[string, (device) => unknown, string[]]>([
    ['write', (device) => write(device, { paged: 2 }), ['W 10: no-ack', 'W 7f: 01', 'W 10: 02']],
    ['read', (device) => read(device, 'paged'), ['R 10: no-ack', 'W 7f: 01', 'R 10: 00']],
    [
      'raw write',
      (device) => writeRaw(device, register(0x10, { page: 1 }), [2]),
      ['W 10: no-ack', 'W 7f: 01', 'W 10: 02'],
    ],
  ])('a retried %s selects its page again, in sight of outer wrappers', async (_, action, expected) => {
    const { bus, chip, wire } = rig(driver);
    const faults = [];
    const device = new driver(
      withTrace(withRetry(bus), ({ fault }) => fault && faults.push(fault)),
      0x40,
    );
    await write(device, { paged: 1 });
    wire();
    chip.reset();
    bus.failNext('no-ack');
    await action(device);
    expect([wire(), faults]).toEqual([expected, ['no-ack']]);
  });

  test.each([
    ['a bit', Bit(0x09, 0), true],
    ['an inverted bit', Bit(0x09, 0, { invert: true }), true],
    ['a key', Bits(0x09, 0, 7), 0xb6],
  ])('a reset by %s ends the cache', async (_, field, value) => {
    const CONTROL = register(0, { cache: true });
    const radio = define({ transmit: Bit(CONTROL, 7), gain: Bits(CONTROL, 0, 2), restart: [ResetsChip, field] });
    const { device, chip, wire } = rig(radio, {}, { flat: true });
    chip.onWrite(0x09, () => chip.set(0, [0]));
    for (const values of [{ transmit: true }, { restart: value }, { gain: 1 }]) await write(device, values);
    expect(wire().at(-1)).toBe('W 00: 01');
  });

  test('registers after a reset in the same call are composed from what the reset left', async () => {
    const { device, chip, wire } = rig(driver, {}, { flat: true });
    await write(device, { high: 5, paged: 1 });
    chip.onWrite(0x04, () => chip.set(0x06, [0x40]));
    wire();
    await write(device, { restart: true, low: 1, paged: 2, enabled: true });
    expect(writesIn(wire())).toEqual(['W 04: 80', 'W 02: 31', 'W 7f: 01', 'W 10: 02', 'W 06: 41']);
  });

  test.each<[object, number]>([
    [{ gain: 1 }, 7],
    [{ key: 5 }, 0],
    // A neighbour's write sends 0 too, so that cannot be the key.
    [{ key: 0 }, 7],
  ])('where a reset key shares its register, after %j a cached 7 is %i', async (values, expected) => {
    const fields = {
      cached: Bits(register(1, { cache: true }), 0, 7),
      gain: Bits(0, 0, 3),
      key: [ResetsChip, Bits(0, 4, 7)],
    };
    const { device, chip } = rig(define(fields), {}, { flat: true });
    await write(device, { cached: 7 });
    await write(device, values);
    chip.set(1, [0]);
    expect(await read(device, 'cached')).toBe(expected);
  });

  test('the bytes of a reset are not cached', async () => {
    const CONTROL = register(0, { cache: true });
    const { device, chip } = rig(
      define({ gain: Bits(CONTROL, 0, 2), restart: [ResetsChip, Bit(CONTROL, 7)] }),
      {},
      { flat: true },
    );
    await write(device, { gain: 5, restart: true });
    chip.set(0, [0x02]);
    expect(await read(device, 'gain')).toBe(2);
  });

  test.each([
    [false, '80', 'W 00: 01'],
    [true, '00', 'W 00: 81'],
  ])('a neighbour writes a reset bit idle (invert: %s)', async (invert, held, expected) => {
    const chip = define({ gain: Bits(0, 0, 2), restart: [ResetsChip, Bit(0, 7, { invert })] });
    const { device, wire } = rig(chip, { 0: held }, { flat: true });
    await write(device, { gain: 1 });
    expect(writesIn(wire())).toEqual([expected]);
  });
});

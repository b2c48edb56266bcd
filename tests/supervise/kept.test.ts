// What is kept, how it is checked, and how it is written back.
import { bcdDateTime, Bit, Bits, Block, ClearOnRead, Command, describeDevice, Fifo, NotKept, Overlay } from 'chipreg';
import { ReadHasEffect, ReadOnly, register, Repeat, ResetsChip, SelfClearing, Split, supervise } from 'chipreg';
import { switchedBus, ValidWhen, WritableWhen, WriteOneToClear, WriteOnly } from 'chipreg';
import { define, rig } from '../support/rig';
import { supervised } from './supervised';

const byte = (address: number, options = {}) => Bits(register(address, { reset: 0, ...options }), 0, 7);
const PLAIN = { a: byte(1), b: byte(2), c: byte(3) };

test('supervise causes no traffic, and the first run sets the chip up', async () => {
  const { device, wire } = rig(define(PLAIN));
  const supervisor = supervise<any>(device, (chip) => (chip.a = 5));
  expect([supervisor.device === device, wire()]).toEqual([true, []]);
  expect(await supervisor.run((chip) => chip.b)).toBe(0);
  expect(wire()).toEqual(['W 01: 05', 'R 01: 05', 'R 02: 00', 'R 01: 05']);
});

test('a steady run adds two reads of the kept registers, and no write', async () => {
  const { run, wire } = await supervised(PLAIN, (chip) => chip.writeFields({ a: 5, b: 6 }), { addressing: 'byte' });
  await run((chip) => chip.c);
  expect(wire()).toEqual(['R 01: 05 06', 'R 03: 00', 'R 01: 05 06']);
});

test.each<[string, (parts: any) => unknown]>([
  ['a property', ({ device }) => (device.b = 7)],
  ['an async call', ({ device }) => device.writeFieldsAsync({ b: 7 })],
  ['a job', ({ run }) => run((chip) => (chip.b = 7))],
  ['a job that then fails', ({ outcome }) => outcome((chip) => ((chip.b = 7), chip.nothing()))],
])('what %s assigns comes back after setUp', async (_, assign) => {
  const parts = await supervised(PLAIN, (chip) => (chip.a = 5));
  await assign(parts);
  parts.chip.reset();
  parts.wire();
  await parts.run();
  expect(parts.writes()).toEqual(['W 01: 05', 'W 02: 07']);
});

test("only the bits that differ go back, in the order last assigned, and over setUp's", async () => {
  const { device, chip, run, writes } = await supervised({ ...PLAIN, d: byte(4) }, (chip) => (chip.a = 5));
  Object.assign(device, { a: 1, b: 2, c: 3, d: 0 });
  device.b = 4;
  chip.reset();
  writes();
  await run();
  expect(writes()).toEqual(['W 01: 05', 'W 01: 01', 'W 03: 03', 'W 02: 04']);
});

test("a neighbour's bits are not kept, and are preserved", async () => {
  const { device, chip, run, restores } = await supervised({ low: Bits(1, 0, 3), high: Bits(1, 4, 7) });
  device.low = 5;
  chip.set(1, [0xa5]);
  await run();
  expect(restores()).toBe(0);
  chip.set(1, [0xb0]);
  await run();
  expect([restores(), chip.get(1)[0]]).toEqual([1, 0xb5]);
});

test('a raw write changes kept bits, and adds none', async () => {
  const fields = { low: Bits(1, 0, 3), high: Bits(1, 4, 7), b: byte(2) };
  const { device, chip, run, restores } = await supervised(fields, (chip) => (chip.low = 1));
  device.writeRegister(1, [0x77]);
  await device.writeRegisterAsync(2, [9]);
  await run();
  expect(restores()).toBe(0);
  chip.reset();
  await run();
  expect([chip.get(1)[0], chip.get(2)[0]]).toEqual([0x07, 0]);
});

test.each<[string, object, (device: any) => unknown]>([
  ['a flag', { x: [WriteOneToClear, Bit(2, 0)] }, (chip) => (chip.x = false)],
  ['a trigger', { x: [SelfClearing, Bit(2, 0)] }, (chip) => (chip.x = true)],
  ['a @NotKept field', { x: [NotKept, byte(2)] }, (chip) => (chip.x = 1)],
  ['a write-only @NotKept field', { x: [NotKept, WriteOnly, byte(2)] }, (chip) => (chip.x = 1)],
  ['a FIFO', { x: Fifo(2) }, (chip) => chip.x.write([1])],
  ['a command', { x: Command(2) }, (chip) => chip.x()],
  ['a time', { x: Block(2, bcdDateTime()) }, (chip) => (chip.x = new Date('2026-01-02'))],
  ['a channel', { x: byte(2) }, (chip) => ((chip.x = 1), switchedBus(chip, 'x', 1))],
])('%s is never written again', async (_, fields, use) => {
  const { device, chip, run, writes } = await supervised({ a: byte(1), ...fields }, (chip) => (chip.a = 5));
  await use(device);
  chip.reset();
  writes();
  await run();
  expect(writes()).toEqual(['W 01: 05']);
});

test('an overlay keeps only the settings under it', async () => {
  const fields = {
    gain: Bits(1, 0, 3),
    start: [SelfClearing, Bit(1, 4)],
    mode: [NotKept, Bit(1, 5)],
    busy: [ReadOnly, Bit(1, 6)],
    all: [Overlay, Bits(1, 0, 7)],
  };
  const { device, chip, run, writes } = await supervised(fields);
  device.all = 0xf3;
  device.gain = 9;
  chip.reset();
  writes();
  await run();
  expect(writes().at(-1)).toBe('W 01: 89');
  expect(chip.get(1)[0]).toBe(0x89);
});

test('a bit that was assigned outside setUp outlasts the overlay that setUp writes', async () => {
  const fields = { on: Bit(1, 0), all: [Overlay, Bits(1, 0, 7)] };
  const { device, chip, run, restores } = await supervised(fields, (chip) => (chip.all = 0x11));
  device.on = false;
  chip.reset();
  await run();
  await run();
  expect([chip.get(1)[0], restores()]).toEqual([0x10, 1]);
});

test.each([
  ['write-only', [WriteOnly, byte(2)]],
  ['read with an effect', [ReadHasEffect, byte(2)]],
])('a setting that is %s is not checked, and is restored', async (_, x) => {
  const { device, chip, run, wire } = await supervised({ a: byte(1), x }, (chip) => (chip.a = 5));
  device.x = 7;
  wire();
  await run();
  expect(wire()).toEqual(['R 01: 05', 'R 01: 05']);
  chip.reset();
  await run();
  expect(wire().filter((line) => line.includes('02:'))).toEqual(['W 02: 07']);
});

test('a setting beside a clear-on-read flag is not checked, so the flag stays', async () => {
  const { device, chip, run } = await supervised({ on: Bit(1, 0), fired: [ClearOnRead, Bit(1, 7)] });
  device.on = true;
  chip.fields.fired = true;
  await run();
  expect(chip.fields.fired).toBe(true);
});

test('write-only neighbours go back in one write, so that neither shows its reset value', async () => {
  const pins = [WriteOnly, Repeat(8, { bits: 1 }), Bit(register(2, { reset: 0xff }), 0)];
  const { device, chip, run, writes } = await supervised({ a: byte(1), pins }, (chip) => (chip.a = 5));
  device.pins[0] = false;
  device.pins[3] = false;
  chip.set(1, [0]);
  writes();
  await run();
  expect(writes()).toEqual(['W 01: 05', 'W 02: f6']);
});

test('the parts of a low-first value go back in their order, and a scaled one as its bits', async () => {
  const fields = {
    range: Bits(1, 0, 0),
    limit: Bits(2, 0, 7, { scale: { by: 'range', table: { 0: 1, 1: 10 } } }),
    wide: Split(
      [
        [4, 0, 7],
        [3, 0, 7],
      ],
      { order: 'low-first' },
    ),
  };
  const { device, chip, run, writes } = await supervised(fields);
  Object.assign(device, { limit: 20, range: 1, wide: 0x1234 });
  chip.reset();
  writes();
  await run();
  expect(writes()).toEqual(['W 02: 14', 'W 01: 01', 'W 03: 34', 'W 04: 12']);
});

test('a run starts with an empty cache', async () => {
  const { run, chip } = await supervised({ id: [ReadOnly, byte(1, { cache: true })] });
  await run((chip) => chip.id);
  chip.set(1, [2]);
  expect(await run((chip) => chip.id)).toBe(2);
});

describe('a guard', () => {
  const LOCKED = { open: Bit(register(1, { reset: 0 }), 0), rate: [WritableWhen('open', true), byte(2)] };
  const assigned = async () => {
    const parts = await supervised(LOCKED);
    for (const values of [{ open: true }, { rate: 9 }, { open: false }]) parts.device.writeFields(values);
    parts.chip.reset();
    parts.wire();
    return parts;
  };

  test('is set for its dependant, and then returned', async () => {
    const { run, writes } = await assigned();
    await run();
    expect(writes()).toEqual(['W 01: 01', 'W 02: 09', 'W 01: 00']);
  });

  test('that a failed restore left open is returned, though it is not kept', async () => {
    const { device, chip, bus, outcome } = await supervised({ ...LOCKED, open: [NotKept, LOCKED.open] });
    Object.assign(device, { open: true, rate: 9 });
    chip.reset();
    bus.failNext('timeout', { op: 'write', register: 2 });
    expect([await outcome(), chip.fields.open]).toEqual(['BusError', true]);
    expect([await outcome(), chip.fields.open, chip.fields.rate]).toEqual([undefined, false, 9]);
  });

  test('that does not hold keeps its dependant from being compared', async () => {
    const fields = { on: Bit(1, 0), level: [ValidWhen('on', true), byte(2)] };
    const { device, chip, run, restores } = await supervised(fields);
    for (const values of [{ on: true }, { level: 9 }, { on: false }]) device.writeFields(values);
    chip.set(2, [0xff]);
    await run();
    expect(restores()).toBe(0);
  });

  test('that the chip has lost does not keep an output from being withdrawn', async () => {
    const fields = { on: Bit(1, 0), level: [ValidWhen('on', true), byte(2)] };
    const { device, chip, run, writes } = await supervised(fields, (chip) => (chip.on = true));
    device.level = 9;
    chip.reset();
    expect(() => (device.level = 1)).toThrow(/valid only while/);
    writes();
    await run();
    expect(writes()).toEqual(['W 01: 01', 'W 02: 01']);
  });

  test('that refuses rightly keeps nothing', async () => {
    const { device, chip, run, writes } = await supervised({ ...LOCKED, c: byte(3) }, (chip) => (chip.c = 1));
    expect(() => (device.rate = 9)).toThrow(/writable only while/);
    chip.reset();
    await run();
    expect(writes()).toEqual(['W 03: 01']);
  });
});

describe('a reset', () => {
  const FIELDS = { ...PLAIN, reset: [ResetsChip, Command(0x7e)] };

  test('outside setUp ends all that was kept, and the next run sets up', async () => {
    const { device, run, writes } = await supervised(FIELDS, (chip) => (chip.a = 5));
    device.b = 7;
    expect(await run((chip) => chip.reset().then(() => 'done'))).toBe('done');
    writes();
    await run();
    expect(writes()).toEqual(['W 01: 05']);
  });

  test('in setUp ends nothing that was assigned outside it', async () => {
    const { device, chip, run, restores } = await supervised(FIELDS, async (chip) => {
      chip.c = 1;
      await chip.reset();
      chip.a = 5;
    });
    device.b = 7;
    chip.reset();
    await run();
    await run();
    expect([chip.fields.a, chip.fields.b, chip.fields.c, restores()]).toEqual([5, 7, 0, 1]);
  });

  test('by another instance is followed by a restore, though no check could show it', async () => {
    const { device, chip, bus, run } = await supervised({ ...FIELDS, b: [WriteOnly, byte(2)] });
    device.b = 7;
    await new device.constructor(bus, 0x40).reset();
    await run();
    expect(chip.get(2)[0]).toBe(7);
  });
});

describe('a write that failed', () => {
  const failed = async () => {
    const parts = await supervised(
      { a: byte(1), word: Bits(register(2, { reset: 0 }), 0, 15) },
      (chip) => (chip.a = 5),
    );
    parts.device.word = 0x0100;
    parts.bus.failNext('timeout');
    expect(() => (parts.device.word = 0x0001)).toThrow();
    return parts;
  };

  test.each([[[1, 0]], [[0, 1]]])('may have left %j, and a restore writes the new bits', async (held) => {
    const { chip, run, restores } = await failed();
    chip.set(2, held);
    await run();
    await run();
    expect(restores()).toBe(0);
    chip.reset();
    await run();
    expect(chip.fields.word).toBe(1);
  });

  test('has not left a mix of both', async () => {
    const { chip, run } = await failed();
    chip.set(2, [0, 0]);
    await run();
    expect(chip.fields.word).toBe(1);
  });

  test('cannot have gone back once it was seen to have arrived', async () => {
    const { chip, run } = await failed();
    chip.set(2, [0, 1]);
    await run();
    chip.set(2, [1, 0]);
    await run();
    expect(chip.fields.word).toBe(1);
  });

  test('is kept if it was the first, and if only its read failed', async () => {
    const { device, chip, bus, run, restores } = await supervised(
      { a: byte(1), on: Bit(2, 0) },
      (chip) => (chip.a = 5),
    );
    bus.failNext('no-ack', { op: 'read' });
    expect(() => (device.on = true)).toThrow();
    await run();
    expect([restores(), chip.fields.on]).toEqual([0, false]);
    chip.reset();
    await run();
    expect(chip.fields.on).toBe(true);
  });
});

describe('a page', () => {
  const FIELDS = { low: [ReadOnly, byte(1, { page: 0, reset: 1 })], high: [ReadOnly, byte(1, { page: 1, reset: 2 })] };
  const paged = () => supervised(FIELDS, undefined, { pageSelect: { register: 0x7f, lsb: 0, msb: 7 } });

  test('that the chip left between two runs is selected again', async () => {
    const { chip, run, restores } = await paged();
    await run((chip) => chip.high);
    chip.reset();
    expect([await run((chip) => chip.high), restores()]).toEqual([2, 0]);
  });

  test('that it left during a job spoils the job', async () => {
    const { chip, run } = await paged();
    await run((chip) => chip.high);
    await expect(run((device) => (chip.reset(), device.high))).rejects.toMatchObject({ fields: ['pageSelect'] });
  });
});

test('describeDevice marks what is not kept', () => {
  const { fields } = describeDevice(define({ a: byte(1), b: [NotKept, byte(2)], c: Block(3, bcdDateTime()) }));
  expect(fields.map(({ notKept }) => notKept)).toEqual([undefined, true, true]);
});

describe('what was withdrawn stays so', () => {
  test('though a failed restore left it open as a guard', async () => {
    const fields = { on: Bit(1, 0), speed: [WritableWhen('on', false), byte(2)] };
    const { device, chip, bus, outcome, writes } = await supervised(fields);
    Object.assign(device, { speed: 3, on: true });
    chip.fields.speed = 0;
    bus.failNext('timeout', { op: 'write', register: 2 });
    expect(await outcome()).toBe('BusError');
    device.on = false;
    writes();
    await outcome();
    expect(writes()).toEqual(['W 02: 03']);
  });

  test('though it is write-only, its write failed, and a neighbour is written', async () => {
    const { device, bus, wire } = await supervised({ heater: [WriteOnly, Bit(5, 0)], led: [WriteOnly, Bit(5, 1)] });
    device.heater = true;
    bus.failNext();
    await Promise.allSettled([device.writeFieldsAsync({ heater: false }), device.writeFieldsAsync({ led: true })]);
    device.invalidateCache();
    device.heater = false;
    expect(wire()).toEqual(['W 05: 01', 'W 05: no-ack', 'W 05: 02', 'W 05: 02']);
  });

  test('though its property was refused as busy', async () => {
    const { device, chip, run } = await supervised(PLAIN);
    device.a = 9;
    const reading = device.readFieldsAsync('a');
    expect(() => (device.a = 1)).toThrow(/in flight/);
    await reading;
    chip.reset();
    await run();
    expect(chip.fields.a).toBe(1);
  });
});

test('a failed write of a field whose scale is not kept leaves it, and keeps the rest of the call', async () => {
  const fields = {
    range: Bits(1, 0, 0),
    limit: Bits(2, 0, 7, { scale: { by: 'range', table: { 0: 1, 1: 10 } } }),
    c: byte(3),
  };
  const { device, chip, bus, run } = await supervised(fields);
  device.writeFields({ limit: 40, c: 9 });
  bus.failNext('timeout');
  expect(() => device.writeFields({ limit: 50, c: 7 })).toThrow();
  chip.reset();
  await run();
  expect([chip.fields.limit, chip.fields.c]).toEqual([40, 7]);
});

test('a page that cannot be read back is named with its cure, which works', async () => {
  const outcomes = [];
  for (const cure of [{}, { page: [WriteOnly, Bits(0x7f, 0, 7)] }]) {
    const driver = define({ level: byte(1, { page: 1 }), ...cure }, { pageSelect: { register: 0x7f, lsb: 0, msb: 7 } });
    const device = new driver({ read: (_, __, length) => new Uint8Array(length), write() {} }, 0x40);
    outcomes.push(
      await supervise<any>(device)
        .run((chip) => chip.level)
        .catch(({ message }) => message),
    );
  }
  expect(outcomes).toEqual([expect.stringContaining('@WriteOnly field'), 0]);
});

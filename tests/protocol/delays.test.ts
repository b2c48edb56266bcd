import { Bit, Bits, Block, BusError, Command, counted, overI2c, overSpi, register, type ChipOptions } from 'chipreg';
import { Tca9548a } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { define, thrownBy } from '../support/rig';

const fields = {
  slow: Bits(register(1, { delayMs: { read: 50, write: 20 } }), 0, 7),
  ready: Bit(register(2, { delayMs: 30 }), 0),
  quick: Bits(3, 0, 7),
  go: Command(4, { delayMs: 10 }),
};
const driver = define(fields);
let blocks: jest.SpyInstance;

/** A synchronous wire whose chips answer 1, and a log of `time address out inLength`. */
function board(refuses?: (time: number) => boolean) {
  const log: string[] = [];
  const start = Date.now();
  const bus = overI2c({
    transfer(address, out, inLength) {
      if (refuses?.(Date.now() - start)) throw new BusError('no-ack', 'Busy.');
      log.push(`${Date.now() - start}ms ${hexOf([address])} ${inLength ? 'R' : 'W'} ${hexOf(out)}`.trim());
      return new Uint8Array(inLength).fill(1);
    },
  });
  return { bus, log };
}

async function settle<T>(...promises: Promise<T>[]) {
  const all = Promise.all(promises);
  all.catch(() => {});
  await jest.runAllTimersAsync();
  return all;
}

beforeEach(() => {
  jest.useFakeTimers();
  blocks = jest.spyOn(Atomics, 'wait').mockImplementation((_array, _index, _value, ms) => {
    jest.advanceTimersByTime(ms!);
    return 'timed-out';
  });
});
afterEach(() => {
  blocks.mockRestore();
  jest.useRealTimers();
});

const TIMELINE = ['0ms 40 W 01', '50ms 40 R', '50ms 40 W 01 07', '70ms 40 R 03'];

test('properties block: inside a read, and after a write', () => {
  const { bus, log } = board();
  const chip = new driver(bus, 0x40);
  chip.slow = chip.slow + 6;
  expect(chip.quick).toBe(1);
  expect(log).toEqual(TIMELINE);
});

test('async methods, commands and waitFor sleep, even over a synchronous wire', async () => {
  const { bus, log } = board();
  const chip = new driver(bus, 0x40);
  await settle(
    chip.readFieldsAsync('slow'),
    chip.writeFieldsAsync({ slow: 7 }),
    chip.readFieldsAsync('quick'),
    chip.go(),
  );
  await settle(chip.waitFor('ready', true));
  expect(log).toEqual([...TIMELINE, '70ms 40 W 04', '80ms 40 W 02', '110ms 40 R']);
  expect(blocks).not.toHaveBeenCalled();
});

test("a register overrides the chip's delay for each direction", () => {
  const { bus, log } = board();
  const chip = new (define({ value: Bits(register(1, { delayMs: { read: 0 } }), 0, 7) }, { delayMs: 5 }))(bus, 0x40);
  chip.value = 2;
  expect(chip.value).toBe(1);
  expect(log).toEqual(['0ms 40 W 01 02', '5ms 40 R 01']);
});

test('a delay holds its chip, in every instance, and not the bus', async () => {
  const { bus, log } = board();
  const [first, second, other] = [0x40, 0x40, 0x41].map((address) => new driver(bus, address));
  const pending = [first.readFieldsAsync('slow'), second.readFieldsAsync('quick')];
  await jest.advanceTimersByTimeAsync(10);
  expect(other.quick).toBe(1);
  expect(thrownBy(() => second.quick).kind).toBe('busy');
  await settle(...pending, other.readFieldsAsync('quick'));
  expect(log).toEqual(['0ms 40 W 01', '10ms 41 R 03', '10ms 41 R 03', '50ms 40 R', '50ms 40 R 03']);
});

test('a read delay holds the switch before its chip', async () => {
  const { bus, log } = board();
  const hub = new Tca9548a(bus);
  const pending = new driver(hub.channel(0), 0x40).readFieldsAsync('slow');
  await jest.advanceTimersByTimeAsync(10);
  const beside = new driver(bus, 0x41).readFieldsAsync('quick');
  await settle(pending, beside, new driver(hub.channel(1), 0x40).readFieldsAsync('quick'));
  expect(log).toEqual(['0ms 70 W 01', '0ms 40 W 01', '10ms 41 R 03', '50ms 40 R', '50ms 70 W 02', '50ms 40 R 03']);
});

describe('busyMs', () => {
  const memory = define({ value: Bits(0, 0, 7) }, { address: 0x50, busyMs: 5 });

  test('turns no-ack into "try again" for that long after a write', async () => {
    const { bus, log } = board((time) => time > 0 && time < 4);
    const chip = new memory(bus);
    chip.value = 7;
    jest.advanceTimersByTime(1);
    expect(await settle(chip.readFieldsAsync('value'))).toEqual([{ value: 1 }]);
    expect(log).toEqual(['0ms 50 W 00 07', '4ms 50 R 00']);
  });

  test('and no longer', async () => {
    const chip = new memory(board((time) => time > 0 && time < 20).bus);
    chip.value = 7;
    jest.advanceTimersByTime(1);
    await expect(settle(chip.readFieldsAsync('value'))).rejects.toMatchObject({ kind: 'no-ack' });
  });

  test('and not without a write', () => {
    expect(thrownBy(() => new memory(board((time) => time < 2).bus).value).kind).toBe('no-ack');
  });

  test('is waited out on SPI, which has no acknowledge', () => {
    const times: number[] = [];
    const chip = new memory(overSpi({ exchange: (out) => (times.push(Date.now()), out) }));
    chip.value = 1;
    chip.value = 2;
    expect(times[1] - times[0]).toBe(5);
  });
});

test('a mock skips delays', async () => {
  const bus = new MockBus();
  bus.attach(0x40, driver);
  const chip = new driver(bus, 0x40);
  chip.slow = 5;
  await chip.go();
  expect(await chip.readFieldsAsync('slow')).toEqual({ slow: 5 });
  expect(blocks).not.toHaveBeenCalled();
});

test.each<[string, string, any, ChipOptions, ('i2c' | 'spi')?]>([
  ['passes', 'a header', Bits(register(1, { i2c: { header: '101aaaaa' } }), 0, 7), {}],
  ['passes', 'a write address', Bits(register(1, { writeAddress: 2 }), 0, 7), {}],
  ['busy', 'a delay', fields.slow, {}],
  ['busy', 'busyMs', Bits(1, 0, 7), { busyMs: 5 }],
  ['busy', 'a command', Command(1), {}],
  ['busy', 'a count', Block(1, counted(4)), {}],
  ['busy', 'a stop', Bits(register(1, { i2c: { repeatedStart: false } }), 0, 7), {}],
  ['busy', 'a pipeline', Bits(register(1, { spi: { pipelined: true } }), 0, 7), {}, 'spi'],
])('a property read %s beside an async access with %s', async (outcome, name, field, options, wire = 'i2c') => {
  const driver = define({ field, plain: Bits(0x10, 0, 7) }, options);
  const bus = new MockBus({ wire });
  bus.attach(0x40, driver);
  const chip = new driver(bus, 0x40);
  const pending = name === 'a command' ? chip.field() : chip.readFieldsAsync('field');
  if (outcome === 'busy') expect(thrownBy(() => chip.plain).kind).toBe('busy');
  else expect(chip.plain).toBe(0);
  await settle(pending);
});

import { Bits, Chip, Device, recall, register, switchedBus, withRetry, withTrace } from 'chipreg';
import { RecordingBus, ScriptedBus } from 'chipreg/testing';
import { LOCKS } from '../../src/bus/sharing';
import { hexOf } from '../support/bytes';

/** A shared bus of plain memories. With `locked`, its log shows `[` and `]` where it is taken and freed. */
function board(locked = true) {
  const log: string[] = [];
  const memory = new Uint8Array(0x10000);
  const state = { holders: 0, refusals: 0 };
  const take = () => void (state.holders++ === 0 && log.push('['));
  const lock = { take, takeAsync: take, release: () => void (--state.holders === 0 && log.push(']')) };
  const answer = () => {
    if (state.refusals > 0 && state.refusals--) throw Object.assign(new Error('NACK'), { code: 'ENXIO' });
  };
  const bus = {
    shared: true,
    ...(locked && { [LOCKS]: { bus: lock, ofChip: () => ({ take() {}, takeAsync() {}, release() {} }) } }),
    read(address, at, length) {
      answer();
      log.push(`r ${hexOf([address, at])}`);
      return memory.slice(address * 256 + at, address * 256 + at + length);
    },
    write(address, at, data) {
      answer();
      log.push(`w ${hexOf([address, at, ...data])}`);
      memory.set(data, address * 256 + at);
    },
    readAsync: async (address, at, length) => bus.read(address, at, length),
    writeAsync: async (address, at, data) => bus.write(address, at, data),
  };
  return { bus, memory, state, traffic: () => log.splice(0).join(', ') };
}

class Cached extends Device {
  @Bits(register(0x10, { cache: true }), 0, 3) low!: number;
}

@Chip({ pageSelect: { register: 0x7f, lsb: 0, msb: 7 } })
class Paged extends Device {
  @Bits(register(0x10, { page: 1 }), 0, 3) low!: number;
}

class Mux extends Device {
  @Bits(0x00, 0, 7) channels!: number;
}

const slow = (address: number, options = {}) => register(address, { delayMs: { write: 1 }, ...options });

@Chip({ pageSelect: { register: slow(0x7f), lsb: 0, msb: 7 } })
class Slow extends Device {
  @Bits(slow(0x10, { page: 1 }), 0, 7) a!: number;
  @Bits(slow(0x20, { page: 1 }), 0, 7) b!: number;
  @Bits(slow(0x30), 0, 3) c!: number;
  @Bits(slow(0x40), 0, 3) d!: number;
}

@Chip({ addressing: 'byte', burstWrites: true, writePage: 2, busyMs: 50 })
class Eeprom extends Device {}

test('without locks, the cache, recall, a page and a channel still last for one access', () => {
  const { bus, memory, traffic } = board(false);
  const chip = new Cached(bus, 0x20);
  chip.low = 1;
  expect(recall(chip, 'low')).toBeUndefined();
  memory[0x2010] = 0xa5;
  expect(chip.low).toBe(5);
  memory[0x2010] = 0xb5;
  chip.low = 2;
  expect(memory[0x2010]).toBe(0xb2);
  traffic();

  const paged = new Paged(switchedBus(new Mux(bus, 0x70), 'channels', 4), 0x20);
  for (let i = 0; i < 2; i++) {
    paged.low = 3;
    expect(traffic()).toBe('w 70 00 04, w 20 7f 01, r 20 10, w 20 10 b3');
  }
});

describe.each(['writeFields', 'writeFieldsAsync'])('%s on a shared bus', (method) => {
  test.each([
    ['itself', (bus) => bus],
    ['withRetry', (bus) => withRetry(bus)],
    ['withTrace', (bus) => withTrace(bus, () => {})],
    ['RecordingBus', (bus) => new RecordingBus(bus)],
  ])('is whole from its channel to its last write, through %s', async (_, wrap) => {
    const { bus, traffic } = board();
    const chip = new Paged(wrap(switchedBus(new Mux(wrap(bus), 0x70), 'channels', 4)), 0x20);
    expect(chip.bus.shared).toBe(true);
    for (let i = 0; i < 2; i++) {
      await chip[method]({ low: 3 });
      expect(traffic()).toBe('[, w 70 00 04, w 20 7f 01, r 20 10, w 20 10 03, ]');
    }
  });

  test('selects each of two switches in a row once, and disconnects a rival once', async () => {
    const { bus, traffic } = board();
    const outer = switchedBus(new Mux(bus, 0x70), 'channels', 1);
    const [first, second] = [0x71, 0x72].map((at) => new Cached(switchedBus(new Mux(outer, at), 'channels', 2), 0x20));
    await first[method]({ low: 1 });
    traffic();
    for (let i = 0; i < 2; i++) {
      await second[method]({ low: 1 });
      expect(traffic()).toBe('[, w 70 00 01, w 71 00 00, w 72 00 02, r 20 10, w 20 10 01, ]');
    }
  });

  test("frees the bus for a write's delay but not a page's, and then selects anew", async () => {
    const { bus, traffic } = board();
    await new Slow(switchedBus(new Mux(bus, 0x70), 'channels', 4), 0x20)[method]({ a: 1, b: 2 });
    expect(traffic()).toBe('[, w 70 00 04, w 20 7f 01, w 20 10 01, ], [, w 70 00 04, w 20 7f 01, w 20 20 02, ]');
  });

  test('keeps the bus from a read to the last write', async () => {
    const { bus, traffic } = board();
    await new Slow(bus, 0x20)[method]({ c: 1, d: 2 });
    expect(traffic()).toMatch(/^\[[^\]]*w 20 40 02, \]$/);
  });

  test('frees the bus after a fault', async () => {
    const { bus, state, traffic } = board();
    state.refusals = 1;
    await expect(async () => new Cached(bus, 0x20)[method]({ low: 1 })).rejects.toMatchObject({ kind: 'no-ack' });
    expect(traffic()).toBe('[, ]');
  });
});

test("the bus is free during the last write's delay", async () => {
  const { bus, state, memory } = board();
  const writing = new Slow(bus, 0x20).writeFieldsAsync({ c: 1 });
  for (let i = 0; i < 200; i++) await undefined;
  expect([memory[0x2030], state.holders]).toEqual([1, 0]);
  await writing;
});

test.each(['writeRegister', 'writeRegisterAsync'])(
  "%s frees the bus between a memory's pages and polls",
  async (method) => {
    const { bus, state, traffic } = board();
    const eeprom = new Eeprom(bus, 0x50);
    await eeprom[method](0, Uint8Array.of(1, 2, 3));
    expect(traffic()).toBe('[, w 50 00 01 02, ], [, w 50 02 03, ]');
    state.refusals = 2;
    await eeprom[method](4, Uint8Array.of(4));
    expect(traffic()).toBe('[, ], [, ], [, w 50 04 04, ]');
  },
);

test('a recording of a shared bus replays as one', () => {
  const run = (bus) => {
    const [paged, cached] = [new Paged(bus, 0x20), new Cached(bus, 0x21)];
    return [paged.low, paged.low, cached.low, cached.low];
  };
  const recorder = new RecordingBus(board().bus);
  const values = run(recorder);
  expect(recorder.transactions).toHaveLength(6);
  const replay = new ScriptedBus(JSON.stringify(recorder));
  expect(run(replay)).toEqual(values);
  replay.done();
});

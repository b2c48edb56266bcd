// A replay ends as the recorded run did, whichever side of the recorder withRetry was on.
import { Bits, Chip, crc8, Device, Fifo, register, withRetry, type AnyBus, type FifoPort } from 'chipreg';
import { Tca9548a } from 'chipreg/drivers';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';

@Chip({ address: 0x40, registerWidth: 2, checksum: crc8({ polynomial: 0x31, initial: 0xff, every: 2 }) })
class Guarded extends Device {
  @Bits(0x01, 0, 15) level!: number;
  @Fifo(0x10) fifo!: FifoPort;
}

@Chip({ address: 0x50, busyMs: 5 })
class Eeprom extends Device {
  @Bits(0x00, 0, 7) cell!: number;
}

@Chip({ address: 0x41, pageSelect: { register: 0x7f, lsb: 0, msb: 7 } })
class Paged extends Device {
  @Bits(register(0x01, { page: 1, reset: 9 }), 0, 7) paged!: number;
  @Bits(0x70, 0, 7) common!: number;
  @Bits(register(0x71, { cache: true, reset: 4 }), 0, 7) cached!: number;
}

type Calls = (bus: AnyBus) => (() => unknown)[];

async function outcomesOf(calls: (() => unknown)[]) {
  const outcomes = [];
  for (const call of calls) outcomes.push(await (async () => call())().catch((error) => `${error.name} ${error.kind}`));
  return outcomes;
}

/** An EEPROM on the real clock, where each transfer takes 2 ms. After a write, it is silent for so many transfers. */
function eeprom(silences: number) {
  let [cell, left] = [0, 0];
  const answer = () => {
    jest.advanceTimersByTime(2);
    if (left-- > 0) throw Object.assign(new Error('silent'), { code: 'ENXIO' });
  };
  return {
    read: () => (answer(), Uint8Array.of(cell)),
    write: (_: number, __: number, [byte]: Uint8Array) => void (answer(), ([cell, left] = [byte, silences])),
  };
}

beforeEach(() => jest.useFakeTimers({ doNotFake: ['setTimeout'] }));
afterEach(() => jest.useRealTimers());

describe.each(['inside', 'outside', 'nowhere near'])('with withRetry %s the recorder', (side) => {
  const isRetried = side !== 'nowhere near';

  async function expectBoth(bus: AnyBus, calls: Calls, expected: unknown[]) {
    const recorder = new RecordingBus(side === 'inside' ? withRetry(bus) : bus);
    const run = (on: AnyBus) => outcomesOf(calls(side === 'outside' ? withRetry(on) : on));
    expect(await run(recorder)).toEqual(expected);
    const replay = new ScriptedBus(JSON.stringify(recorder));
    expect(await run(replay)).toEqual(expected);
    replay.done();
  }

  test.each(['read', 'readAsync'] as const)('a spoilt FIFO %s is not repeated', async (method) => {
    const mock = new MockBus();
    mock.attach(0x40, Guarded).fifo('fifo').push([1, 2, 3, 4]);
    mock.spoilChecksum();
    const calls: Calls = (bus) => Array(2).fill(() => new Guarded(bus).fifo[method](2));
    await expectBoth(mock, calls, ['ChecksumError io', Uint8Array.of(3, 4)]);
  });

  test('a spoilt read of a plain register is', async () => {
    const mock = new MockBus();
    mock.attach(0x40, Guarded).fields.level = 7;
    mock.spoilChecksum();
    await expectBoth(mock, (bus) => [() => new Guarded(bus).level], [isRetried ? 7 : 'ChecksumError io']);
  });

  test.each([1, 2, 3])('a paged read fails %i times', async (times) => {
    const mock = new MockBus();
    mock.attach(0x41, Paged);
    mock.failNext('timeout', { op: 'read', times });
    await expectBoth(mock, (bus) => [() => new Paged(bus).paged], [isRetried && times < 3 ? 9 : 'BusError timeout']);
  });

  test.each([
    ['no-ack', 'cached', 4],
    ['timeout', 'paged', 9],
  ] as const)('a passing %s ends what is known for the %s field', async (fault, name, value) => {
    const mock = new MockBus();
    mock.attach(0x41, Paged);
    const calls: Calls = (bus) => {
      const chip = new Paged(bus);
      return [() => chip[name], () => (mock.failNext(fault), chip.common), () => chip[name]];
    };
    await expectBoth(mock, calls, [value, isRetried ? 0 : `BusError ${fault}`, value]);
  });

  test('a write uses up its attempts on faults of two kinds', async () => {
    const mock = new MockBus();
    mock.attach(0x50, Eeprom);
    mock.failNext('busy');
    mock.failNext('timeout', { times: 2 });
    await expectBoth(mock, (bus) => [() => (new Eeprom(bus).cell = 7)], [`BusError ${isRetried ? 'timeout' : 'busy'}`]);
  });

  test('reads time out after a write cycle has ended', async () => {
    const bus = {
      write() {},
      read() {
        throw Object.assign(new Error('slow'), { code: 'ETIMEDOUT' });
      },
    };
    const calls: Calls = (bus) => {
      const rom = new Eeprom(bus);
      return [() => (rom.cell = 7), () => (jest.advanceTimersByTime(10), rom.cell), () => rom.cell];
    };
    await expectBoth(bus, calls, [7, 'BusError timeout', 'BusError timeout']);
  });

  test('a switch falls silent during a write cycle', async () => {
    // The selection and the write succeed.
    let answers = 2;
    const answer = () => {
      jest.advanceTimersByTime(1);
      if (answers-- <= 0) throw Object.assign(new Error('silent'), { code: 'ENXIO' });
      return Uint8Array.of(0);
    };
    const calls: Calls = (bus) => {
      const rom = new Eeprom(new Tca9548a(bus).channel(0));
      return [() => (rom.cell = 7), () => (jest.advanceTimersByTime(2), rom.cell)];
    };
    await expectBoth({ read: answer, write: () => void answer() }, calls, [7, 'BusError no-ack']);
  });

  describe.each([(rom: Eeprom) => rom.cell, async (rom: Eeprom) => (await rom.readFieldsAsync('cell')).cell])(
    'EEPROM %#',
    (read) => {
      const calls =
        (pauseMs: number): Calls =>
        (bus) => {
          const rom = new Eeprom(bus);
          return [() => (rom.cell = 7), () => (jest.advanceTimersByTime(pauseMs), read(rom)), () => read(rom)];
        };
      const SILENT = 'BusError no-ack';

      test('a write cycle is polled', () => expectBoth(eeprom(2), calls(0), [7, 7, 7]));
      test('one late no-ack', () => expectBoth(eeprom(1), calls(10), [7, isRetried ? 7 : SILENT, 7]));
      test('three late ones', () => expectBoth(eeprom(3), calls(10), [7, SILENT, isRetried ? 7 : SILENT]));
      test('a write cycle that never ends', () => expectBoth(eeprom(Infinity), calls(1), [7, SILENT, SILENT]));
    },
  );
});

test.each([[{}], [[1]], [[[1, 'smoke']]]])('the note absorbed: %j is refused', (absorbed) => {
  const recording = { format: 'chipreg-recording', version: 1, notes: { absorbed }, steps: [] };
  expect(() => new ScriptedBus(JSON.stringify(recording))).toThrow('The recording is damaged');
});

// A replay ends as the recorded run did, whichever side of the recorder withRetry was on.
import { Bits, Chip, crc8, Device, Fifo, register, withRetry, type AnyBus, type FifoPort } from 'chipreg';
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

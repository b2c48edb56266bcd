// A repeat belongs to its access: it does all that the first attempt did, and nothing that another access decided.
import { Bit, Bits, Block, BusError, ChecksumError, ClearOnRead, Command, counted, crc8, overI2c } from 'chipreg';
import { register, ResetsChip, smbusPec, ValueError, withRetry, withTrace, type BusErrorKind } from 'chipreg';
import { Tca9548a } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { WAYS } from '../support/access';
import { bytes, hexOf } from '../support/bytes';
import { define, rig } from '../support/rig';
import { wired } from './wired';

let blocks: jest.SpyInstance;
beforeEach(() => {
  jest.useFakeTimers();
  blocks = jest.spyOn(Atomics, 'wait').mockImplementation((_array, _index, _value, ms) => {
    jest.advanceTimersByTime(Math.ceil(ms!));
    return 'timed-out';
  });
});
afterEach(() => {
  blocks.mockRestore();
  jest.useRealTimers();
});

async function outcomeOf(promise: Promise<unknown>) {
  const outcome = promise.catch((error) => error.kind);
  await jest.runAllTimersAsync();
  return outcome;
}

/** A chip at 0x40 that takes each write, is then silent for `cycleMs`, and reports the faults given for its writes. */
function slowChip(cycleMs: number, faults: (BusErrorKind | undefined)[]) {
  const start = Date.now();
  const taken: string[] = [];
  let readyAt = 0;
  const bus = overI2c({
    transfer(address, out, inLength) {
      if (address !== 0x40) return new Uint8Array(inLength);
      if (Date.now() < readyAt) throw new BusError('no-ack', 'Busy.');
      taken.push(`${Date.now() - start}ms ${hexOf(out)}`);
      if (inLength > 0) return new Uint8Array(inLength);
      readyAt = Date.now() + cycleMs;
      const fault = faults.shift();
      if (fault) throw new BusError(fault, 'Late.');
      return new Uint8Array(0);
    },
  });
  return { bus, taken };
}

const PLACES: [string, (bus) => any][] = [
  ['alone', (bus) => withRetry(bus)],
  ['above a switch', (bus) => withRetry(new Tca9548a(bus).channel(0))],
  ['below a switch', (bus) => new Tca9548a(withRetry(bus)).channel(0)],
];

describe.each(WAYS)('$way', ({ read, write }) => {
  describe.each(PLACES)('withRetry %s', (_, wrap) => {
    test.each([
      ['a register', 1],
      ['a register on a page', register(1, { page: 0 })],
    ])('writes %s at most three times, though it polls between them', async (_, place) => {
      const driver = define({ value: Bits(place, 0, 7) }, { busyMs: 9, pageSelect: { register: 0, lsb: 0, msb: 7 } });
      const isPaged = place !== 1;
      const faults = Array.from({ length: 400 }, (_, i) => (isPaged && i % 2 === 0 ? undefined : ('timeout' as const)));
      const { bus, taken } = slowChip(4, faults);
      expect(await outcomeOf(write(new driver(wrap(bus), 0x40), { value: 7 }))).toBe('timeout');
      expect(taken.filter((line) => line.endsWith('01 07'))).toHaveLength(3);
    });

    test('waits out the delay of a write that timed out', async () => {
      const driver = define({ value: Bits(register(1, { delayMs: { write: 50 } }), 0, 7) });
      const { bus, taken } = slowChip(0, ['timeout']);
      await outcomeOf(write(new driver(wrap(bus), 0x40), { value: 7 }));
      expect(taken).toEqual(['0ms 01 07', '50ms 01 07']);
    });
  });

  test('a selection that fails between two polls of a write cycle is tried three times', async () => {
    let [hasWritten, selections] = [false, 0];
    const bus = overI2c({
      transfer(address, _, inLength) {
        if (hasWritten && address === 0x40) throw new BusError('no-ack', 'Busy.');
        if (hasWritten) throw new BusError('timeout', `Selection ${++selections}.`);
        hasWritten = address === 0x40;
        return new Uint8Array(inLength);
      },
    });
    const chip = new (define({ value: Bits(1, 0, 7) }, { busyMs: 5 }))(new Tca9548a(withRetry(bus)).channel(0), 0x40);
    chip.value = 1;
    expect([await outcomeOf(read(chip, 'value')), selections]).toEqual(['timeout', 3]);
  });

  test.each<[BusErrorKind, number]>([
    ['timeout', 0],
    ['busy', 9],
  ])('a reset meets %s, then a busy bus, and leaves a cached field at %i', async (first, value) => {
    const driver = define({ gain: Bits(register(1, { cache: true }), 0, 7), restart: [ResetsChip, Bits(2, 0, 7)] });
    const { bus, chip } = rig(driver);
    const device = new driver(withRetry(bus), 0x40);
    device.gain = 9;
    if (first === 'timeout') chip.reset();
    bus.failNext(first, { op: 'write' });
    bus.failNext('busy', { op: 'write', times: 2 });
    expect(await outcomeOf(write(device, { restart: 1 }))).toBe('busy');
    bus.transactions.length = 0;
    expect([device.gain, bus.transactions.length]).toEqual([value, first === 'timeout' ? 1 : 0]);
  });

  test("bytes that fail their codec's checksum do not stay in the cache", async () => {
    const decode = ([byte, copy]: Uint8Array) => {
      if (byte !== copy) throw new ChecksumError('The copy differs.');
      return byte;
    };
    const driver = define({ serial: Block(register(1, { cache: true }), { length: 2, decode }) });
    const { chip, device } = rig(driver, { 1: '05 07' });
    await expect(read(device, 'serial')).rejects.toThrow(ChecksumError);
    chip.set(1, [5, 5]);
    expect(await read(device, 'serial')).toBe(5);
  });

  // The PECs are SMBus's CRC-8 of 80 20 81 02 41 42, which is fe.
  test.each([
    ['too low', {}, ['W 20 Sr R 00', 'W 20 Sr R 02'], ''],
    ['too high', {}, ['W 20 Sr R 42'], ''],
    ['under a PEC', { checksum: smbusPec }, ['W 20 Sr R 03', 'W 20 Sr R 02 41 42 fe ff'], ' fe'],
  ])('a count that is %s is read again', async (_, options, spoilt, pec) => {
    const lines = [...spoilt, 'W 20 Sr R 02', `W 20 Sr R 02 41 42${pec}`];
    const { bus, chip } = wired({ name: Block(0x20, counted(3)) }, options, lines, withRetry);
    expect(await read(chip, 'name')).toEqual(bytes('41 42'));
    bus.done();
  });

  test('a count that stays too high is still a ValueError', async () => {
    const { bus, chip } = wired({ name: Block(0x20, counted(3)) }, {}, Array(3).fill('W 20 Sr R 42'), withRetry);
    await expect(read(chip, 'name')).rejects.toThrow(ValueError);
    bus.done();
  });

  test('a wrapper outside withRetry sees one transfer, where nothing else is to be repeated', async () => {
    const driver = define({ value: Bits(register(1, { delayMs: { write: 5 } }), 0, 7) });
    const { bus } = rig(driver);
    const listener = jest.fn();
    bus.failNext('no-ack');
    await write(new driver(withTrace(withRetry(bus), listener), 0x40), { value: 7 });
    expect(listener.mock.calls).toEqual([[{ op: 'write', address: 0x40, register: 1, data: bytes('07') }]]);
  });
});

test.each<[BusErrorKind, boolean, number]>([
  ['timeout', true, 50],
  ['io', false, 50],
  ['no-ack', true, 50],
  ['no-ack', false, 0],
  ['busy', true, 0],
])('after %s on a command (a reset: %s), the next transfer comes at %i ms', async (fault, resets, ms) => {
  const go = [...(resets ? [ResetsChip] : []), Command(4, { delayMs: 50 })];
  const { bus, taken } = slowChip(0, [fault]);
  const chip = new (define({ go, value: Bits(1, 0, 7) }))(bus, 0x40);
  expect(await outcomeOf(Promise.allSettled([chip.go(), chip.readFieldsAsync('value')]))).toMatchObject([
    { reason: { kind: fault } },
    { value: { value: 0 } },
  ]);
  expect(taken).toEqual(['0ms 04', `${ms}ms 01`]);
});

describe('a property beside an async read', () => {
  const fields = { level: Bits(0, 0, 7), count: [ClearOnRead, Bits(1, 0, 7)] };

  function board() {
    const driver = define(fields, { checksum: crc8({ polynomial: 0x31 }) });
    const { bus } = rig(driver, { 0: '05', 1: '07' });
    return { bus, device: new driver(withRetry(bus), 0x40) };
  }

  test('does not make a spoilt clear-on-read count be read again', async () => {
    const { bus, device } = board();
    const pending = device.readFieldsAsync('count');
    expect(device.level).toBe(5);
    bus.spoilChecksum();
    await expect(pending).rejects.toThrow(ChecksumError);
  });

  test('does not keep a plain read from being repeated', async () => {
    const { bus, device } = board();
    const pending = device.readFieldsAsync('level');
    expect(device.count).toBe(7);
    bus.spoilChecksum();
    expect(await pending).toEqual({ level: 5 });
  });
});

test("a property's repeat does not vouch for an async write that was in flight across the brown-out", async () => {
  const driver = define({ level: Bits(0, 0, 7), gain: Bits(register(1, { cache: true }), 0, 7) });
  const { bus, chip } = rig(driver);
  const device = new driver(withRetry(bus), 0x40);
  jest.spyOn(bus, 'writeAsync').mockImplementation(async (...request) => bus.write(...request));
  const pending = device.writeFieldsAsync({ gain: 9 });
  for (let turn = 0; turn < 9 && chip.get(1)[0] !== 9; turn++) await Promise.resolve();
  chip.reset();
  bus.failNext('no-ack');
  expect(device.level).toBe(0);
  await pending;
  expect(device.gain).toBe(0);
});

test.each([true, false])('waitFor on a chip with busyMs lets properties through (after a write: %s)', async (wrote) => {
  const driver = define({ ready: Bit(0, 0), value: Bits(1, 0, 7) }, { busyMs: 5 });
  const bus = new MockBus();
  const chip = bus.attach(0x40, driver);
  const device = new driver(bus, 0x40);
  if (wrote) device.value = 1;
  const waiting = device.waitFor('ready', true);
  for (let turn = 0; turn < 20; turn++) {
    device.value = turn;
    await Promise.resolve();
  }
  chip.set(0, [1]);
  expect(await outcomeOf(waiting)).toBe(true);
});

test('waitFor after a write keeps its place in the queue, and reads as soon as the chip answers', async () => {
  const driver = define({ value: Bits(1, 0, 7) }, { busyMs: 60_000 });
  const bus = new MockBus();
  bus.attach(0x40, driver);
  const device = new driver(bus, 0x40);
  device.value = 1;
  bus.failNext('no-ack', { times: 3 });
  const waiting = device.waitFor('value', 1, { timeoutMs: 0 });
  await device.writeFieldsAsync({ value: 2 });
  expect(await waiting).toBe(1);
  expect(bus.transactions.map(({ op, fault }) => fault ?? op).join(' ')).toBe('write no-ack no-ack no-ack read write');
});

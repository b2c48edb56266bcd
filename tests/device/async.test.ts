import { getEventListeners } from 'node:events';
import { Bit, Bits, BusError, ClearOnRead, register, TimeoutError, ValueError, withRetry, WriteOnly } from 'chipreg';
import { define, rig, thrownBy } from '../support/rig';

const driver = define({
  a: Bit(0, 0),
  b: Bit(0, 1),
  level: Bits(1, 0, 7, { scale: 0.1 }),
  flag: [ClearOnRead, Bit(2, 0)],
});
const pause = () => new Promise((resolve) => setTimeout(resolve, 1));

describe('async access', () => {
  test('is queued per chip, across instances and wrappers', async () => {
    const { device, bus, chip } = rig(driver);
    await Promise.all([
      device.writeFieldsAsync({ a: true }),
      new driver(withRetry(bus), 0x40).writeFieldsAsync({ b: true }),
    ]);
    expect([...chip.get(0)]).toEqual([3]);
  });

  test('makes its chip busy, and no other, until it is awaited', async () => {
    const { device, bus } = rig(driver);
    bus.attach(0x41);
    const pending = device.writeFieldsAsync({ a: true });
    for (const access of [
      () => device.b,
      () => (device.b = true),
      () => device.readRegister(0),
      () => device.readFields('a'),
    ]) {
      expect(thrownBy(access)).toMatchObject({ kind: 'busy', address: 0x40 });
    }
    expect(new driver(bus, 0x41).a).toBe(false);
    await pending;
    expect(device.readFields('a', 'b')).toEqual({ a: true, b: false });
  });

  test('goes on after a failure, and rejects where the sync form throws', async () => {
    const { device, bus } = rig(driver);
    bus.failNext('io');
    const jobs = [{ a: true }, { a: 1 }, { b: true }].map((values) => device.writeFieldsAsync(values));
    expect(await Promise.allSettled(jobs)).toMatchObject([
      { reason: expect.any(BusError) },
      { reason: expect.any(ValueError) },
      { status: 'fulfilled' },
    ]);
    expect(await device.readFieldsAsync('a', 'b')).toEqual({ a: false, b: true });
  });

  test('works on an async-only bus, where properties say so', async () => {
    const device = new driver(rig(driver).bus.asyncOnly(), 0x40);
    await device.writeFieldsAsync({ a: true });
    expect(await device.waitFor('a', true)).toBe(true);
    expect(thrownBy(() => device.a)).toMatchObject({
      kind: 'unsupported',
      message: expect.stringContaining('readFieldsAsync'),
    });
  });

  test('cannot undo an invalidateCache that came while it was in flight', async () => {
    const shadowed = define({ a: [WriteOnly, Bit(register(0), 0)], b: [WriteOnly, Bit(0, 1)] });
    const { device, wire } = rig(shadowed);
    const pending = device.writeFieldsAsync({ a: true });
    device.invalidateCache();
    await pending;
    device.b = true;
    expect(wire()).toEqual(['W 00: 01', 'W 00: 02']);
  });
});

describe('exclusive', () => {
  const job = (log: string[], name: string) => async () => {
    log.push(`+${name}`);
    await pause();
    log.push(`-${name}`);
    if (name === 'bad') throw new Error(name);
    return name;
  };

  test('runs jobs one at a time, also after a failure and across instances', async () => {
    const { device, bus } = rig(driver);
    const log = [];
    const results = await Promise.allSettled([
      device.exclusive(job(log, 'bad')),
      new driver(bus, 0x40).exclusive(job(log, 'b')),
    ]);
    expect(log).toEqual(['+bad', '-bad', '+b', '-b']);
    expect(results).toMatchObject([{ reason: { message: 'bad' } }, { value: 'b' }]);
  });

  test('lets jobs nest, and take turns inside, even unawaited', async () => {
    const { device } = rig(driver);
    const log = [];
    const outer = device.exclusive(async () => {
      await Promise.all([device.exclusive(job(log, 'x')), device.exclusive(job(log, 'y'))]);
      void device.exclusive(job(log, 'z'));
    });
    await Promise.all([outer, device.exclusive(job(log, 'next'))]);
    expect(log).toEqual(['+x', '-x', '+y', '-y', '+z', '-z', '+next', '-next']);
  });

  test('queues a job that a finished job left to a timer', async () => {
    const { device } = rig(driver);
    const log = [];
    let late;
    void device.exclusive(() => void (late = pause().then(() => device.exclusive(job(log, 'late')))));
    await device.exclusive(async () => [await job(log, 'a')(), await job(log, 'b')()]);
    await late;
    expect(log).toEqual(['+a', '-a', '+b', '-b', '+late', '-late']);
  });
});

describe('waitFor', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());

  test('sleeps between reads, and never makes the chip busy', async () => {
    const { device, chip, wire } = rig(driver);
    const waiting = device.waitFor('a', true, { intervalMs: 10 });
    device.b = true;
    wire();
    await jest.advanceTimersByTimeAsync(25);
    expect(wire()).toHaveLength(2);
    chip.set(0, [1]);
    await jest.advanceTimersByTimeAsync(5);
    expect(await waiting).toBe(true);
  });

  test('waits its turn behind an async write, and leaves the chip free after it', async () => {
    const { device } = rig(driver);
    const writing = device.writeFieldsAsync({ a: true });
    const waiting = device.waitFor('a', true);
    await writing;
    expect([device.a, await waiting]).toEqual([true, true]);
  });

  test('times out on the deadline, with the last value', async () => {
    const { device, wire } = rig(driver, { 1: '05' });
    const outcome = device
      .waitFor('level', (level) => level > 1, { timeoutMs: 25, intervalMs: 10 })
      .catch((error) => error);
    await jest.advanceTimersByTimeAsync(25);
    expect(await outcome).toBeInstanceOf(TimeoutError);
    expect(await outcome).toMatchObject({ lastValue: 0.5, field: 'level', register: 1 });
    expect([wire().length, jest.getTimerCount()]).toEqual([4, 0]);
  });

  test('reads once more after a read that outlasted the deadline', async () => {
    const { device, chip } = rig(driver);
    chip.queue('a', [false, true]);
    const remove = chip.onRead(0, () => [jest.advanceTimersByTime(5000), remove()]);
    const waiting = device.waitFor('a', true);
    await jest.advanceTimersByTimeAsync(1);
    expect(await waiting).toBe(true);
  });

  test('compares a scaled value by its step, and refuses what can never come', async () => {
    const { device, wire } = rig(driver, { 1: '03' });
    await expect(device.waitFor('a', 1)).rejects.toThrow(ValueError);
    await expect(device.waitFor('a', true, { timeout: 5 })).rejects.toThrow(/no option 'timeout'/);
    await expect(device.waitFor('a', true, { timeoutMs: NaN })).rejects.toThrow(/timeoutMs/);
    expect(wire()).toEqual([]);
    expect(await device.waitFor('level', 0.3)).toBeCloseTo(0.3);
  });

  test('ends on a signal, and leaves nothing behind', async () => {
    const { device, wire } = rig(driver);
    const controller = new AbortController();
    const { signal } = controller;
    const outcome = device.waitFor('a', true, { signal, timeoutMs: Infinity }).catch((error) => error);
    await jest.advanceTimersByTimeAsync(3);
    controller.abort('enough');
    expect([await outcome, jest.getTimerCount(), getEventListeners(signal, 'abort')]).toEqual(['enough', 0, []]);
    wire();
    await expect(device.waitFor('a', true, { signal })).rejects.toBe('enough');
    expect(wire()).toEqual([]);
  });

  test('loses no flag when it is aborted during a read', async () => {
    const { bus } = rig(driver, { 2: '01' });
    const device = new driver(bus.asyncOnly(), 0x40);
    const controller = new AbortController();
    const waiting = device.waitFor('flag', true, { signal: controller.signal });
    controller.abort('enough');
    await expect(waiting).rejects.toBe('enough');
    expect(await device.readFieldsAsync('flag')).toEqual({ flag: true });
  });
});

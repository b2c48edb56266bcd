import { Bit, BusError, ClearOnRead, DefinitionError, TimeoutError } from 'chipreg';
import { define, rig } from '../support/rig';

const driver = define({ ready: Bit(0, 0), flag: [ClearOnRead, Bit(1, 0)] });
afterEach(() => jest.useRealTimers());

describe.each(['a full bus', 'an async-only bus'])('on %s', (kind) => {
  test.each([0, 1, 2, 3, 5, 8, 13])('an abort after %i microtasks loses no flag', async (ticks) => {
    const { bus } = rig(driver, { 1: '01' });
    const device = new driver(kind === 'a full bus' ? bus : bus.asyncOnly(), 0x40);
    const controller = new AbortController();
    const waiting = device.waitFor('flag', true, { signal: controller.signal }).catch(() => false);
    for (let i = 0; i < ticks; i++) await null;
    controller.abort();
    const reports = [await waiting, (await device.readFieldsAsync('flag')).flag];
    expect(reports.filter(Boolean)).toEqual([true]);
  });
});

test('ignoreFaults polls on through a restart, and through no other fault', async () => {
  const { device, bus, wire } = rig(driver, { 0: '01' });
  bus.failNext('no-ack', { times: 2 });
  expect(await device.waitFor('ready', true, { ignoreFaults: ['no-ack'] })).toBe(true);
  expect(wire()).toEqual(['R 00: no-ack', 'R 00: no-ack', 'R 00: 01']);
  bus.failNext('timeout');
  await expect(device.waitFor('ready', true, { ignoreFaults: ['no-ack'] })).rejects.toThrow(BusError);
});

test('a chip that never comes back is a timeout that names the fault', async () => {
  const { device, bus } = rig(driver);
  bus.detach(0x40);
  const error = await device.waitFor('ready', () => true, { ignoreFaults: ['no-ack'], timeoutMs: 5 }).catch((e) => e);
  expect(error).toBeInstanceOf(TimeoutError);
  expect(error.cause).toMatchObject({ kind: 'no-ack' });
});

test('expectedMs is the pause after the first read', async () => {
  jest.useFakeTimers();
  const { device, chip } = rig(driver);
  const start = Date.now();
  const times = [];
  chip.onRead(0, () => times.push(Date.now() - start));
  chip.queue('ready', [false, false, false, true]);
  const waiting = device.waitFor('ready', true, { expectedMs: 100, intervalMs: 5 });
  await jest.advanceTimersByTimeAsync(200);
  expect([await waiting, times]).toEqual([true, [0, 100, 105, 110]]);
});

test('expectedMs does not outlast the timeout', async () => {
  jest.useFakeTimers();
  const failed = jest.fn();
  rig(driver).device.waitFor('ready', true, { expectedMs: 500, timeoutMs: 20 }).catch(failed);
  await jest.advanceTimersByTimeAsync(21);
  expect(failed).toHaveBeenCalledWith(expect.any(TimeoutError));
});

test.each([{ ignoreFaults: 'no-ack' }, { ignoreFaults: ['nack'] }, { expectedMs: -1 }])(
  '%j is refused before any traffic',
  async (options) => {
    const { device, wire } = rig(driver);
    await expect(device.waitFor('ready', true, options)).rejects.toThrow(DefinitionError);
    expect(wire()).toEqual([]);
  },
);

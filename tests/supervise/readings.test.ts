import { getEventListeners } from 'node:events';
import { Bits, BusError, DefinitionError, register, ValueError, type Pin } from 'chipreg';
import { supervised } from './supervised';

beforeEach(() => jest.useFakeTimers({ now: 0 }));
afterEach(() => jest.useRealTimers());

const sensor = () => supervised({ gain: Bits(register(1, { reset: 0 }), 0, 7) }, (chip) => (chip.gain = 5));
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** The items of so many milliseconds. It also makes sure that the abort leaves nothing behind. */
async function collect(supervisor, job, options, ms: number, consume: (item: any) => unknown = () => {}) {
  const [items, end]: [any[], AbortController] = [[], new AbortController()];
  const loop = (async () => {
    for await (const item of supervisor.readings(job, { ...options, signal: end.signal }))
      await consume(items.push(item));
  })();
  await jest.advanceTimersByTimeAsync(ms);
  end.abort();
  await loop;
  expect([jest.getTimerCount(), getEventListeners(end.signal, 'abort')]).toEqual([0, []]);
  return items;
}
const schedule = (items) => items.map(({ time, missed }) => `${time.getTime()}${'-'.repeat(missed)}`).join(' ');

test('runs start at once, and then at multiples of everyMs, however long they take', async () => {
  const { supervisor } = await sensor();
  const items = await collect(supervisor, (chip) => sleep(30).then(() => chip.gain), { everyMs: 100 }, 350);
  expect(schedule(items)).toBe('0 100 200 300');
  expect(items[1]).toEqual({ time: new Date(100), value: 5, error: undefined, missed: 0, restored: false });
});

test('a slow job and a slow consumer skip turns, which are counted', async () => {
  const { supervisor } = await sensor();
  let runs = 0;
  const job = () => runs++ === 0 && sleep(250);
  const items = await collect(supervisor, job, { everyMs: 100 }, 650, (count) => count === 2 && sleep(150));
  expect(schedule(items)).toBe('0 300-- 500- 600');
});

test('setting the wall clock moves no run', async () => {
  const { supervisor } = await sensor();
  const items = await collect(supervisor, () => jest.setSystemTime(-1e9), { everyMs: 100 }, 250);
  expect(items.map(({ missed }) => missed)).toEqual([0, 0, 0]);
});

test('a ChipError is an item, and so is a restore', async () => {
  const { supervisor, chip } = await sensor();
  const jobs = [() => 1, () => Promise.reject(new ValueError('')), () => 3, () => chip.reset(), () => 5];
  const items = await collect(
    supervisor,
    () => jobs.shift()!(),
    { everyMs: 10 },
    45,
    (count) => count === 2 && chip.reset(),
  );
  expect(items.map(({ value, error, restored }) => [error?.name ?? value, restored])).toEqual([
    [1, false],
    ['ValueError', false],
    [3, true],
    ['SettingsLostError', true],
    [5, false],
  ]);
});

test.each([new DefinitionError(''), new BusError('closed', ''), new TypeError()])('%p ends the loop', async (error) => {
  const { supervisor } = await sensor();
  await expect(supervisor.readings(() => Promise.reject(error), { everyMs: 10 }).next()).rejects.toBe(error);
});

test('break leaves no timer, and an aborted signal causes no traffic', async () => {
  const { supervisor, wire } = await sensor();
  for await (const item of supervisor.readings(() => 1, { everyMs: 10, signal: AbortSignal.abort() })) throw item;
  expect(wire()).toEqual([]);
  for await (const { value } of supervisor.readings(() => 1, { everyMs: 10 })) if (value) break;
  expect(jest.getTimerCount()).toBe(0);
});

describe('with a pin', () => {
  /** A line that is active at these times. */
  const pulsing = (...times: number[]): Pin => ({
    whenActive: (signal) =>
      new Promise((resolve) => {
        if (times.length === 0) return;
        const timer = setTimeout(() => (times.shift(), resolve()), times[0] - Date.now());
        signal!.addEventListener('abort', () => clearTimeout(timer));
      }),
  });

  test('runs also start when it is active, and each second', async () => {
    const { supervisor } = await sensor();
    expect(schedule(await collect(supervisor, () => 1, { pin: pulsing(7, 1500) }, 2100))).toBe('0 7 1000 1500 2000');
  });

  test('that is stuck, runs come 10 ms apart', async () => {
    const { supervisor } = await sensor();
    const items = await collect(supervisor, () => 1, { pin: { whenActive: async () => {} } }, 2000);
    expect(items.filter(({ time }) => time.getTime() > 1000)).toHaveLength(100);
  });

  test('that fails, the loop ends', async () => {
    const { supervisor } = await sensor();
    const readings = supervisor.readings(() => 1, { pin: { whenActive: () => Promise.reject(new Error('Gone.')) } });
    await readings.next();
    await expect(readings.next()).rejects.toThrow('Gone.');
  });
});

test.each<[object, RegExp]>([
  [{}, /Give everyMs, or pin/],
  [{ everyMs: 0 }, /everyMs of readings must be a number from 1/],
  [{ every: 5 }, /no option/],
  [{ pin: 17 }, /must be a Pin, such as GpioPin.open/],
])('%j is refused at the call', async (options, message) => {
  const { supervisor } = await sensor();
  expect(() => supervisor.readings(() => 1, options)).toThrow(message);
});

import { Bits, DefinitionError, withRetry } from 'chipreg';
import { define, rig } from '../support/rig';

const driver = define({ level: Bits(0, 0, 7) });
afterEach(() => jest.useRealTimers());

test('an async retry sleeps between attempts, and not after the last', async () => {
  jest.useFakeTimers();
  const { bus } = rig(driver);
  bus.failNext('no-ack', { times: 3 });
  const outcome = new driver(withRetry(bus, { delayMs: 50 }), 0x40).readFieldsAsync('level').catch(({ kind }) => kind);
  const attempts = [];
  for (const ms of [49, 2, 48, 3]) {
    await jest.advanceTimersByTimeAsync(ms);
    attempts.push(bus.transactions.length);
  }
  expect(attempts).toEqual([1, 2, 2, 3]);
  expect(jest.getTimerCount()).toBe(0);
  expect(await outcome).toBe('no-ack');
});

test('a synchronous retry blocks until a restarting chip answers', () => {
  const readyAt = performance.now() + 20;
  const read = () => {
    if (performance.now() < readyAt) throw Object.assign(new Error('No answer'), { code: 'ENXIO' });
    return Uint8Array.of(7);
  };
  expect(new driver(withRetry({ read, write() {} }, { attempts: 2, delayMs: 25 }), 0x40).level).toBe(7);
});

test.each([-1, NaN, Infinity, '5'])('delayMs %p is refused', (delayMs: any) => {
  expect(() => withRetry(rig(driver).bus, { delayMs })).toThrow(DefinitionError);
});

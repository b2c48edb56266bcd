import { block, sleep } from '../util/pause';

/** Where a bus's chips get their time from. A pause returns the milliseconds that it counts for. */
export interface Clock {
  now(): number;
  block(ms: number): number;
  sleep(ms: number): Promise<number>;
}

/** The key of a simulated bus's clock, which skips pauses. Wrappers pass it on. */
export const CLOCK = Symbol('chipreg.clock');

const REAL_TIME: Clock = {
  now: () => performance.now(),
  block(ms) {
    const start = performance.now();
    block(ms);
    return Math.max(ms, performance.now() - start);
  },
  async sleep(ms) {
    const start = performance.now();
    await sleep(Math.ceil(ms));
    // Node counts timers in whole milliseconds, so one can fire almost a millisecond early.
    const left = ms - (performance.now() - start);
    if (left > 0) await sleep(Math.min(Math.ceil(left), 2));
    return Math.max(ms, performance.now() - start);
  },
};

/** A clock whose pauses take no time. */
export function skippingClock(now: () => number): Clock {
  return { now, block: (ms) => ms, sleep: (ms) => Promise.resolve(ms) };
}

/** The clock of a bus. */
export function clockOf(bus: object): Clock {
  return (bus as { [CLOCK]?: Clock })[CLOCK] ?? REAL_TIME;
}

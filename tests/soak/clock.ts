/** A fake clock that jumps to the next timer whenever nothing else can run. Jest's is too slow for a month, and the benchmark has none. */
interface Timer {
  readonly at: number;
  readonly fire: () => void;
}

let time = 0;
const timers = new Set<Timer>();

export const now = () => time;
export const pendingTimers = () => timers.size;
export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Lets time pass while the thread is busy. */
export function spend(ms: number): void {
  time += ms;
}

function setTimer(fire: () => void, ms = 1): Timer {
  const timer = { at: time + Math.max(ms, 1), fire };
  timers.add(timer);
  return timer;
}

export async function onFakeClock<T>(main: () => Promise<T>): Promise<T> {
  const real = { setTimeout, clearTimeout, performance };
  const { wait } = Atomics;
  const install = (globals: object) =>
    Object.entries(globals).forEach(([name, value]) =>
      Object.defineProperty(globalThis, name, { value, configurable: true, writable: true }),
    );
  time = 0;
  timers.clear();
  install({ setTimeout: setTimer, clearTimeout: (timer: Timer) => timers.delete(timer), performance: { now } });
  Atomics.wait = (_array, _index, _value, ms = 0) => (spend(ms), 'timed-out');
  try {
    return await new Promise<T>((resolve, reject) => {
      let isOver = false;
      main()
        .finally(() => (isOver = true))
        .then(resolve, reject);
      setImmediate(function step() {
        if (isOver) return;
        let next: Timer | undefined;
        for (const timer of timers) if (!next || timer.at < next.at) next = timer;
        if (!next) return reject(new Error('The program waits for something that will never happen.'));
        timers.delete(next);
        time = Math.max(time, next.at);
        next.fire();
        setImmediate(step);
      });
    });
  } finally {
    install(real);
    Atomics.wait = wait;
  }
}

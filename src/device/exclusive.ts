import { contextVariable, type ContextVariable } from '../util/async-context';
import { SerialQueue } from '../util/serial-queue';

/** A running `exclusive` job, as seen from the code inside it. */
interface Hold {
  readonly queue: SerialQueue;
  /** Where jobs started from inside this one wait. Waiting in `queue` would wait for this job, and never end. */
  readonly nested: SerialQueue;
  readonly outer: Hold | undefined;
  released: boolean;
}

let variable: ContextVariable<Hold> | undefined;
let running = 0;

/** Runs a job in its turn. A job may start further jobs on the same queue; they take turns inside it. */
export function runExclusive<T>(queue: SerialQueue, job: () => T | PromiseLike<T>): Promise<T> {
  const holds = (variable ??= contextVariable());
  const outer = holds.getStore();
  let holder = outer;
  while (holder && (holder.queue !== queue || holder.released)) holder = holder.outer;

  return (holder?.nested ?? queue).run(async () => {
    const hold: Hold = { queue, nested: new SerialQueue(), outer, released: false };
    running++;
    try {
      return await holds.run(hold, job);
    } finally {
      while (hold.nested.busy) await hold.nested.run(() => {});
      hold.released = true;
      // Tracking context slows every promise in the process, so it is on only while a job runs.
      if (--running === 0) holds.disable();
    }
  });
}

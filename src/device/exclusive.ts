/**
 * Lets a chip's `exclusive` jobs take turns. The async context tells which jobs the caller is inside, so that a job can
 * start another without waiting for itself.
 */
import { holdingAsync, type Lock } from '../bus/sharing';
import { contextVariable, hasAsyncContext, type ContextVariable } from '../util/async-context';
import { warn } from '../util/host';
import { SerialQueue } from '../util/serial-queue';

/**
 * A value that some code, `by`, attaches to a job. That code can get it back from inside the job with `labelAround`.
 */
export interface Label {
  readonly by: object;
  readonly value: unknown;
}

/** A running `exclusive` job, as seen from the code inside it. */
interface Hold {
  readonly queue: SerialQueue;
  /** Where jobs started from inside this one wait. Waiting in `queue` would wait for this job, and never end. */
  readonly nested: SerialQueue;
  readonly outer: Hold | undefined;
  readonly label: Label | undefined;
  released: boolean;
}

let variable: ContextVariable<Hold> | undefined;
let running = 0;

const PATIENCE_MS = 10_000;
const watched = new WeakMap<SerialQueue, ReturnType<typeof setTimeout>>();

/**
 * Warns if a job waits long where there is no async context. A browser may then take a nested job for a rival, which
 * waits for ever. It is no error, since a slow job looks the same.
 */
function watchForDeadlock(queue: SerialQueue): void {
  if (hasAsyncContext() || watched.has(queue)) return;
  const message =
    `chipreg: an exclusive job has waited ${PATIENCE_MS / 1000} s for another on its chip. If that one started it and ` +
    'waits for it, neither will end: a browser cannot always tell that a job is nested. Call the inner steps without exclusive.';
  watched.set(
    queue,
    setTimeout(() => warn(message), PATIENCE_MS),
  );
}

function endWatch(queue: SerialQueue): void {
  if (!watched.has(queue)) return;
  clearTimeout(watched.get(queue));
  watched.delete(queue);
}

/** The running jobs that the caller is part of, innermost first. */
function holdsAround(): Hold[] {
  const holds = [];
  for (let hold = variable?.getStore(); hold; hold = hold.outer) if (!hold.released) holds.push(hold);
  return holds;
}

/** The value of a party's label on the innermost running job that the caller is part of. */
export function labelAround(by: object): unknown {
  return holdsAround().find(({ label }) => label?.by === by)?.label!.value;
}

/** An object that identifies the outermost running job on a queue that the caller is part of. */
export function jobAround(queue: SerialQueue): object | undefined {
  return holdsAround().findLast((hold) => hold.queue === queue);
}

/**
 * Runs a job in its turn. A job may start further jobs on the same queue; they take turns inside it. On a shared bus,
 * `lock` keeps out the jobs of other processes.
 */
export function runExclusive<T>(
  queue: SerialQueue,
  job: () => T | PromiseLike<T>,
  label?: Label,
  lock?: Lock,
): Promise<T> {
  const holds = (variable ??= contextVariable());
  const outer = holds.getStore();
  const holder = outer && holdsAround().find((hold) => hold.queue === queue);

  const line = holder?.nested ?? queue;
  if (line.busy) watchForDeadlock(line);
  const runJob = async (): Promise<T> => {
    const hold: Hold = { queue, nested: new SerialQueue(), outer, label, released: false };
    running++;
    try {
      return await holds.run(hold, job);
    } finally {
      while (hold.nested.busy) await hold.nested.run(() => {});
      hold.released = true;
      // Tracking context slows every promise in the process, so it is on only while a job runs.
      if (--running === 0) holds.disable();
    }
  };
  return line.run(() => {
    endWatch(line);
    return lock && !holder ? holdingAsync(lock, outer?.released === false, runJob) : runJob();
  });
}

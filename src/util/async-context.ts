/** Values that follow a call through its awaits. Node has `AsyncLocalStorage` for that; a browser gets a weaker stand-in. */
import { builtin } from './host';

/** A value that the code inside `run` can see. */
export interface ContextVariable<T> {
  getStore(): T | undefined;
  run<R>(value: T, job: () => R | PromiseLike<R>): R | PromiseLike<R>;
  /** Stops following awaits, until the next `run`. */
  disable(): void;
}

/** Whether context follows every call, through timers and callbacks too. */
export function hasAsyncContext(): boolean {
  return builtin('async_hooks') !== undefined;
}

/** A variable that lasts through awaits. In a browser it has the limits of {@link stackVariable}. */
export function contextVariable<T>(): ContextVariable<T> {
  const hooks = builtin('async_hooks');
  return hooks ? new hooks.AsyncLocalStorage<T>() : stackVariable();
}

const STACK_DEPTH = 200;

function deepStack(): string {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', STACK_DEPTH);
  const { stack } = new Error();
  Reflect.set(Error, 'stackTraceLimit', limit);
  return String(stack);
}

/**
 * A variable that any engine sees until the job's first await. After that, V8 lists in a stack trace the functions that
 * await the running code, so each job is awaited by a function with a name of its own. It may miss a job, as from a
 * timer's callback, but never finds one that the code is not part of.
 */
function stackVariable<T>(): ContextVariable<T> {
  // Two copies of the library in one page must not take each other's names.
  const prefix = `chipreg_${Math.random().toString(36).slice(2)}_`;
  const frame = new RegExp(`at async \\S*?(${prefix}\\d+)`);
  const running = new Map<string | undefined, T>();
  let started = 0;
  let current: T | undefined;
  return {
    getStore: () => current ?? (running.size > 0 ? running.get(frame.exec(deepStack())?.[1]) : undefined),
    run(value, job) {
      const name = prefix + started++;
      const awaitJob = async () => {
        running.set(name, value);
        try {
          return await job();
        } finally {
          running.delete(name);
        }
      };
      Object.defineProperty(awaitJob, 'name', { value: name });
      const outer = current;
      current = value;
      const result = awaitJob();
      current = outer;
      return result;
    },
    disable() {},
  };
}

/** A function that runs in the caller's async context, whoever calls it. */
export function inCallersContext(job: () => void): () => void {
  const hooks = builtin('async_hooks');
  if (!hooks) return job;
  const context = new hooks.AsyncResource('chipreg');
  return () => context.runInAsyncScope(job);
}

/** What follows a call through its awaits. Only Node has that; a browser gets the part that works without it. */
import { builtin } from './host';

/** A value that the code inside `run` can see. */
export interface ContextVariable<T> {
  getStore(): T | undefined;
  run<R>(value: T, job: () => R): R;
  /** Stops following awaits, until the next `run`. */
  disable(): void;
}

/** A variable that lasts through awaits; in a browser, only until the first. */
export function contextVariable<T>(): ContextVariable<T> {
  const hooks = builtin('async_hooks');
  if (hooks) return new hooks.AsyncLocalStorage<T>();
  let current: T | undefined;
  return {
    getStore: () => current,
    run(value, job) {
      const outer = current;
      current = value;
      try {
        return job();
      } finally {
        current = outer;
      }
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

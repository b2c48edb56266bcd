/** Waits that an `AbortSignal` ends, and that leave no timer or listener behind. */
import { isRecord, type Expectation } from './checks';

/** What a `signal` option takes. */
export const SIGNAL: Expectation = {
  text: 'an AbortSignal',
  test: (value) => isRecord(value) && typeof value.throwIfAborted === 'function',
};

/** Settles like `start`'s callbacks, or rejects as soon as the signal aborts. `start` may return a clean-up. */
export function abortable<T>(
  signal: AbortSignal | undefined,
  start: (resolve: (value: T) => void, reject: (reason: unknown) => void) => (() => void) | void,
): Promise<T> {
  let onAbort: () => void;
  let cleanUp: (() => void) | void;
  return new Promise<T>((resolve, reject) => {
    signal?.throwIfAborted();
    cleanUp = start(resolve, reject);
    signal?.addEventListener('abort', (onAbort = () => reject(signal.reason)));
  }).finally(() => {
    cleanUp?.();
    signal?.removeEventListener('abort', onAbort);
  });
}

/** Resolves to `false` after a time, or earlier to `true` when a pin is active. */
export function sleepUntil(
  ms: number,
  signal: AbortSignal | undefined,
  pin?: { whenActive(signal: AbortSignal): Promise<void> },
): Promise<boolean> {
  return abortable(signal, (resolve, reject) => {
    const ended = pin && new AbortController();
    pin?.whenActive(ended!.signal).then(() => resolve(true), reject);
    const timer = setTimeout(() => resolve(false), Math.max(0, Math.ceil(ms)));
    return () => {
      clearTimeout(timer);
      ended?.abort();
    };
  });
}

/** The longest pause: `setTimeout` turns a longer one into 1 ms. */
export const MAX_PAUSE_MS = 2 ** 31 - 1;

/** Stops the thread for a time. */
export function block(ms: number): void {
  if (ms <= 0) return;
  try {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  } catch {
    // A page's own thread may not wait, so it can only spin.
    for (const end = performance.now() + ms; performance.now() < end;);
  }
}

/** Resolves after a time. It uses the global timer, so that a test's fake timers apply. */
export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

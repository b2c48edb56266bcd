let isBusy = false;
let isInterrupted = false;

/** Makes Ctrl-C exit with 130, but not within {@link uninterrupted}. A second Ctrl-C ends the process at once. */
export function handleInterrupt(): void {
  process.once('SIGINT', () => (isBusy ? (isInterrupted = true) : process.exit(130)));
}

/** Runs a job to its end, so that Ctrl-C never falls between a pointer and its data, or an erase and its write. */
export async function uninterrupted<T>(job: () => T | Promise<T>): Promise<T> {
  if (isBusy) return job();
  isBusy = true;
  try {
    return await job();
  } finally {
    isBusy = false;
    if (isInterrupted) process.exit(130);
  }
}

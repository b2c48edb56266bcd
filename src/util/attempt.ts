/** What a job returns, or `undefined` if it throws. It is for failures whose reason makes no difference. */
export function attempt<T>(job: () => T): T | undefined {
  try {
    return job();
  } catch {
    return undefined;
  }
}

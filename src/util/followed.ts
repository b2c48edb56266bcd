import { isThenable } from './checks';

/** Runs a job that may or may not be asynchronous, and tells `onEnd` how it ended, before its caller hears. */
export function followed<T>(
  job: () => T | Promise<T>,
  onEnd: (failure?: { error: unknown }) => unknown,
): T | Promise<T> {
  const succeed = (value: T): T => (onEnd(), value);
  const fail = (error: unknown): never => {
    onEnd({ error });
    throw error;
  };
  let result;
  try {
    result = job();
  } catch (error) {
    return fail(error);
  }
  return isThenable(result) ? result.then(succeed, fail) : succeed(result);
}

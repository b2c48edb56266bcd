import { isThenable } from './checks';

/** Runs jobs one at a time, in order. A job that fails rejects its own promise and nothing else. */
export class SerialQueue {
  /** Whether a job is running. */
  busy = false;
  /** Each entry starts one job and tells whether that job is still running. */
  private readonly waiting: (() => boolean)[] = [];

  /** Runs the job in its turn; at once if the queue is idle. A job that returns no promise never holds the queue. */
  run<T>(job: () => T | PromiseLike<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.waiting.push(() => {
        try {
          const result = job();
          if (!isThenable(result)) {
            resolve(result);
            return false;
          }
          // The queue moves on before the caller resumes, so that the caller finds it idle.
          const settle = (): void => {
            this.advance();
            resolve(result);
          };
          result.then(settle, settle);
          return true;
        } catch (error) {
          reject(error);
          return false;
        }
      });
      if (!this.busy) this.advance();
    });
  }

  private advance(): void {
    this.busy = true;
    for (let start = this.waiting.shift(); start; start = this.waiting.shift()) {
      if (start()) return;
    }
    this.busy = false;
  }
}

import { inCallersContext } from './async-context';
import { isThenable } from './checks';

interface Waiting<Tag> {
  readonly tag: Tag | undefined;
  /** It runs in its caller's async context, not in that of the job before it. */
  readonly start: () => void;
}

/** Runs jobs one at a time, in order. A job may carry a tag, which tells others what is under way. */
export class SerialQueue<Tag = never> {
  /** Whether a job is running. */
  busy = false;
  private tag: Tag | undefined;
  private readonly waiting: Waiting<Tag>[] = [];
  private isAdvancing = false;

  /** Whether the running job or a waiting one has such a tag. */
  has(test: (tag: Tag | undefined) => boolean): boolean {
    return this.busy && (test(this.tag) || this.waiting.some(({ tag }) => test(tag)));
  }

  /** Calls `start` in its turn; at once if the queue is idle. It must not throw, and must lead to one `release`. */
  take(start: () => void, tag?: Tag): void {
    if (this.busy || this.isAdvancing) {
      this.waiting.push({ tag, start: inCallersContext(start) });
      return;
    }
    this.busy = true;
    this.tag = tag;
    start();
  }

  /** Ends the running job's turn. */
  release(): void {
    this.busy = false;
    if (this.isAdvancing || this.waiting.length === 0) return;
    // A loop, so that a long line of jobs that end at once does not overflow the stack.
    this.isAdvancing = true;
    while (!this.busy && this.waiting.length > 0) {
      const { tag, start } = this.waiting.shift()!;
      this.busy = true;
      this.tag = tag;
      start();
    }
    this.isAdvancing = false;
  }

  /**
   * Runs a job in its turn. One that fails rejects its own promise and nothing else, and one that returns no promise
   * never holds the queue. The queue moves on before the caller resumes, so that the caller finds it idle.
   */
  run<T>(job: () => T | PromiseLike<T>, tag?: Tag): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const succeed = (value: T): void => {
        this.release();
        resolve(value);
      };
      const fail = (error: unknown): void => {
        this.release();
        reject(error);
      };
      this.take(() => {
        let result;
        try {
          result = job();
        } catch (error) {
          return fail(error);
        }
        if (isThenable(result)) result.then(succeed, fail);
        else succeed(result);
      }, tag);
    });
  }
}

import { checkSetting } from '../../../util/checks';
import { SIGNAL } from '../../../util/waiting';

/**
 * The pending waits of one pin. A wait leaves in the very turn in which it is aborted, so that no rise is spent on a
 * wait that is over.
 */
export class Waits {
  readonly #pending = new Set<{ resolve(): void; reject(reason: unknown): void }>();
  readonly #onChange: ((isWaiting: boolean) => void) | undefined;

  /** `onChange` is told when the first wait begins, and when the last one ends. */
  constructor(onChange?: (isWaiting: boolean) => void) {
    this.#onChange = onChange;
  }

  /** Whether any wait is pending. */
  get isWaiting(): boolean {
    return this.#pending.size > 0;
  }

  /** Resolves at once if `take` finds the line active, and otherwise at `wake`. An aborted signal takes nothing. */
  add(signal: AbortSignal | undefined, take: () => boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      if (signal !== undefined) checkSetting('The signal of whenActive', signal, SIGNAL);
      signal?.throwIfAborted();
      if (take()) {
        this.wake();
        return resolve();
      }
      const leave = (): void => {
        signal?.removeEventListener('abort', onAbort);
        this.#pending.delete(wait);
        if (!this.isWaiting) this.#onChange?.(false);
      };
      const wait = { resolve: () => (resolve(), leave()), reject: (reason: unknown) => (reject(reason), leave()) };
      const onAbort = (): void => wait.reject(signal!.reason);
      if (!this.isWaiting) this.#onChange?.(true);
      this.#pending.add(wait);
      signal?.addEventListener('abort', onAbort);
    });
  }

  /** Resolves every pending wait. */
  wake(): void {
    for (const wait of this.#pending) wait.resolve();
  }

  /** Rejects every pending wait. */
  fail(reason: unknown): void {
    for (const wait of this.#pending) wait.reject(reason);
  }
}

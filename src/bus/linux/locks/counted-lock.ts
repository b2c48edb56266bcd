/**
 * One process's hold on a kernel lock, which it has for as long as anyone in the process needs it.
 *
 * The kernel keeps no order among those who wait, and a process that frees a lock and takes it again at once nearly
 * always wins. So one that has used it for `TURN_MS` without a gap leaves it free for `GAP_MS`, in which a blocked
 * `flock(1)` wakes, or another process's poll comes. Waiting polls, since a blocked call could not be given up, and
 * would take one of the threads that transfers need.
 */
import { block } from '../../../util/pause';
import type { KernelLock } from './syscalls';

const TURN_MS = 25;
const GAP_MS = 2;
const POLL_MS = 1;
/** When a gap is due, a taker waits for this process's holders to finish. It joins them after this long, since one might be waiting for it. */
const PATIENCE_MS = 500;

/** `yielding`: the gap is due. `refused`: another process has the lock. */
type Outcome = 'taken' | 'yielding' | 'refused';

/** Throws if a taker is to stop waiting. It is told for how long another process has kept it out, if one does. */
export type Check = (refusedForMs?: number) => void;

interface Waiter {
  readonly isPart: boolean;
  readonly check: Check;
  readonly since: number;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/** A kernel lock with a count of its holders, and a line of those who wait without blocking. */
export class CountedLock {
  holders = 0;
  /** Kept here, since the global `performance` is a getter that costs as much as reading the time. */
  private readonly clock = performance;
  private turnFrom = 0;
  private freedAt = -Infinity;
  private waiters: Waiter[] = [];

  constructor(private readonly kernel: KernelLock) {}

  /** Blocks until it has the lock. It never waits for a holder in this process, which could not finish meanwhile. */
  take(check: Check): void {
    check();
    if (this.attempt(true) !== 'taken') this.wait(check);
  }

  /** Gives no promise if it has the lock at once. Otherwise takers get it in the order in which they came. */
  takeAsync(isPart: boolean, check: Check): Promise<void> | undefined {
    try {
      check();
      const mayTry = this.waiters.length === 0 || (isPart && this.holders > 0);
      if (mayTry && this.attempt(isPart) === 'taken') return undefined;
    } catch (error) {
      return Promise.reject(error);
    }
    return new Promise((resolve, reject) => {
      if (this.waiters.length === 0) setTimeout(() => this.poll(), POLL_MS);
      this.waiters.push({ isPart, check, since: this.clock.now(), resolve, reject });
    });
  }

  release(): void {
    if (--this.holders > 0) return;
    this.kernel.unlock();
    this.freedAt = this.clock.now();
  }

  private wait(check: Check): void {
    const since = this.clock.now();
    for (let outcome; (outcome = this.attempt(true)) !== 'taken'; block(POLL_MS)) {
      if (outcome === 'refused') check(this.clock.now() - since);
    }
  }

  private attempt(isPart: boolean): Outcome {
    if (this.holders === 0) {
      const now = this.clock.now();
      if (now - this.freedAt >= GAP_MS) this.turnFrom = now;
      else if (now - this.turnFrom > TURN_MS) return 'yielding';
      if (!this.kernel.tryLock()) return 'refused';
    } else if (!isPart && this.clock.now() - this.turnFrom > TURN_MS) {
      // Holders that overlap would otherwise never leave a gap.
      return 'yielding';
    }
    this.holders++;
    return 'taken';
  }

  /** The first waiter tries for all of them. */
  private poll(): void {
    const now = this.clock.now();
    let outcome: Outcome | undefined;
    this.waiters = this.waiters.filter(({ isPart, check, since, resolve, reject }) => {
      try {
        check();
        if (outcome === 'taken') this.holders++;
        outcome ??= this.attempt(isPart || now - since > PATIENCE_MS);
        if (outcome === 'refused') check(now - since);
        if (outcome !== 'taken') return true;
        resolve();
      } catch (error) {
        reject(error);
      }
      return false;
    });
    if (this.waiters.length > 0) setTimeout(() => this.poll(), POLL_MS);
  }
}

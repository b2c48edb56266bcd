/** What a bus that other programs use gives its devices: a lock for the bus, and one for each chip's jobs. */
import { copyBytes } from '../util/checks';
import { followed } from '../util/followed';
import type { AnyBus, AsyncBus, Bus } from './bus';

/**
 * Keeps other processes out. It is counted, so its holders within one process do not keep each other out.
 *
 * To be fair to other processes, a new taker sometimes waits until this process's holders have finished. `isPart` says
 * that the taker is part of a holder's work, as a transfer is of an access. It must not wait so, or neither would end.
 */
export interface Lock {
  take(isPart: boolean): void;
  /** Gives no promise if it has the lock at once. It fails by rejecting. */
  takeAsync(isPart: boolean, signal?: AbortSignal): Promise<void> | undefined;
  release(): void;
}

/** The locks of one shared bus. */
export interface Locks {
  readonly bus: Lock;
  ofChip(address: number): Lock;
}

/** The key of a shared bus's {@link Locks}. Wrappers pass it on. */
export const LOCKS = Symbol('chipreg.locks');

const OPEN: Lock = { take() {}, takeAsync: () => undefined, release() {} };
const NO_LOCKS: Locks = { bus: OPEN, ofChip: () => OPEN };

/** The locks of a bus, if it is shared. A user's own bus may say `shared` and have none; it gets locks that do nothing. */
export function locksOf(bus: AnyBus): Locks | undefined {
  return bus.shared ? ((bus as { [LOCKS]?: Locks })[LOCKS] ?? NO_LOCKS) : undefined;
}

/** Whether a bus's locks keep anybody out. */
export function hasLocks(bus: AnyBus): boolean {
  return (locksOf(bus)?.ofChip(0) ?? OPEN) !== OPEN;
}

/** Runs a job under a lock. */
export function holding<T>(lock: Lock, isPart: boolean, job: () => T): T {
  lock.take(isPart);
  try {
    return job();
  } finally {
    lock.release();
  }
}

/** {@link holding}, without blocking. The job starts at once if the lock is free. */
export async function holdingAsync<T>(lock: Lock, isPart: boolean, job: () => Promise<T>): Promise<T> {
  const run = (): T | Promise<T> => followed(job, () => lock.release());
  return lock.takeAsync(isPart)?.then(run) ?? run();
}

/** The four transfers of a bus, each under a lock. */
export function lockedTransfers(bus: Bus & AsyncBus, lock: Lock, isPart: boolean): Bus & AsyncBus {
  return {
    read: (address, register, length) => holding(lock, isPart, () => bus.read(address, register, length)),
    write: (address, register, data) => holding(lock, isPart, () => bus.write(address, register, data)),
    readAsync: (address, register, length) =>
      holdingAsync(lock, isPart, () => bus.readAsync(address, register, length)),
    async writeAsync(address, register, data) {
      // The caller may reuse its buffer while this waits.
      const copy = copyBytes(data);
      return holdingAsync(lock, isPart, () => bus.writeAsync(address, register, copy));
    },
  };
}

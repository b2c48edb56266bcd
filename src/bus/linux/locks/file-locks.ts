/** The locks of a shared device file: `flock` on all of it for the bus, and an OFD lock on one byte for a chip's jobs. */
import { BusError } from '../../../errors';
import { expects } from '../../../util/checks';
import { hex } from '../../../util/format';
import { MAX_PAUSE_MS } from '../../../util/pause';
import { closedError, toBusError } from '../../faults';
import type { Lock, Locks } from '../../sharing';
import { linuxFiles } from '../native';
import { CountedLock, type Check } from './counted-lock';
import { loadLockCalls, type LockCalls } from './syscalls';

/** The options for a bus that other processes use. */
export interface SharingOptions {
  /** Holds the kernel's lock on the device file for each access, and trusts nothing between two. It needs koffi. */
  readonly shared?: boolean;
  /** How long to wait for another process, before a `BusError` of kind `'busy'`. Default 10,000. */
  readonly lockTimeoutMs?: number;
}

/** What {@link SharingOptions} may be. */
export const SHARING_OPTIONS = { shared: expects.boolean, lockTimeoutMs: expects.upTo(MAX_PAUSE_MS) };

/** By inode, as the kernel's locks are: an adapter that is plugged in again has the old path and a new inode. */
const openFiles = new Map<string, LockFile>();

/** This process's one descriptor for locking a file. A second would wait for the first. */
class LockFile {
  readonly bus: CountedLock;
  /** The buses that are open on it. */
  users = 0;
  private readonly chips = new Map<number, CountedLock>();

  static open(path: string): LockFile {
    const [calls, files] = [loadLockCalls(), linuxFiles()];
    const fd = files.openSync(path, 'r+');
    const { dev, ino } = files.fstatSync(fd, { bigint: true });
    const key = `${dev} ${ino}`;
    if (openFiles.has(key)) files.closeSync(fd);
    else openFiles.set(key, new LockFile(calls, fd, key));
    return openFiles.get(key)!;
  }

  private constructor(
    private readonly calls: LockCalls,
    private readonly fd: number,
    private readonly key: string,
  ) {
    this.bus = new CountedLock(calls.ofFile(fd));
  }

  ofChip(address: number): CountedLock {
    if (!this.chips.has(address)) this.chips.set(address, new CountedLock(this.calls.ofByte(this.fd, address)));
    return this.chips.get(address)!;
  }

  /** An access or a job that is under way keeps its lock after its bus has been closed. */
  closeIfUnused(): void {
    if (this.users > 0 || [this.bus, ...this.chips.values()].some(({ holders }) => holders > 0)) return;
    openFiles.delete(this.key);
    linuxFiles().closeSync(this.fd);
  }
}

/** One open bus's use of a file's locks. */
export class FileLocks implements Locks {
  readonly bus: Lock;
  readonly #file: LockFile;
  readonly #path: string;
  readonly #timeoutMs: number;
  #closed = false;

  constructor(path: string, timeoutMs = 10_000) {
    [this.#path, this.#timeoutMs] = [path, timeoutMs];
    try {
      this.#file = LockFile.open(path);
    } catch (error) {
      throw toBusError(error, path);
    }
    this.#file.users++;
    this.bus = this.#lockOn(this.#file.bus, 'Another process has kept the bus locked');
  }

  ofChip(address: number): Lock {
    return this.#lockOn(this.#file.ofChip(address), `Another process has kept chip ${hex(address)} in exclusive jobs`);
  }

  /** Those who wait fail with kind `'closed'`. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#file.users--;
    this.#file.closeIfUnused();
  }

  #lockOn(lock: CountedLock, refusal: string): Lock {
    const check: Check = (refusedForMs) => {
      if (this.#closed) throw closedError(this.#path);
      if (refusedForMs === undefined || refusedForMs < this.#timeoutMs) return;
      const remedy = 'Find it in /proc/locks or with lslocks, or raise lockTimeoutMs.';
      throw new BusError('busy', `${this.#path}: ${refusal} for ${this.#timeoutMs} ms. ${remedy}`);
    };
    return {
      take: () => lock.take(check),
      takeAsync: (isPart, signal) =>
        lock.takeAsync(isPart, signal ? (ms) => (signal.throwIfAborted(), check(ms)) : check),
      release: () => {
        lock.release();
        if (this.#closed) this.#file.closeIfUnused();
      },
    };
  }
}

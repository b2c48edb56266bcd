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
  /**
   * Takes turns with other programs, through wrappers and switches too. It needs koffi; without that, `open` fails with
   * kind `'unsupported'`.
   *
   * An **access** is one use of a property, one call such as `writeFields`, or one raw transfer or probe. Each holds
   * `flock` on the device file, from selecting its channel and page to its last write. So `flock(1)` and Python's
   * `fcntl.flock` cooperate. A process that is killed frees its locks.
   *
   * - **What is remembered.** The page, a switch's channel, the cache and `recall` last for one access, so a program that
   *   took no lock does no harm once it has ended. Write-only bits are still sent as this instance last wrote them, and
   *   remembered flags stay. A shipped driver reads the settings that a reading depends on each time.
   * - **Jobs.** An `exclusive` job holds an open file description (OFD) lock on the byte at its chip's address, and not
   *   the bus. Chips with one address on different channels share that byte.
   * - **Waiting.** A property blocks while it waits for the lock, and an async call does not.
   * - **Fairness.** A process that has used a lock for 25 ms on end finishes what is under way, and leaves it free for 2 ms.
   * - **Pauses.** The bus is free during a write's delay and its write cycle (`busyMs`), as between an EEPROM's pages. It
   *   is kept where a later transfer rests on what came before: after a page's selection, between a read and the last
   *   write, in a write with guards, during a read's delay, and between retries.
   */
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

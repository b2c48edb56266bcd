/// <reference lib="esnext.disposable" preserve="true" />
/** What `I2cBus` and `SpiBus` have in common: an identity for each device file, the locks of a shared bus, a base class. */
import { DEFAULT_FRAMING, type AsyncBus, type Bus, type Framing } from '../bus';
import { lockedTransfers, LOCKS, locksOf } from '../sharing';
import { FileLocks, type SharingOptions } from './locks/file-locks';

const identities = new Map<string, object>();

/** One object for each device file, so that opening a bus twice does not give its chips two queues. */
export function identityOf(path: string): object {
  if (!identities.has(path)) identities.set(path, Object.freeze({ path }));
  return identities.get(path)!;
}

/** Opens a bus on a device file, with that file's locks if it is to be shared. */
export function openSharing<B extends FramedBus>(
  path: string,
  { shared, lockTimeoutMs }: SharingOptions,
  open: (locks?: FileLocks) => B,
): B {
  if (!shared) return open();
  const locks = new FileLocks(path, lockTimeoutMs);
  try {
    return Object.assign(open(locks), { shared, [LOCKS]: locks });
  } catch (error) {
    locks.close();
    throw error;
  }
}

/** Ends a bus's use of its locks, if it has any. */
export function closeLocks(bus: FramedBus): void {
  (bus as { [LOCKS]?: FileLocks })[LOCKS]?.close();
}

/**
 * A view whose transfers take the bus's lock, if the bus is shared. A device holds that lock already when it makes a
 * transfer, so `isPart` (see `Lock`) is `false` only where the bus is called directly.
 */
export function lockedView(bus: FramedBus, view: Bus & AsyncBus, isPart = true): Bus & AsyncBus {
  const locks = locksOf(bus);
  return locks ? { ...view, ...lockedTransfers(view, locks.bus, isPart), shared: true, ...{ [LOCKS]: locks } } : view;
}

/**
 * Gives a view its faster reads, which take no lock, since a device has it already. They are not enumerable, so a wrapper
 * that spreads the view lacks them, and sees every transfer.
 */
export function withFastReads(view: Bus & AsyncBus, reads: object): Bus & AsyncBus {
  for (const key of Object.getOwnPropertySymbols(reads))
    Object.defineProperty(view, key, { value: Reflect.get(reads, key) as unknown });
  return view;
}

/** A transport whose transfers depend on a chip's framing. Used directly, it applies the default framing. */
export abstract class FramedBus implements Bus {
  /**
   * The kernel runs one transfer at a time, so a synchronous one may start beside an asynchronous one.
   *
   * A property or a synchronous method goes through while async calls to its chip are running or queued, if all of this is
   * true of it and of each of them. Otherwise it throws a `BusError` of kind `'busy'`.
   *
   * - They share no register that either writes, or whose read has an effect. Guards and `scale.by` fields count as read.
   * - None involves a page or its selection, a switch, a reset, a FIFO, a `low-first` split, a command, a delay, `busyMs`,
   *   a counted block, an SPI transfer of several frames, or a read with `repeatedStart: false`.
   * - The bus has `concurrent: true`. `I2cBus`, `SpiBus` and `MockBus` do. `withRetry` and `withTrace` keep it, and
   *   `wrapBus` drops it.
   *
   * An async call that waits for a shared bus counts as running. On a bus with synchronous methods, `waitFor` causes `busy`
   * only during a read delay, the pause after a page's selection, or a write cycle (`busyMs`).
   */
  readonly concurrent = true;
  /** Headers, checksums and delays are applied. */
  readonly protocol = true;
  /** Commands' arguments and packets are applied too. */
  readonly extendedProtocol = true;
  /** `true` if it was opened with `shared`. */
  declare readonly shared?: boolean;
  #plain: (Bus & AsyncBus) | undefined;

  /** A view of this bus that applies a chip's framing. */
  abstract forChip(framing: Framing): Bus & AsyncBus;

  /** Closes the bus for good. */
  abstract close(): void;

  /** Reads `length` bytes after a one-byte pointer. */
  read(address: number, register: number, length: number): Uint8Array {
    return this.#view().read(address, register, length);
  }

  /** Writes bytes after a one-byte pointer. */
  write(address: number, register: number, data: Uint8Array): void {
    this.#view().write(address, register, data);
  }

  /** `read`, off the event loop. */
  readAsync(address: number, register: number, length: number): Promise<Uint8Array> {
    return this.#view().readAsync(address, register, length);
  }

  /** `write`, off the event loop. */
  writeAsync(address: number, register: number, data: Uint8Array): Promise<void> {
    return this.#view().writeAsync(address, register, data);
  }

  /** Closes the bus at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  #view(): Bus & AsyncBus {
    return (this.#plain ??= lockedView(this, this.forChip(DEFAULT_FRAMING), false));
  }
}

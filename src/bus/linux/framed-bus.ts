/// <reference lib="esnext.disposable" preserve="true" />
import { DEFAULT_FRAMING, type AsyncBus, type Bus, type Framing } from '../bus';

const identities = new Map<string, object>();

/** One object for each device file, so that opening a bus twice does not give its chips two queues. */
export function identityOf(path: string): object {
  if (!identities.has(path)) identities.set(path, Object.freeze({ path }));
  return identities.get(path)!;
}

/** A transport whose transfers depend on a chip's framing. Used directly, it applies the default framing. */
export abstract class FramedBus implements Bus {
  /** The kernel runs one transfer at a time, so a synchronous one may start beside an asynchronous one. */
  readonly concurrent = true;
  /** Headers, checksums and delays are applied. */
  readonly protocol = true;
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
    return (this.#plain ??= this.forChip(DEFAULT_FRAMING));
  }
}

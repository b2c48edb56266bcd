import { BusError } from '../../index';
import { copyBytes } from '../../util/checks';
import { count } from '../../util/format';

/** The chip's side of a FIFO. A driver that reads more than it holds gets a `short-transfer` fault. */
export interface MockFifo {
  /** The number of bytes waiting to be read. */
  readonly length: number;
  /** Every byte that was written to the FIFO, in order. */
  readonly written: Uint8Array;
  /** Adds bytes for the driver to read. */
  push(bytes: Uint8Array | readonly number[]): void;
}

/** A {@link MockFifo}, with the bus's side too. */
export class SimulatedFifo implements MockFifo {
  private waiting: number[] = [];
  private received: number[] = [];

  get length(): number {
    return this.waiting.length;
  }

  get written(): Uint8Array {
    return Uint8Array.from(this.received);
  }

  push(bytes: Uint8Array | readonly number[]): void {
    for (const byte of copyBytes(bytes)) this.waiting.push(byte);
  }

  /** A real chip would give junk for missing bytes; a test is better off with an error. */
  take(length: number): Uint8Array {
    if (length <= this.length) return Uint8Array.from(this.waiting.splice(0, length));
    throw new BusError(
      'short-transfer',
      `The mock FIFO holds ${count(this.length, 'byte')}, not ${length}. Push more first.`,
    );
  }

  put(bytes: Uint8Array): void {
    for (const byte of bytes) this.received.push(byte);
  }

  /** Returns a function that clears the FIFO but for the bytes pushed in the meantime. */
  clearLater(): () => void {
    const { waiting, length } = this;
    return () => {
      waiting.splice(0, length);
      this.received = [];
    };
  }

  clear(): void {
    [this.waiting, this.received] = [[], []];
  }
}

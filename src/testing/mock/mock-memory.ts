import { wrapped } from '../../map/effects';
import type { Memory } from '../../map/layout';
import { copyBytes, integerValue } from '../../util/checks';

/** The chip's side of a `@Memory`. It starts with every bit set, as an erased one does, and outlasts a reset. */
export interface MockMemory {
  /** Returns stored bytes. */
  get(offset: number, length: number): Uint8Array;
  /** Stores bytes. */
  set(offset: number, bytes: Uint8Array | readonly number[]): void;
}

/** Only the chunks that were written take room. */
const CHUNK = 4096;

/** A {@link MockMemory}, with the bus's side too. */
export class SimulatedMemory implements MockMemory {
  private readonly chunks = new Map<number, Uint8Array>();

  constructor(readonly declared: Memory) {}

  get(offset: number, length: number): Uint8Array {
    this.checkRange(offset, length);
    const bytes = new Uint8Array(length).fill(0xff);
    for (let at = 0; at < length; at += CHUNK - ((offset + at) % CHUNK)) {
      const from = (offset + at) % CHUNK;
      const chunk = this.chunks.get(offset + at - from);
      if (chunk) bytes.set(chunk.subarray(from, from + length - at), at);
    }
    return bytes;
  }

  set(offset: number, given: Uint8Array | readonly number[]): void {
    const bytes = copyBytes(given);
    this.checkRange(offset, bytes.length);
    for (let at = 0; at < bytes.length; at += CHUNK - ((offset + at) % CHUNK)) {
      const from = (offset + at) % CHUNK;
      const start = offset + at - from;
      if (!this.chunks.has(start)) this.chunks.set(start, new Uint8Array(CHUNK).fill(0xff));
      this.chunks.get(start)!.set(bytes.subarray(at, at + CHUNK - from), from);
    }
  }

  /** Takes a write from the bus, which past the end of a write page goes on at that page's start. */
  store(offset: number, bytes: Uint8Array): void {
    const { writePage = Infinity } = this.declared;
    for (let at = 0; at < bytes.length; at += writePage - ((offset + at) % writePage)) {
      const room = writePage - ((offset + at) % writePage);
      this.set(wrapped(this.declared, offset, offset + at), bytes.subarray(at, at + room));
    }
  }

  private checkRange(offset: number, length: number): void {
    const { size } = this.declared;
    integerValue('The length', length, 0, size - integerValue('The offset', offset, 0, size));
  }
}

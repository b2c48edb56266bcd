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

/** Cuts a range at each multiple of `size`. A piece lies from `at` to `end` of the range, and `from` bytes past a multiple. */
function* piecesOf(offset: number, length: number, size: number): Generator<{ at: number; end: number; from: number }> {
  for (let at = 0; at < length;) {
    const from = (offset + at) % size;
    const end = Math.min(length, at + size - from);
    yield { at, end, from };
    at = end;
  }
}

/** A {@link MockMemory}, with the bus's side too. */
export class SimulatedMemory implements MockMemory {
  private readonly chunks = new Map<number, Uint8Array>();

  constructor(readonly declared: Memory) {}

  get(offset: number, length: number): Uint8Array {
    this.checkRange(offset, length);
    const bytes = new Uint8Array(length).fill(0xff);
    for (const { at, end, from } of piecesOf(offset, length, CHUNK)) {
      const chunk = this.chunks.get(offset + at - from);
      if (chunk) bytes.set(chunk.subarray(from, from + end - at), at);
    }
    return bytes;
  }

  set(offset: number, given: Uint8Array | readonly number[]): void {
    const bytes = copyBytes(given);
    this.checkRange(offset, bytes.length);
    for (const { at, end, from } of piecesOf(offset, bytes.length, CHUNK)) {
      const start = offset + at - from;
      if (!this.chunks.has(start)) this.chunks.set(start, new Uint8Array(CHUNK).fill(0xff));
      this.chunks.get(start)!.set(bytes.subarray(at, end), from);
    }
  }

  /** Takes a write from the bus, which past the end of a write page goes on at that page's start. */
  store(offset: number, bytes: Uint8Array): void {
    const { writePage = Infinity } = this.declared;
    for (const { at, end } of piecesOf(offset, bytes.length, writePage)) {
      this.set(wrapped(this.declared, offset, offset + at), bytes.subarray(at, end));
    }
  }

  private checkRange(offset: number, length: number): void {
    const { size } = this.declared;
    integerValue('The length', length, 0, size - integerValue('The offset', offset, 0, size));
  }
}

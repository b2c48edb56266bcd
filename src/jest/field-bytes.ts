import type { FieldInfo, Transaction } from '../index';
import type { Carried } from '../testing/carried-bytes';

/** Stands for a flag that a write left alone. */
export const UNTOUCHED = Symbol('untouched');

/** Stands for bits that are no value of their field. */
export const INVALID = Symbol('invalid');

/** The latest bytes of one field that traffic has shown. */
export class FieldBytes {
  private parts: (number | undefined)[][] = [];

  constructor(readonly field: FieldInfo) {}

  /** Whether every byte with bits of the field is known. */
  get isWhole(): boolean {
    return this.field.parts.every(({ mask }, part) =>
      mask.every((bits, i) => !bits || this.parts[part]?.[i] !== undefined),
    );
  }

  /** Takes in what a transfer carried, unless a transfer in that direction says nothing of the field. */
  take(op: Transaction['op'], carried: Carried): void {
    const { kind, access } = this.field;
    if (kind === 'fifo' || access === (op === 'read' ? 'write-only' : 'read-only')) return;
    this.eachCarried(carried, (byte) => byte);
  }

  /** Forgets the bytes that a transfer reached; without one, all of them. */
  forget(carried?: Carried): void {
    if (carried) this.eachCarried(carried, () => undefined);
    else this.parts = [];
  }

  /** The value as a driver would have assigned or read it. `undefined` if bytes are missing. */
  value(op: Transaction['op'], by?: unknown): unknown {
    const { field, parts } = this;
    if (parts.length === 0 || !this.isWhole) return undefined;
    let value: unknown;
    try {
      value = field.decode(
        field.parts.map(({ mask }, part) => Uint8Array.from(mask, (_, i) => parts[part]![i] ?? 0)),
        by,
      );
    } catch {
      return INVALID;
    }
    if (op === 'write' && field.effects.includes('writeOneToClear')) return value ? false : UNTOUCHED;
    if (op === 'write' && field.effects.includes('writeZeroToClear')) return value ? UNTOUCHED : false;
    return value;
  }

  private eachCarried(carried: Carried, store: (byte: number) => number | undefined): void {
    this.field.parts.forEach(({ register }, part) => {
      const bytes = (this.parts[part] ??= []);
      carried(register).forEach((byte, i) => {
        if (byte !== undefined) bytes[i] = store(byte);
      });
    });
  }
}

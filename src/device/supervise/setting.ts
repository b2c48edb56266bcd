import { coveredBits, extractBytes } from '../../codecs/pieces';
import { merge } from '../../map/effects';
import type { Field, Layout } from '../../map/layout';

/** Some bits of a chip: a mask for each cell's index. */
export type Mask = ReadonlyMap<number, number>;

/** What one field should hold. Its bits are kept as a byte for each of its pieces. */
export class Setting {
  readonly bits: Mask;
  /** What was last assigned, and what a restore writes. */
  wanted: Uint8Array;
  /** What the chip last held. It differs from `wanted` after a write that failed, and is unknown if that was the first. */
  private held: Uint8Array | undefined;
  /** The call that last assigned it, if one outside `setUp` has. */
  call: object | undefined;

  /** @param narrowed - `field`, with its kept bits alone. */
  constructor(
    readonly field: Field,
    readonly narrowed: Field,
    readonly canCheck: boolean,
  ) {
    this.bits = coveredBits(narrowed.ownedPieces);
    this.wanted = new Uint8Array(narrowed.ownedPieces.length);
  }

  /** Takes in a write of some bits of an image. */
  follow(image: Uint8Array, written: Mask, hasFailed: boolean): void {
    this.wanted = this.merged(this.wanted, image, written);
    if (!hasFailed) this.held = this.held ? this.merged(this.held, image, written) : this.wholly(written);
  }

  /** Whether the bits that were read are all the old ones, or all the new. A mix of both could be a reset value. */
  accepts(image: Uint8Array, read: Mask): boolean {
    const fits = (bytes: Uint8Array): boolean => isSame(bytes, this.merged(bytes, image, read));
    if (this.held && fits(this.held)) return true;
    if (this.held && !fits(this.wanted)) return false;
    this.held = this.merged(this.wanted, image, read);
    return true;
  }

  /** From now on only `wanted` will do, as after a restore. */
  insist(): void {
    this.held = this.wanted;
  }

  /** Whether it differs from its declared `reset`, so that a check that finds it proves that the chip did not restart. */
  disprovesRestart({ cells }: Layout): boolean {
    const { parts, validWhen, ownedPieces } = this.narrowed;
    if (!this.canCheck || validWhen.length > 0 || parts.some(({ register }) => register.reset === undefined))
      return false;
    const reset = Uint8Array.from(ownedPieces, ({ index, shift, mask }) => (cells[index]!.reset >> shift) & mask);
    return !!this.held && !isSame(this.held, reset) && !isSame(this.wanted, reset);
  }

  private wholly(written: Mask): Uint8Array | undefined {
    return [...this.bits].every(([index, bits]) => (bits & ~(written.get(index) ?? 0)) === 0) ? this.wanted : undefined;
  }

  private merged(bytes: Uint8Array, image: Uint8Array, taken: Mask): Uint8Array {
    const { ownedPieces } = this.narrowed;
    return extractBytes(ownedPieces, image).map((byte, i) => {
      const { index, shift } = ownedPieces[i]!;
      return merge(bytes[i]!, byte, (taken.get(index) ?? 0) >> shift);
    });
  }
}

function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return a.every((byte, i) => byte === b[i]);
}

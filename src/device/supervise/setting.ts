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
  /**
   * What the chip last held. It differs from `wanted` after a write that failed, and is unknown if that was the first.
   */
  private held: Uint8Array | undefined;
  /** A token for the last call outside `setUp` that assigned this setting. It is unset if only `setUp` has. */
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

  /** Records that the `written` bits of `image` were assigned. */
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

  /** Stops accepting the bits from before a failed write, since a restore writes `wanted`. */
  insist(): void {
    this.held = this.wanted;
  }

  /** Whether the setting differs from its declared `reset`. A check that finds it intact then rules out a restart. */
  disprovesRestart({ cells }: Layout): boolean {
    const { parts, validWhen, ownedPieces } = this.narrowed;
    if (!this.canCheck || validWhen.length > 0 || parts.some(({ register }) => register.reset === undefined))
      return false;
    const reset = Uint8Array.from(ownedPieces, ({ index, shift, mask }) => (cells[index]!.reset >> shift) & mask);
    return !!this.held && !isSame(this.held, reset) && !isSame(this.wanted, reset);
  }

  /** `wanted`, if a write has covered all of this setting's bits. */
  private wholly(written: Mask): Uint8Array | undefined {
    return [...this.bits].every(([index, bits]) => (bits & ~(written.get(index) ?? 0)) === 0) ? this.wanted : undefined;
  }

  /** `bytes`, with the `taken` bits replaced by those of `image`. */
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

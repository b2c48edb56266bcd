/** The order of a wide value's bytes on the wire: `'big'` sends the most significant first. */
export type ByteOrder = 'big' | 'little';

/** Converts between a field's raw bits and its value. Throw from either method to refuse a value. */
export interface Codec<T> {
  /** Turns the unsigned raw value of a field that is `bits` wide into a value. */
  decode(raw: number, bits: number): T;
  /** Turns a value into an unsigned integer that fits in `bits`. */
  encode(value: T, bits: number): number;
}

/**
 * Converts between a block's bytes and its value. Without `encode` the block is read-only. A codec that finds a bad
 * checksum throws a {@link ChecksumError}, which reaches the caller as one. Anything else that it throws becomes a
 * {@link ValueError}.
 */
export interface BlockCodec<T> {
  /** The block's length in bytes, if the codec knows it. */
  readonly length?: number;
  /**
   * The bits that belong to the value, as a mask for each byte in wire order. A write preserves the other bits, and
   * other fields may have those without `@Overlay`.
   */
  readonly ownedBits?: readonly number[];
  /** Turns bytes in wire order into a value. `byteOrder` is the register's. */
  decode(bytes: Uint8Array, byteOrder?: ByteOrder): T;
  /** Turns a value into exactly the block's bytes, in wire order. */
  encode?(value: T, byteOrder?: ByteOrder): Uint8Array;
}

/** A block codec that knows its length and works both ways. */
export type SizedCodec<T> = Required<Omit<BlockCodec<T>, 'ownedBits'>> & Pick<BlockCodec<T>, 'ownedBits'>;

/**
 * The key that marks a codec whose bytes the chip changes by itself, as a clock's time. A supervisor never restores
 * such a field.
 */
export const RUNS_ON = Symbol('chipreg.runsOn');

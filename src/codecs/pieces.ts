/**
 * The only bit logic in the library. Position, width, byte order and scattered parts all reduce to a list of pieces,
 * none wider than a byte, so JavaScript's 32-bit operators never see more than eight bits of a result.
 */

/** The bits of a value that lie in one byte of a memory image. A value lists its pieces most significant first. */
export interface Piece {
  /** The byte's index in the image. */
  readonly index: number;
  /** The position of the piece's lowest bit in that byte. */
  readonly shift: number;
  /** As many ones as the piece has bits, unshifted. For a byte of a block it may be any mask. */
  readonly mask: number;
}

/** Bits taken from an image, or ready to go into one. */
export type Raw = number | bigint | Uint8Array;

/** Cuts bits `lsb` to `msb` of a register into pieces. `indexOf(0)` locates its least significant byte. */
export function cutIntoPieces(lsb: number, msb: number, indexOf: (significance: number) => number): Piece[] {
  const pieces: Piece[] = [];
  for (let byte = msb >> 3; byte >= lsb >> 3; byte--) {
    const low = Math.max(lsb - byte * 8, 0);
    const high = Math.min(msb - byte * 8, 7);
    pieces.push({ index: indexOf(byte), shift: low, mask: (1 << (high - low + 1)) - 1 });
  }
  return pieces;
}

/** Reads an unsigned value of up to 53 bits. */
export function extractNumber(pieces: readonly Piece[], image: Uint8Array): number {
  let raw = bitsOf(pieces[0]!, image);
  for (let i = 1; i < pieces.length; i++) {
    const piece = pieces[i]!;
    raw = raw * (piece.mask + 1) + bitsOf(piece, image);
  }
  return raw;
}

/** Reads an unsigned value of any width. */
export function extractBigint(pieces: readonly Piece[], image: Uint8Array): bigint {
  return pieces.reduce((raw, piece) => raw * BigInt(piece.mask + 1) + BigInt(bitsOf(piece, image)), 0n);
}

/** Reads one byte for each piece. */
export function extractBytes(pieces: readonly Piece[], image: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(pieces.length);
  for (let i = 0; i < pieces.length; i++) bytes[i] = bitsOf(pieces[i]!, image);
  return bytes;
}

/** Stores an unsigned value that is known to fit, and changes no other bit. */
export function insert(pieces: readonly Piece[], raw: Raw, image: Uint8Array): void {
  for (let i = pieces.length - 1; i >= 0; i--) {
    const { index, shift, mask } = pieces[i]!;
    let bits: number;
    if (typeof raw === 'number') {
      bits = raw & mask;
      if (i > 0) raw = (raw - bits) / (mask + 1);
    } else if (typeof raw === 'bigint') {
      bits = Number(raw & BigInt(mask));
      raw /= BigInt(mask + 1);
    } else {
      bits = raw[i]! & mask;
    }
    image[index] = (image[index]! & ~(mask << shift)) | (bits << shift);
  }
}

/** Which bits of each image byte the pieces cover. They are added to `covered`, if that is given. */
export function coveredBits(pieces: readonly Piece[], covered = new Map<number, number>()): Map<number, number> {
  for (const { index, shift, mask } of pieces) covered.set(index, (covered.get(index) ?? 0) | (mask << shift));
  return covered;
}

function bitsOf(piece: Piece, image: Uint8Array): number {
  return (image[piece.index]! >> piece.shift) & piece.mask;
}

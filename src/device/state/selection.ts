import { extractNumber, type Piece } from '../../codecs/pieces';
import { bytesPerAddress } from '../../map/addressing';
import type { Field, Layout } from '../../map/layout';
import type { Transfer } from '../plan/transfers';

/**
 * The value of the bits that select a page, or a switch's channel. It follows each write by address and bytes, and not
 * by field, so that a write counts whichever class sent it.
 */
export class Selection {
  /** `undefined` while it is unknown. */
  value: number | undefined;
  /** The same for every class that declares these bits. */
  readonly key: string;
  private readonly first: number;
  private readonly last: number;
  private readonly space: string;
  private readonly unit: number | undefined;
  /** The selecting bits. Each `index` counts bytes from the start of the address `first`, and not cells. */
  private readonly pieces: readonly Piece[];

  constructor({ chip, cells }: Layout, { pieces, parts }: Field) {
    const addresses = pieces.map(({ index }) => cells[index]!.address);
    [this.first, this.last] = [Math.min(...addresses), Math.max(...addresses)];
    this.space = parts[0]!.register.protocol.space;
    this.unit = bytesPerAddress(chip);
    this.pieces = pieces.map((piece) => {
      const { address, offset } = cells[piece.index]!;
      return { ...piece, index: (address - this.first) * (this.unit ?? 0) + offset };
    });
    this.key = JSON.stringify([this.space, this.first, this.pieces]);
  }

  isReachedBy({ address, extent }: Transfer): boolean {
    return extent > 0 && address <= this.last && address + extent > this.first;
  }

  /** Takes in a write. Without `data`, or under another header, nothing is known of what it left behind. */
  follow(transfer: Transfer, data: Uint8Array | undefined): void {
    if (!this.isReachedBy(transfer)) return;
    const { address, overruns, protocol } = transfer;
    const skipped = address === this.first ? 0 : (this.first - address) * (this.unit ?? NaN);
    const bytes = skipped >= 0 && !overruns && protocol.space === this.space ? data?.subarray(skipped) : undefined;
    const isWhole = bytes && this.pieces.every(({ index }) => index < bytes.length);
    this.value = isWhole ? extractNumber(this.pieces, bytes) : undefined;
  }
}

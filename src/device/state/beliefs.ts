import { extractNumber } from '../../codecs/pieces';
import type { Layout, Register } from '../../map/layout';
import { planTransfers } from '../plan/bursts';
import type { PhysicalChip } from './physical-chip';
import type { Fetch } from '../plan/read-plan';
import type { Transfer } from '../plan/transfers';
import type { WriteTransfer } from '../plan/write-plan';

/** What one device knows of its chip. Each array has a byte for each cell of the layout. */
export class Beliefs {
  /** The last bytes seen. Trusted beyond one operation only where a cell is cached and `known`. */
  readonly image: Uint8Array;
  /** Clear-on-read flags that were seen set, and not yet reported. */
  readonly latches: Uint8Array;
  private readonly known: Uint8Array;
  /** The last bytes written successfully. */
  private readonly shadow: Uint8Array;
  /** The bytes being written. A copy, since the bus may overwrite what it is given. */
  private readonly outgoing: Uint8Array;
  private page: number | undefined;

  constructor(
    private readonly layout: Layout,
    private readonly chip: PhysicalChip,
  ) {
    const bytes = (): Uint8Array => new Uint8Array(layout.cells.length);
    [this.image, this.latches, this.known, this.shadow, this.outgoing] = [bytes(), bytes(), bytes(), bytes(), bytes()];
    this.forgetAll();
  }

  /** Forgets cache, shadows and page. Flags stay: they were real events. */
  forgetAll(): void {
    this.known.fill(0);
    for (const { index, reset } of this.layout.cells) this.shadow[index] = reset;
    this.page = undefined;
  }

  /** Whether a transfer on this page needs a selection first. */
  needsPage(page: number | undefined): page is number {
    return page !== undefined && (page !== this.page || this.chip.pageOwner !== this);
  }

  /** What a fetch must read now, given the cache and the current page. */
  transfersFor(fetch: Fetch): readonly Transfer[] {
    if (fetch.cached.length === 0 && !fetch.changesPage) return fetch.transfers;
    const missing = fetch.cached.filter((register) => !this.has(register));
    if (missing.length === 0 && !fetch.changesPage) return fetch.transfers;
    const transfers = missing.length > 0 ? planTransfers(this.layout, [...missing, ...fetch.live]) : fetch.transfers;
    return transfers.toSorted((a, b) => Number(this.needsPage(a.page)) - Number(this.needsPage(b.page)));
  }

  /** Takes in the bytes of a read. */
  learnFromRead({ cells }: Transfer, bytes: Uint8Array): void {
    for (let i = 0; i < cells.length; i++) {
      const { index, remembered, cached } = cells[i]!;
      this.image[index] = bytes[i]!;
      if (cached) this.known[index] = 1;
      if (remembered) this.latches[index]! |= bytes[i]! & remembered;
    }
  }

  /** The bytes of a write: assigned bits from `staged`, the rest preserved, shadowed or neutral. */
  compose({ cells, assigned }: WriteTransfer, staged: Uint8Array): Uint8Array {
    const data = new Uint8Array(cells.length);
    for (let i = 0; i < cells.length; i++) {
      const { index, preserved, shadowed, writeZeroToClear } = cells[i]!;
      const rest = (this.image[index]! & preserved) | (this.shadow[index]! & shadowed) | writeZeroToClear;
      data[i] = (staged[index]! & assigned[i]!) | (rest & ~assigned[i]!);
    }
    return data;
  }

  /** Notes a write that is about to go out. Until it succeeds, the page that it may change is unknown. */
  beginWrite({ cells, pageSelectBytes }: Transfer, data: Uint8Array): void {
    for (let i = 0; i < cells.length; i++) this.outgoing[cells[i]!.index] = data[i]!;
    if (pageSelectBytes > 0) {
      this.page = undefined;
      this.chip.pageOwner = this;
    }
  }

  /** Takes in a write that succeeded. */
  commitWrite({ cells, pageSelectBytes }: Transfer): void {
    for (let i = 0; i < cells.length; i++) {
      const { index, readOnly, cached, remembered, writeOneToClear, writeZeroToClear } = cells[i]!;
      const sent = this.outgoing[index]!;
      this.shadow[index] = sent;
      this.image[index] = (sent & ~readOnly) | (this.image[index]! & readOnly);
      // A write says nothing of read-only bits.
      if (cached && readOnly === 0) this.known[index] = 1;
      if (remembered) this.latches[index]! &= ~((sent & writeOneToClear) | (~sent & writeZeroToClear));
    }
    if (pageSelectBytes === 0) return;
    const selector = this.layout.pageSelect!.pieces;
    if (pageSelectBytes === selector.length) this.page = extractNumber(selector, this.outgoing);
  }

  /** Drops the cache of a register whose write failed: the chip may hold the old bytes, the new, or a mix. */
  failWrite(transfers: readonly Transfer[]): void {
    for (const { cells } of transfers) for (const { index } of cells) this.known[index] = 0;
  }

  private has({ cells }: Register): boolean {
    return cells.every(({ index }) => this.known[index]);
  }
}

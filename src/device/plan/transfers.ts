import { placeOf, type Cell, type Layout } from '../../map/layout';

/** Consecutive bytes of the chip: a register, a part of one, or a burst over several. */
export interface Span {
  readonly page: number | undefined;
  readonly address: number;
  readonly cells: readonly Cell[];
}

/** One bus transaction. */
export interface Transfer extends Span {
  /** Whether it is on a FIFO, whose address must not advance. */
  readonly isPort: boolean;
  /** How many bytes of the page selection it covers. */
  readonly pageSelectBytes: number;
}

/** Cuts a span into transfers of at most `maxTransfer` bytes. */
export function toTransfers(layout: Layout, { page, address, cells }: Span, isPort = false): Transfer[] {
  const size = layout.chip.maxTransfer ?? Math.max(cells.length, 1);
  const selector = layout.pageSelect?.pieces ?? [];
  const transfers: Transfer[] = [];
  // At least one, even without data: a bare pointer is a command on some chips.
  for (let start = 0; start === 0 || start < cells.length; start += size) {
    const chunk = cells.slice(start, start + size);
    const pageSelectBytes = selector.filter(({ index }) => chunk.includes(layout.cells[index]!)).length;
    transfers.push({ page, address: isPort ? address : address + start, cells: chunk, isPort, pageSelectBytes });
  }
  return transfers;
}

/** The cells at an address as seen from a page, which include those that are on every page. */
export function cellsAt(layout: Layout, page: number | undefined, address: number): readonly Cell[] | undefined {
  return layout.places.get(placeOf(page, address)) ?? layout.places.get(placeOf(undefined, address));
}

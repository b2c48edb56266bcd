/**
 * The shapes that the planner works in. It reckons with a `ByteRange`, which is two numbers. A `Span` adds the route and
 * the cells of those bytes, and a `Transfer` adds what a runner must know to send them.
 */
import { addressesTaken, bytesPerAddress } from '../../map/addressing';
import { resetsWith } from '../../map/effects';
import { cellsAt, type Cell, type Layout, type Scope } from '../../map/layout';

/** What bytes must have in common to share a transfer. */
export interface Route extends Scope {
  /** The address that a write goes to, less the address that a read goes to. Only `writeAddress` makes it other than 0. */
  readonly writeShift: number;
}

/** Consecutive bytes of the chip, on one route: a register, a part of one, or a burst over several. */
export interface Span extends Route {
  readonly address: number;
  readonly cells: readonly Cell[];
}

/** One read or write of a bus, as planned. */
export interface Transfer extends Span {
  /** How many addresses it may reach. */
  readonly extent: number;
  /** Whether it is on a FIFO, whose address must not advance. */
  readonly isPort: boolean;
  /** Whether it may reach bytes beyond its cells: past its register, or by a header that is not theirs. */
  readonly overruns: boolean;
  /** The bus address that it goes to, if that is not the device's. */
  readonly chipAddress?: number;
  /** The arguments of a command, if it reads that command's reply. */
  readonly args?: Uint8Array;
  /** Whether it is a command that resets the chip. */
  readonly resetsChip: boolean;
  /** Whether a cache, a shadow, a remembered flag or a reset has to follow it. */
  readonly movesState: boolean;
}

/**
 * Consecutive bytes, counted from the first byte of address 0. `end` is the first byte beyond them. With 2-byte words,
 * the word at 0x10 is `{ start: 0x20, end: 0x22 }`. A chip with `addressing: 'register'` has no such count.
 */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** Whether writing a byte can reset the chip. `bits` are those that are assigned. */
export function mayReset(cell: Cell, bits = 0xff): boolean {
  return resetsWith(cell, null, bits);
}

/** The transfer of a span. `special` overrides what follows from its cells, as for a FIFO or a command. */
export function toTransfer(
  layout: Layout,
  { page, protocol, writeShift, address, cells }: Span,
  special?: Partial<Transfer>,
): Transfer {
  const extent = cells.length === 0 ? 0 : addressesTaken(layout.chip, cells.length);
  const movesState = cells.some((cell) => cell.isLearnt || cell.shadowed || cell.remembered || mayReset(cell));
  return {
    page,
    protocol,
    writeShift,
    address,
    cells,
    extent,
    isPort: false,
    overruns: false,
    resetsChip: false,
    movesState,
    ...special,
  };
}

/** The register that a transfer names on the bus. */
export function registerOf({ address, writeShift }: Transfer, op: 'read' | 'write'): number {
  return op === 'write' ? address + writeShift : address;
}

/** The range from the first of some cells to the last. */
export function rangeOf(layout: Layout, cells: Iterable<Cell>): ByteRange {
  const unit = bytesPerAddress(layout.chip)!;
  let [first, last] = [Infinity, -Infinity];
  for (const { address } of cells) [first, last] = [Math.min(first, address), Math.max(last, address)];
  return { start: first * unit, end: (last + 1) * unit };
}

/** The cell at a position, counted as in a {@link ByteRange}. An undeclared byte has none. */
export function cellAt(layout: Layout, { page, protocol }: Scope, position: number): Cell | undefined {
  const unit = bytesPerAddress(layout.chip)!;
  return cellsAt(layout, page, Math.floor(position / unit), protocol.space)?.[position % unit];
}

/** The span of a range. Cell 0 stands for each undeclared byte in it. */
export function spanOf(layout: Layout, route: Route, { start, end }: ByteRange): Span {
  const { page, protocol, writeShift } = route;
  const cells = Array.from({ length: end - start }, (_, i) => cellAt(layout, route, start + i) ?? layout.cells[0]!);
  return { page, protocol, writeShift, address: start / bytesPerAddress(layout.chip)!, cells };
}

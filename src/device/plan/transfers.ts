import { addressesTaken, bytesPerAddress } from '../../map/addressing';
import { resetsWith } from '../../map/effects';
import { cellsAt, type Cell, type Layout, type Scope } from '../../map/layout';

/** What bytes must have in common to share a transfer. */
export interface Route extends Scope {
  /** How far from their address they are written. */
  readonly writeShift: number;
}

/** Consecutive bytes of the chip: a register, a part of one, or a burst over several. */
export interface Span extends Route {
  readonly address: number;
  readonly cells: readonly Cell[];
}

/** One bus transaction. */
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

/** A stretch of a chip whose neighbours merge, in bytes from address 0. `end` is the first byte beyond it. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
}

/** Whether writing a byte can reset the chip. `bits` are those that are assigned. */
export function mayReset(cell: Cell, bits = 0xff): boolean {
  return resetsWith(cell, null, bits);
}

/** The transfer of a span. */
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

/** The stretch from the first of some cells to the last. */
export function stretchOf(layout: Layout, cells: Iterable<Cell>): Stretch {
  const unit = bytesPerAddress(layout.chip)!;
  let [first, last] = [Infinity, -Infinity];
  for (const { address } of cells) [first, last] = [Math.min(first, address), Math.max(last, address)];
  return { start: first * unit, end: (last + 1) * unit };
}

/** The cell at a position in a stretch, if it is declared. */
export function cellAt(layout: Layout, { page, protocol }: Scope, position: number): Cell | undefined {
  const unit = bytesPerAddress(layout.chip)!;
  return cellsAt(layout, page, Math.floor(position / unit), protocol.space)?.[position % unit];
}

/** The span of a stretch. */
export function spanOf(layout: Layout, route: Route, { start, end }: Stretch): Span {
  const { page, protocol, writeShift } = route;
  const cells = Array.from({ length: end - start }, (_, i) => cellAt(layout, route, start + i) ?? layout.cells[0]!);
  return { page, protocol, writeShift, address: start / bytesPerAddress(layout.chip)!, cells };
}

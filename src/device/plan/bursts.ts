import { placeOf, type Cell, type Layout } from '../../map/layout';
import { cellsAt, toTransfers, type Span, type Transfer } from './transfers';

/** A span, and how early the caller named it. */
interface Wanted extends Span {
  readonly rank: number;
}

const endOf = (span: Span): number => span.address + span.cells.length;

/** Joins spans that share bytes, so that no byte is read twice. They come sorted by page and address. */
function joinOverlaps(sorted: readonly Wanted[], byByte: boolean): Wanted[] {
  const joined: { page: number | undefined; address: number; cells: Cell[]; rank: number }[] = [];
  for (const { page, address, cells, rank } of sorted) {
    const last = joined.at(-1);
    if (last && last.page === page && (byByte ? address < endOf(last) : address === last.address)) {
      for (const cell of cells.slice(endOf(last) - address)) last.cells.push(cell);
      last.rank = Math.min(last.rank, rank);
    } else {
      joined.push({ page, address, cells: [...cells], rank });
    }
  }
  return joined;
}

/** Whether one burst may cover both spans, at no more cost than two reads. */
function canBridge(layout: Layout, left: Span, right: Span, overhead: number): boolean {
  if (left.page !== right.page || right.address - endOf(left) > overhead) return false;
  for (let address = endOf(left); address < right.address; address++) {
    const cell = cellsAt(layout, left.page, address)?.[0];
    if (!cell || cell.hazard) return false;
  }
  return true;
}

/** Groups a run of bridgeable spans into the cheapest bursts that fit `limit`. No span is torn that fits by itself. */
function cheapestBursts(run: readonly Wanted[], limit: number, overhead: number): Wanted[][] {
  if (endOf(run.at(-1)!) - run[0]!.address <= limit) return [[...run]];
  // best[n] covers the first n spans; its last burst starts at span `from`.
  const best = [{ cost: 0, from: 0 }];
  for (let n = 1; n <= run.length; n++) {
    let choice = { cost: Infinity, from: 0 };
    for (let from = n - 1; from >= 0; from--) {
      const length = endOf(run[n - 1]!) - run[from]!.address;
      if (length > limit && from < n - 1) break;
      // The small extra makes fewer transactions win a tie in bytes.
      const cost = best[from]!.cost + length + overhead + 2 ** -20;
      if (cost < choice.cost) choice = { cost, from };
    }
    best.push(choice);
  }
  const bursts: Wanted[][] = [];
  for (let n = run.length; n > 0; n = best[n]!.from) bursts.push(run.slice(best[n]!.from, n));
  return bursts.reverse();
}

function mergeBursts(layout: Layout, spans: readonly Wanted[]): Wanted[] {
  // Besides its data, a read sends the chip's address twice and the pointer.
  const overhead = 2 + layout.chip.addressWidth;
  const runs: Wanted[][] = [];
  for (const span of spans) {
    const run = runs.at(-1);
    if (run && canBridge(layout, run.at(-1)!, span, overhead)) run.push(span);
    else runs.push([span]);
  }
  return runs
    .flatMap((run) => cheapestBursts(run, layout.chip.maxTransfer ?? Infinity, overhead))
    .map((burst) => {
      const { page, address } = burst[0]!;
      const length = endOf(burst.at(-1)!) - address;
      const cells = Array.from({ length }, (_, i) => cellsAt(layout, page, address + i)![0]!);
      return { page, address, cells, rank: burst.reduce((rank, span) => Math.min(rank, span.rank), Infinity) };
    });
}

/** The transfers that read these spans in the fewest wire bytes: page by page, and otherwise in the order given. */
export function planTransfers(layout: Layout, spans: readonly Span[]): Transfer[] {
  const byByte = layout.chip.addressing === 'byte';
  const sorted = spans
    .map(({ page, address, cells }, rank) => ({ page, address, cells, rank }))
    .sort((a, b) => placeOf(a.page, a.address) - placeOf(b.page, b.address));
  const joined = joinOverlaps(sorted, byByte);
  const pageRank = new Map<number | undefined, number>();
  for (const { page } of spans) if (!pageRank.has(page)) pageRank.set(page, pageRank.size);
  return (byByte ? mergeBursts(layout, joined) : joined)
    .sort((a, b) => pageRank.get(a.page)! - pageRank.get(b.page)! || a.rank - b.rank)
    .flatMap((span) => toTransfers(layout, span));
}

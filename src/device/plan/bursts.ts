/** Joins the registers of a read into bursts, on a chip whose neighbours merge. */
import { headerOf } from '../../bus/protocol/frames';
import type { Cell, Layout, Register, Scope } from '../../map/layout';
import { wiresOf, type Protocol } from '../../map/protocols';
import { runsOf } from '../../util/group-by';
import { cutBetweenValues, sizesOf, type Sizes } from './cuts';
import { cellAt, spanOf, stretchOf, type Span, type Stretch } from './transfers';

/** A stretch that one transfer must cover, and how early the caller named it. */
interface Wanted extends Stretch {
  readonly rank: number;
  /** Whether it is a piece of something too long for one transfer. */
  readonly isPiece?: boolean;
}

/** A span, and how early the caller named it. */
export interface RankedSpan extends Span {
  readonly rank: number;
}

/** Whether a burst may pass over a byte that nobody asked for. */
export function mayPassOver(cell: Cell | undefined, protocol: Protocol): boolean {
  return cell?.register?.protocol === protocol && cell.hazard === undefined && !cell.isOrdered;
}

/** Whether a test holds for each cell of a stretch. */
export function allCells(
  layout: Layout,
  scope: Scope,
  { start, end }: Stretch,
  test: (cell: Cell | undefined) => boolean,
): boolean {
  for (let position = start; position < end; position++) if (!test(cellAt(layout, scope, position))) return false;
  return true;
}

/** Joins stretches that share bytes, so that no byte is read twice unless the whole is too long for one transfer. */
function joinOverlaps(wanted: Wanted[], sizes: Sizes, mayRepeat: (shared: Stretch) => boolean): Wanted[] {
  const groups: { start: number; end: number; rank: number; members: Wanted[] }[] = [];
  for (const member of wanted.sort((a, b) => a.start - b.start)) {
    const last = groups.at(-1);
    if (last && member.start < last.end) {
      last.end = Math.max(last.end, member.end);
      last.rank = Math.min(last.rank, member.rank);
      last.members.push(member);
    } else {
      groups.push({ ...member, members: [member] });
    }
  }
  return groups.flatMap(({ members, ...group }): Wanted[] =>
    group.end - group.start <= sizes.limit
      ? [group]
      : cutBetweenValues(group, sizes, members, mayRepeat).map((piece) => ({ ...group, ...piece, isPiece: true })),
  );
}

/** Groups a run of bridgeable stretches into the cheapest bursts that fit `limit`. */
function cheapestBursts(run: readonly Wanted[], limit: number, overhead: number): Wanted[][] {
  if (run.at(-1)!.end - run[0]!.start <= limit) return [[...run]];
  // best[n] covers the first n stretches; its last burst starts at stretch `from`.
  const best = [{ cost: 0, from: 0 }];
  for (let n = 1; n <= run.length; n++) {
    let choice = { cost: Infinity, from: 0 };
    for (let from = n - 1; from >= 0; from--) {
      const length = run[n - 1]!.end - run[from]!.start;
      if (length > limit) break;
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

/** The spans that read some registers of one page and protocol in the fewest wire bytes, with each of `values` whole in one. */
export function planBursts(
  layout: Layout,
  ranks: ReadonlyMap<Register, number>,
  values: readonly Stretch[],
): RankedSpan[] {
  const route = ranks.keys().next().value!;
  const { protocol } = route;
  const [{ framing, granule }, sizes] = [protocol, sizesOf(layout, protocol, 'read')];
  // Besides its data, a read sends the chip's address twice and its pointer or header.
  const overhead = 2 + headerOf(wiresOf(framing)[0]!, framing, 'read').length;
  const wanted = [
    ...Array.from(ranks, ([{ cells }, rank]) => ({ ...stretchOf(layout, cells), rank })),
    ...values.map((value) => ({ ...value, rank: Infinity })),
  ];
  const mayRepeat = (shared: Stretch): boolean => allCells(layout, route, shared, (cell) => !cell!.hazard);
  const canBridge = (left: Wanted, right: Wanted): boolean =>
    !left.isPiece &&
    !right.isPiece &&
    right.start - left.end <= overhead &&
    (right.start - left.end) % granule === 0 &&
    allCells(layout, route, { start: left.end, end: right.start }, (cell) => mayPassOver(cell, protocol));

  return runsOf(joinOverlaps(wanted, sizes, mayRepeat), (right, left) => canBridge(left, right))
    .flatMap((run) => cheapestBursts(run, sizes.limit, overhead))
    .map((burst) => ({
      ...spanOf(layout, route, { start: burst[0]!.start, end: burst.at(-1)!.end }),
      rank: burst.reduce((rank, stretch) => Math.min(rank, stretch.rank), Infinity),
    }));
}

/**
 * Joins the registers of a read into bursts, on a chip with `addressing: 'byte'` or `'word'`.
 *
 * Each read costs some bytes besides its data: three, with a 1-byte pointer. So it pays to read through a gap of up to
 * three bytes, if they are declared and safe to read. Take a byte register at each address from 0x10 to 0x1a, and a read
 * of those at 0x10, 0x13 and 0x1a. That is one burst from 0x10 to 0x13, and one read of 0x1a. If 0x11 were undeclared,
 * or cleared by reading, it would be three reads.
 */
import { headerOf } from '../../bus/protocol/frames';
import type { Cell, Layout, Register, Scope } from '../../map/layout';
import { wiresOf, type Protocol } from '../../map/protocols';
import { runsOf } from '../../util/group-by';
import { cutBetweenValues, sizesOf, type Sizes } from './cuts';
import { cellAt, spanOf, rangeOf, type Span, type ByteRange } from './transfers';

/** A range that one transfer must cover. */
interface Wanted extends ByteRange {
  /** How early the caller named it; 0 is first. */
  readonly rank: number;
  /** Whether it was cut from something too long for one transfer. Such a chunk is joined to nothing. */
  readonly isChunk?: boolean;
}

/** A span, and how early the caller named it. */
export interface RankedSpan extends Span {
  readonly rank: number;
}

/** Whether a burst may pass over a byte that nobody asked for. */
export function mayPassOver(cell: Cell | undefined, protocol: Protocol): boolean {
  return cell?.register?.protocol === protocol && cell.hazard === undefined && !cell.isOrdered;
}

/** Whether a test holds for each cell of a range. */
export function allCells(
  layout: Layout,
  scope: Scope,
  { start, end }: ByteRange,
  test: (cell: Cell | undefined) => boolean,
): boolean {
  for (let position = start; position < end; position++) if (!test(cellAt(layout, scope, position))) return false;
  return true;
}

/** Joins ranges that share bytes, so that no byte is read twice unless the whole is too long for one transfer. */
function joinOverlaps(wanted: Wanted[], sizes: Sizes, mayRepeat: (shared: ByteRange) => boolean): Wanted[] {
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
      : cutBetweenValues(group, sizes, members, mayRepeat).map((chunk) => ({ ...group, ...chunk, isChunk: true })),
  );
}

/**
 * Shares some ranges, whose gaps may all be read, among the bursts of at most `limit` bytes that cost least. To fill each
 * burst in turn is not enough. With a limit of 4, and the bytes at 0x10, 0x13 and 0x14, that reads 0x10 to 0x13 and then
 * 0x14: five bytes, where 0x10 and then 0x13 to 0x14 are three.
 */
function cheapestBursts(ranges: readonly Wanted[], limit: number, overhead: number): Wanted[][] {
  if (ranges.at(-1)!.end - ranges[0]!.start <= limit) return [[...ranges]];
  // best[n] is the cheapest way to read the first n ranges. Its last burst starts at ranges[from].
  const best = [{ cost: 0, from: 0 }];
  for (let n = 1; n <= ranges.length; n++) {
    let choice = { cost: Infinity, from: 0 };
    for (let from = n - 1; from >= 0; from--) {
      const length = ranges[n - 1]!.end - ranges[from]!.start;
      if (length > limit) break;
      // The small extra makes fewer transfers win a tie in bytes.
      const cost = best[from]!.cost + length + overhead + 2 ** -20;
      if (cost < choice.cost) choice = { cost, from };
    }
    best.push(choice);
  }
  const bursts: Wanted[][] = [];
  for (let n = ranges.length; n > 0; n = best[n]!.from) bursts.push(ranges.slice(best[n]!.from, n));
  return bursts.reverse();
}

/**
 * The spans that read some registers of one page and protocol in the fewest wire bytes, with each of `values` whole in
 * one. `ranks` has the registers, and how early the caller named each.
 */
export function planBursts(
  layout: Layout,
  ranks: ReadonlyMap<Register, number>,
  values: readonly ByteRange[],
): RankedSpan[] {
  const route = ranks.keys().next().value!;
  const { protocol } = route;
  const [{ framing, granule }, sizes] = [protocol, sizesOf(layout, protocol, 'read')];
  // Besides its data, a read sends the chip's address twice and its pointer or header.
  const overhead = 2 + headerOf(wiresOf(framing)[0]!, framing, 'read').length;
  const wanted = [
    ...Array.from(ranks, ([{ cells }, rank]) => ({ ...rangeOf(layout, cells), rank })),
    ...values.map((value) => ({ ...value, rank: Infinity })),
  ];
  const mayRepeat = (shared: ByteRange): boolean => allCells(layout, route, shared, (cell) => !cell!.hazard);
  const canBridge = (left: Wanted, right: Wanted): boolean =>
    !left.isChunk &&
    !right.isChunk &&
    right.start - left.end <= overhead &&
    (right.start - left.end) % granule === 0 &&
    allCells(layout, route, { start: left.end, end: right.start }, (cell) => mayPassOver(cell, protocol));

  return runsOf(joinOverlaps(wanted, sizes, mayRepeat), (right, left) => canBridge(left, right))
    .flatMap((ranges) => cheapestBursts(ranges, sizes.limit, overhead))
    .map((burst) => ({
      ...spanOf(layout, route, { start: burst[0]!.start, end: burst.at(-1)!.end }),
      rank: burst.reduce((rank, range) => Math.min(rank, range.rank), Infinity),
    }));
}

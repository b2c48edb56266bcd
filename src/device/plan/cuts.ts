/**
 * Cuts a range that is too long for one transfer into chunks. The cuts go between values: a chip may change a value
 * between two transfers, and its halves would then not belong together.
 *
 * With `maxTransfer: 4`, and the five or six bytes from 0x10:
 *
 * | Case | Values, by address            | Chunks                   | Why                                               |
 * | ---- | ----------------------------- | ------------------------ | ------------------------------------------------- |
 * | 1    | x 10 11 12, y 13 14, z 15     | 10 11 12, then 13 14 15  | A cut after four bytes would go through y         |
 * | 2    | x 10 11, y 12 13, z 13 14     | 10 11, then 12 13 14     | y and z share a byte, so they move on together    |
 * | 3    | x 10 11 12, y 12 13 14        | 10 11 12, then 12 13 14  | Every cut goes through one, so 0x12 is read twice |
 * | 4    | The same, without `mayRepeat` | 10 11 12, then 13 14     | No byte may go twice, so y has to be cut          |
 *
 * Case 4 is that of a write, of a raw read, and of a shared byte whose read has an effect. Apart from it, only a
 * `writePage` cuts a value that fits one transfer. tests/device/cuts.test.ts has these examples.
 */
import { bytesPerAddress } from '../../map/addressing';
import type { Field, Layout } from '../../map/layout';
import type { Protocol } from '../../map/protocols';
import { groupBy } from '../../util/group-by';
import { rangeOf, type Route, type ByteRange } from './transfers';

/** The lengths that a transfer may have: multiples of `granule`, up to `limit`. */
export type Sizes = Pick<Protocol, 'limit' | 'granule'>;

/** The lengths that a protocol's transfers may have on a layout's bus. */
export function sizesOf(layout: Layout, protocol: Protocol, op: 'read' | 'write'): Sizes {
  return { limit: layout.limitOf(protocol, op), granule: protocol.granule };
}

/** The range that a field's value needs in one transfer: its whole registers if they fit, else its own bytes. */
export function rangeOfValue(layout: Layout, { parts, pieces }: Field, limit: number): ByteRange {
  const whole = rangeOf(
    layout,
    parts.flatMap(({ register }) => register.cells),
  );
  if (whole.end - whole.start <= limit) return whole;
  return rangeOf(
    layout,
    pieces.map(({ index }) => layout.cells[index]!),
  );
}

/** {@link rangeOfValue} for a read. A register whose read has an effect stays whole, or flags in the rest could be lost. */
export function rangeToRead(layout: Layout, field: Field, limit: number): ByteRange {
  const own = rangeOfValue(layout, field, limit);
  return field.parts
    .filter(({ register: { cells } }) => cells.length <= limit && cells.some(({ hazard }) => hazard))
    .map(({ register }) => rangeOf(layout, register.cells))
    .reduce((a, b) => ({ start: Math.min(a.start, b.start), end: Math.max(a.end, b.end) }), own);
}

/**
 * Cuts `whole` into chunks of at most `limit` bytes, at multiples of `granule` and between the `values` in it.
 * `mayRepeat` tells whether some bytes may be in two chunks, as in case 3 above.
 */
export function cutBetweenValues(
  whole: ByteRange,
  { limit, granule }: Sizes,
  values: readonly ByteRange[],
  mayRepeat: (shared: ByteRange) => boolean = () => false,
): ByteRange[] {
  const aligned = (position: number, round: (value: number) => number): number =>
    whole.start + round((position - whole.start) / granule) * granule;
  // No cut can save a value that is longer than a chunk, or that goes on beyond `whole`, so those are ignored.
  const fitting = values
    .map(({ start, end }) => ({ start: aligned(start, Math.floor), end: aligned(end, Math.ceil) }))
    .filter(({ start, end }) => end - start <= limit && end <= whole.end);
  fitting.sort((a, b) => a.start - b.start || b.end - a.end);
  const chunks: ByteRange[] = [];
  for (let start = whole.start, first = 0; start < whole.end;) {
    const furthest = Math.min(start + limit, whole.end);
    while (first < fitting.length && fitting[first]!.start < start) first++;
    // `next` is the start of the first value that this chunk has no room for, and `reach` the end of those before it.
    // `gap` is the last place up to `next` where a cut goes through no value. In case 2 they are 0x13, 0x14 and 0x12.
    let [reach, gap, next] = [start, start, furthest];
    for (let i = first; i < fitting.length && fitting[i]!.start < next; i++) {
      const value = fitting[i]!;
      if (value.start >= reach) gap = value.start;
      if (value.end > furthest) next = value.start;
      else reach = Math.max(reach, value.end);
    }
    let end = next;
    // Cut at the gap if there is one (cases 1 and 2). If not, finish the values that have begun (cases 3 and 4).
    if (next < furthest && gap > start) end = next = gap;
    else if (reach > next) [end, next] = [reach, mayRepeat({ start: next, end: reach }) ? next : reach];
    chunks.push({ start, end });
    start = next;
  }
  return chunks;
}

/**
 * {@link cutBetweenValues} for a write, which also never crosses a multiple of `writePage`. With `writePage: 8` and
 * `maxTransfer: 4`, eight bytes from 0x06 go as 06 07, then 08 09 0a 0b, then 0c 0d.
 */
export function cutForWriting(
  layout: Layout,
  route: Route,
  whole: ByteRange,
  values: readonly ByteRange[],
): ByteRange[] {
  const { writePage } = layout.chip;
  const sizes = sizesOf(layout, route.protocol, 'write');
  if (writePage === undefined) return cutBetweenValues(whole, sizes, values);
  const unit = bytesPerAddress(layout.chip)!;
  const pageOf = (position: number): number => Math.floor((position / unit + route.writeShift) / writePage);
  const valuesOn = groupBy(values, ({ start }) => pageOf(start));
  const chunks: ByteRange[] = [];
  for (let start = whole.start; start < whole.end;) {
    const end = Math.min(whole.end, ((pageOf(start) + 1) * writePage - route.writeShift) * unit);
    for (const chunk of cutBetweenValues({ start, end }, sizes, valuesOn.get(pageOf(start)) ?? [])) chunks.push(chunk);
    start = end;
  }
  return chunks;
}

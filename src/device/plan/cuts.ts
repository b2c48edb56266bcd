/** Where a stretch that is too long for one transfer is cut. A value that fits one transfer is never cut in two. */
import { bytesPerAddress } from '../../map/addressing';
import type { Field, Layout } from '../../map/layout';
import type { Protocol } from '../../map/protocols';
import { groupBy } from '../../util/group-by';
import { stretchOf, type Route, type Stretch } from './transfers';

/** The lengths that a transfer may have. */
export type Sizes = Pick<Protocol, 'limit' | 'granule'>;

/** The lengths that a protocol's transfers may have on a layout's bus. */
export function sizesOf(layout: Layout, protocol: Protocol, op: 'read' | 'write'): Sizes {
  return { limit: layout.limitOf(protocol, op), granule: protocol.granule };
}

/** The stretch that a field's value needs in one transfer: its whole registers if they fit, else its own bytes. */
export function stretchOfValue(layout: Layout, { parts, pieces }: Field, limit: number): Stretch {
  const whole = stretchOf(
    layout,
    parts.flatMap(({ register }) => register.cells),
  );
  if (whole.end - whole.start <= limit) return whole;
  return stretchOf(
    layout,
    pieces.map(({ index }) => layout.cells[index]!),
  );
}

/** The same for a read, which never takes part of a register with an effect: that could clear flags in the rest. */
export function stretchToRead(layout: Layout, field: Field, limit: number): Stretch {
  const own = stretchOfValue(layout, field, limit);
  return field.parts
    .filter(({ register: { cells } }) => cells.length <= limit && cells.some(({ hazard }) => hazard))
    .map(({ register }) => stretchOf(layout, register.cells))
    .reduce((a, b) => ({ start: Math.min(a.start, b.start), end: Math.max(a.end, b.end) }), own);
}

/**
 * Cuts a stretch into pieces of at most `limit` bytes, at multiples of `granule` and between the `values` in it. Where values that share bytes form a
 * chain longer than that, two pieces overlap if `mayRepeat` allows it, so that each value is whole in one of them.
 */
export function cutBetweenValues(
  whole: Stretch,
  { limit, granule }: Sizes,
  values: readonly Stretch[],
  mayRepeat: (shared: Stretch) => boolean = () => false,
): Stretch[] {
  // A value that runs past the stretch cannot be whole in any piece.
  const aligned = (position: number, round: (value: number) => number): number =>
    whole.start + round((position - whole.start) / granule) * granule;
  const fitting = values
    .map(({ start, end }) => ({ start: aligned(start, Math.floor), end: aligned(end, Math.ceil) }))
    .filter(({ start, end }) => end - start <= limit && end <= whole.end);
  fitting.sort((a, b) => a.start - b.start || b.end - a.end);
  const pieces: Stretch[] = [];
  for (let start = whole.start, first = 0; start < whole.end;) {
    const furthest = Math.min(start + limit, whole.end);
    while (first < fitting.length && fitting[first]!.start < start) first++;
    // `reach` is where the values so far end, and `gap` the last place that lies inside none of them.
    let [reach, gap, next] = [start, start, furthest];
    for (let i = first; i < fitting.length && fitting[i]!.start < next; i++) {
      const value = fitting[i]!;
      if (value.start >= reach) gap = value.start;
      if (value.end > furthest) next = value.start;
      else reach = Math.max(reach, value.end);
    }
    let end = next;
    if (next < furthest && gap > start) end = next = gap;
    else if (reach > next) [end, next] = [reach, mayRepeat({ start: next, end: reach }) ? next : reach];
    pieces.push({ start, end });
    start = next;
  }
  return pieces;
}

/** The same for a write, which also never crosses a multiple of `writePage`. */
export function cutForWriting(layout: Layout, route: Route, whole: Stretch, values: readonly Stretch[]): Stretch[] {
  const { writePage } = layout.chip;
  const sizes = sizesOf(layout, route.protocol, 'write');
  if (writePage === undefined) return cutBetweenValues(whole, sizes, values);
  const unit = bytesPerAddress(layout.chip)!;
  const pageOf = (position: number): number => Math.floor((position / unit + route.writeShift) / writePage);
  const valuesOn = groupBy(values, ({ start }) => pageOf(start));
  const pieces: Stretch[] = [];
  for (let start = whole.start; start < whole.end;) {
    const end = Math.min(whole.end, ((pageOf(start) + 1) * writePage - route.writeShift) * unit);
    for (const piece of cutBetweenValues({ start, end }, sizes, valuesOn.get(pageOf(start)) ?? [])) pieces.push(piece);
    start = end;
  }
  return pieces;
}

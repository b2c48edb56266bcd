/**
 * Tells whether a synchronous access may go through while an asynchronous one is under way. It may if both have a
 * footprint, and neither changes an address that the other uses.
 */
import { headerOf } from '../../bus/protocol/frames';
import type { Layout } from '../../map/layout';
import { toTransfer, type Span, type Transfer } from './transfers';

interface AddressRange {
  readonly from: number;
  to: number;
  /** Whether it is written, or read with an effect. */
  readonly changes: boolean;
}

/** The addresses of a plain access: one that involves no page, pause, reset, FIFO or order that another could upset. */
export interface Footprint {
  readonly ranges: readonly AddressRange[];
  /** Whether, on I2C, a stop lies between a pointer and its data. Another transfer could move the pointer there. */
  readonly hasStop: boolean;
}

/** How an access takes its turn among others. */
export interface Turn {
  readonly footprint: Footprint | undefined;
  /** Whether the access may have to wait for the chip, apart from a write cycle that began before it. */
  readonly pauses: boolean;
}

type Spans = readonly (Span | Transfer)[];

function pausesOf({ chip, pageSelect }: Layout, reads: Spans, writes: Spans): boolean {
  const selects = [...reads, ...writes].some(({ page }) => page !== undefined) ? (pageSelect?.parts ?? []) : [];
  const selectors = selects.map(({ register }) => register);
  return (
    (!!chip.busyMs && writes.length + selectors.length > 0) ||
    [...reads, ...selectors].some(({ protocol }) => protocol.framing.readDelayMs) ||
    [...writes, ...selectors].some(({ protocol }) => protocol.writeDelayMs > 0)
  );
}

/** The footprint of an access, or `undefined` if its transfers make it more than plain. */
function footprintOf(layout: Layout, reads: Spans, writes: Spans): Footprint | undefined {
  const selector = new Set(layout.pageSelect?.pieces.map(({ index }) => index));
  const all: AddressRange[] = [];
  for (const [spans, isWrite] of [
    [reads, false],
    [writes, true],
  ] as const) {
    for (const span of spans) {
      const { page, protocol, address, cells, extent, isPort } = 'extent' in span ? span : toTransfer(layout, span);
      if (page !== undefined || isPort || (isWrite && cells.length === 0)) return undefined;
      const { pipelined, separateData } = protocol.framing.spi;
      if (protocol.isCounted || pipelined || separateData) return undefined;
      if (isWrite && cells.some(({ index }) => selector.has(index))) return undefined;
      all.push({ from: address, to: address + extent, changes: isWrite || cells.some(({ hazard }) => hazard) });
    }
  }
  const ranges: AddressRange[] = [];
  for (const range of all.sort((a, b) => a.from - b.from)) {
    const last = ranges.at(-1);
    if (last?.changes === range.changes && range.from <= last.to) last.to = Math.max(last.to, range.to);
    else ranges.push(range);
  }
  const hasStop = reads.some(
    ({ protocol: { framing } }) => !framing.i2c.repeatedStart && headerOf('i2c', framing, 'read').length > 0,
  );
  return { ranges, hasStop };
}

/** The turn of an access. `mayBePlain` is `false` where its order or a reset rules a footprint out. */
export function turnOf(layout: Layout, reads: Spans, writes: Spans, mayBePlain = true): Turn {
  const pauses = pausesOf(layout, reads, writes);
  return {
    footprint: mayBePlain && !pauses && !layout.chip.busyMs ? footprintOf(layout, reads, writes) : undefined,
    pauses,
  };
}

/** Whether two accesses must not overlap in time. One without a footprint clashes with all. */
export function clash(a: Footprint | undefined, b: Footprint | undefined): boolean {
  if (!a || !b) return true;
  return a.ranges.some((x) => b.ranges.some((y) => (x.changes || y.changes) && x.from < y.to && y.from < x.to));
}

/**
 * Turns the registers of a read into transfers: page by page, and otherwise in the order first named. Most go to
 * bursts.ts. The exception is a `low-first` value, whose low part latches the rest, and so must be read before it.
 *
 * Take `readFields('status', 'count')` with `addressing: 'byte'`, `status` at 0x22, and a `low-first` count:
 *
 * - With its low byte at 0x20 and its high byte at 0x21, a burst has the right order: one read, from 0x20 to 0x22.
 * - With its high byte at 0x20 and its low byte at 0x21, the count is a `Sequence` of its own: 0x22, 0x21, then 0x20.
 */
import { bytesPerAddress } from '../../map/addressing';
import type { Cell, Field, Layout, Register } from '../../map/layout';
import { groupBy } from '../../util/group-by';
import { allCells, mayPassOver, planBursts, type RankedSpan } from './bursts';
import { rangeToRead } from './cuts';
import { rangeOf, toTransfer, type Span, type ByteRange, type Transfer } from './transfers';

/** One transfer of a read. */
export interface ReadTransfer extends Transfer {
  /**
   * Fields to take from the image as soon as this transfer has ended, since another reads some of their bytes too. Say
   * that two 20-bit values share the byte at 0x12. The read at 0x10 gives `12 34 56`, the chip moves on, and the read at
   * 0x12 gives `9a bc de`. The first value is 0x12345, though the image by then spells 0x12349.
   */
  readonly settles: readonly Field[];
}

/** What a read is to keep in one transfer, where it can. */
export interface KeepTogether {
  /** Fields whose bytes must be from one moment. */
  readonly values: readonly Field[];
  /** Lists of registers that are read to be written back in one burst. */
  readonly neighbours: readonly (readonly Register[])[];
}

/** Spans that go out in this order: the parts of a `low-first` value, or else a single span. */
interface Sequence {
  readonly spans: readonly Span[];
  readonly rank: number;
  readonly value?: Field;
}

/** Without `maxTransfer`, a value reaches across other registers only as far as every adapter can read at once. */
const SMBUS_BLOCK = 32;

/** Whether a field's parts are to be read and written from the lowest up. */
export function isLowFirst({ traits, parts }: Field): boolean {
  return traits.options.order === 'low-first' && parts.length > 1;
}

/**
 * Makes a function that gives the range in which one transfer can read some registers, or the `value` in them. It gives
 * `undefined` if they differ in page or protocol, are too far apart, or have a byte between them that must not be read.
 */
function rangeFinder(layout: Layout, wanted: ReadonlyMap<Register, number>) {
  const asked = new Set<Cell | undefined>([...wanted.keys()].flatMap(({ cells }) => cells));
  return (registers: readonly Register[], value?: Field): ByteRange | undefined => {
    const { page, protocol } = registers[0]!;
    if (protocol.standsAlone || registers.some((other) => other.page !== page || other.protocol !== protocol))
      return undefined;
    const limit = layout.limitOf(protocol, 'read');
    const cells = registers.flatMap((register) => register.cells);
    const range = value ? rangeToRead(layout, value, limit) : rangeOf(layout, cells);
    const fits =
      range.end - range.start <=
      Math.min(limit, protocol.limit < Infinity ? limit : Math.max(SMBUS_BLOCK, cells.length));
    return fits && allCells(layout, { page, protocol }, range, (cell) => asked.has(cell) || mayPassOver(cell, protocol))
      ? range
      : undefined;
  };
}

/** Where no burst is possible, each address gets one read. The longest register there serves the others too. */
function longestAtEachAddress(ranks: ReadonlyMap<Register, number>): RankedSpan[] {
  return Array.from(groupBy(ranks.keys(), ({ address }) => address).values(), (registers) => ({
    ...registers.reduce((longest, other) => (other.width > longest.width ? other : longest)),
    rank: ranks.get(registers[0]!)!,
  }));
}

/** The sequences that read some registers, which are given in the order first named. */
function sequencesOf(layout: Layout, registers: readonly Register[], { values, neighbours }: KeepTogether): Sequence[] {
  const merges = bytesPerAddress(layout.chip) !== undefined;
  const ranks = new Map(registers.map((register, rank) => [register, rank]));
  const registersOf = ({ parts }: Field): Register[] => parts.map(({ register }) => register);
  const spansOf = (some: ReadonlyMap<Register, number>, together: readonly ByteRange[]): RankedSpan[] =>
    merges && !some.keys().next().value!.protocol.standsAlone
      ? planBursts(layout, some, together)
      : longestAtEachAddress(some);
  const read = values.filter((value) => registersOf(value).every((register) => ranks.has(register)));
  const find = merges && rangeFinder(layout, ranks);

  // First the `low-first` values that no burst reads in the right order. Each part gets a read of its own.
  const ascends = (value: Field): boolean =>
    registersOf(value).every(({ address }, i, all) => i === 0 || address <= all[i - 1]!.address);
  const inOrder = read.filter(
    (value) => isLowFirst(value) && !(find && ascends(value) && find(registersOf(value), value)),
  );
  const sequences = inOrder.map((value): Sequence => {
    const parts = [...new Set(registersOf(value).reverse())];
    const spans = parts.flatMap((register) => spansOf(new Map([[register, 0]]), []));
    return { spans, rank: Math.min(...parts.map((register) => ranks.get(register)!)), value };
  });

  const taken = new Set(inOrder.flatMap(registersOf));
  // Another value that shares one of those registers reads it again, to stay whole, unless that read has an effect.
  for (const value of read) {
    const among = registersOf(value);
    const mayRepeat = among.every(({ cells }) => cells.every(({ hazard }) => !hazard));
    if (taken.size === 0 || among.length === 1 || inOrder.includes(value) || !mayRepeat) continue;
    if (find && find(among, value)) for (const register of among) taken.delete(register);
  }
  // All other registers go in bursts, for each page and protocol.
  const rest = new Map([...ranks].filter(([register]) => !taken.has(register)));
  const findInRest = merges && (taken.size > 0 ? rangeFinder(layout, rest) : find);
  const together = [
    ...read.map((value) => ({ value, among: registersOf(value) })),
    ...neighbours.map((group) => ({ value: undefined, among: group.filter((register) => rest.has(register)) })),
  ].filter(({ among }) => among.length > 0 && among.every((register) => rest.has(register)));
  const routeOf = ({ page, protocol }: Register): string => `${page} ${layout.protocols.indexOf(protocol)}`;
  const togetherOn = groupBy(together, ({ among }) => routeOf(among[0]!));
  for (const [route, entries] of groupBy(rest, ([register]) => routeOf(register))) {
    const ranges = (togetherOn.get(route) ?? []).flatMap(
      ({ among, value }) => (findInRest && findInRest(among, value)) || [],
    );
    for (const span of spansOf(new Map(entries), ranges)) sequences.push({ spans: [span], rank: span.rank });
  }
  return sequences;
}

/** For each span, its {@link ReadTransfer.settles}. There are none unless some byte is read twice. */
function settledBy(layout: Layout, sequences: readonly Sequence[], values: readonly Field[]): Map<Span, Field[]> {
  const spans = sequences.flatMap((sequence) => sequence.spans);
  const readers = groupBy(
    spans.flatMap((span) => span.cells.map((cell) => ({ cell, span }))),
    ({ cell }) => cell,
  );
  const spansAt = ({ index }: { index: number }): Span[] =>
    readers.get(layout.cells[index]!)?.map(({ span }) => span) ?? [];
  const lastInOrder = new Map(sequences.map(({ value, spans }) => [value, spans.at(-1)!]));
  const homeOf = (value: Field): Span | undefined =>
    lastInOrder.get(value) ??
    spansAt(value.pieces[0]!).find((span) => value.pieces.every((piece) => spansAt(piece).includes(span)));
  const exposed = values.filter(({ pieces }) => pieces.length > 1 && pieces.some((piece) => spansAt(piece).length > 1));
  return groupBy(exposed, homeOf) as Map<Span, Field[]>;
}

/** The transfers that read some registers. */
export function planReadTransfers(
  layout: Layout,
  registers: readonly Register[],
  together: KeepTogether,
): ReadTransfer[] {
  const pages = [...new Set(registers.map(({ page }) => page))];
  const pageRanks = new Map(pages.map((page, rank) => [page, rank]));
  const pageRank = ({ spans }: Sequence): number => pageRanks.get(spans[0]!.page)!;
  const sequences = sequencesOf(layout, registers, together).sort(
    (a, b) => pageRank(a) - pageRank(b) || a.rank - b.rank,
  );
  const settled = settledBy(layout, sequences, together.values);
  return sequences.flatMap(({ spans }) =>
    spans.map((span) => ({ ...toTransfer(layout, span), settles: settled.get(span) ?? [] })),
  );
}

/** Turns the registers of a read into transfers: page by page, and otherwise in the order first named. */
import { bytesPerAddress } from '../../map/addressing';
import type { Cell, Field, Layout, Register } from '../../map/layout';
import { groupBy } from '../../util/group-by';
import { allCells, mayPassOver, planBursts, type RankedSpan } from './bursts';
import { stretchToRead } from './cuts';
import { stretchOf, toTransfer, type Span, type Stretch, type Transfer } from './transfers';

/** One transaction of a read. */
export interface ReadTransfer extends Transfer {
  /** Fields to take as soon as it has ended, since another transfer reads some of their bytes too. */
  readonly settles: readonly Field[];
}

/** What a read must keep whole. */
export interface Wholes {
  readonly values: readonly Field[];
  /** Registers that are to share a transfer if they can. */
  readonly neighbours: readonly (readonly Register[])[];
}

/** Spans that go out in this order, and the value that needs it. */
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

/** Finds the stretch that keeps something in one transfer, if there is one. */
function stretchFinder(layout: Layout, wanted: ReadonlyMap<Register, number>) {
  const asked = new Set<Cell | undefined>([...wanted.keys()].flatMap(({ cells }) => cells));
  return (registers: readonly Register[], value?: Field): Stretch | undefined => {
    const { page, protocol } = registers[0]!;
    if (protocol.standsAlone || registers.some((other) => other.page !== page || other.protocol !== protocol))
      return undefined;
    const limit = layout.limitOf(protocol, 'read');
    const cells = registers.flatMap((register) => register.cells);
    const stretch = value ? stretchToRead(layout, value, limit) : stretchOf(layout, cells);
    const fits =
      stretch.end - stretch.start <=
      Math.min(limit, protocol.limit < Infinity ? limit : Math.max(SMBUS_BLOCK, cells.length));
    return fits &&
      allCells(layout, { page, protocol }, stretch, (cell) => asked.has(cell) || mayPassOver(cell, protocol))
      ? stretch
      : undefined;
  };
}

/** Where registers do not merge, the only thing to join is a block and some bits at its address. */
function longestAtEachAddress(ranks: ReadonlyMap<Register, number>): RankedSpan[] {
  return Array.from(groupBy(ranks.keys(), ({ address }) => address).values(), (registers) => ({
    ...registers.reduce((longest, other) => (other.width > longest.width ? other : longest)),
    rank: ranks.get(registers[0]!)!,
  }));
}

function sequencesOf(layout: Layout, registers: readonly Register[], { values, neighbours }: Wholes): Sequence[] {
  const merges = bytesPerAddress(layout.chip) !== undefined;
  const ranks = new Map(registers.map((register, rank) => [register, rank]));
  const registersOf = ({ parts }: Field): Register[] => parts.map(({ register }) => register);
  const spansOf = (some: ReadonlyMap<Register, number>, wholes: readonly Stretch[]): RankedSpan[] =>
    merges && !some.keys().next().value!.protocol.standsAlone
      ? planBursts(layout, some, wholes)
      : longestAtEachAddress(some);
  const read = values.filter((value) => registersOf(value).every((register) => ranks.has(register)));
  const find = merges && stretchFinder(layout, ranks);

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
  // A value that shares a register with them reads it again, to stay whole, unless that read has an effect.
  for (const value of read) {
    const among = registersOf(value);
    const mayRepeat = among.every(({ cells }) => cells.every(({ hazard }) => !hazard));
    if (taken.size === 0 || among.length === 1 || inOrder.includes(value) || !mayRepeat) continue;
    if (find && find(among, value)) for (const register of among) taken.delete(register);
  }
  const rest = new Map([...ranks].filter(([register]) => !taken.has(register)));
  const findInRest = merges && (taken.size > 0 ? stretchFinder(layout, rest) : find);
  const wholes = [
    ...read.map((value) => ({ value, among: registersOf(value) })),
    ...neighbours.map((run) => ({ value: undefined, among: run.filter((register) => rest.has(register)) })),
  ].filter(({ among }) => among.length > 0 && among.every((register) => rest.has(register)));
  const routeOf = ({ page, protocol }: Register): string => `${page} ${layout.protocols.indexOf(protocol)}`;
  const wholesOn = groupBy(wholes, ({ among }) => routeOf(among[0]!));
  for (const [route, entries] of groupBy(rest, ([register]) => routeOf(register))) {
    const stretches = (wholesOn.get(route) ?? []).flatMap(
      ({ among, value }) => (findInRest && findInRest(among, value)) || [],
    );
    for (const span of spansOf(new Map(entries), stretches)) sequences.push({ spans: [span], rank: span.rank });
  }
  return sequences;
}

/** For each span, the values to take from it. There are none unless some byte is read twice. */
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
export function planReadTransfers(layout: Layout, registers: readonly Register[], wholes: Wholes): ReadTransfer[] {
  const pages = [...new Set(registers.map(({ page }) => page))];
  const pageRanks = new Map(pages.map((page, rank) => [page, rank]));
  const pageRank = ({ spans }: Sequence): number => pageRanks.get(spans[0]!.page)!;
  const sequences = sequencesOf(layout, registers, wholes).sort((a, b) => pageRank(a) - pageRank(b) || a.rank - b.rank);
  const settled = settledBy(layout, sequences, wholes.values);
  return sequences.flatMap(({ spans }) =>
    spans.map((span) => ({ ...toTransfer(layout, span), settles: settled.get(span) ?? [] })),
  );
}

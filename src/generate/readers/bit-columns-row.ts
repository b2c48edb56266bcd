/** Reads the cells of one row under bit columns. A field's bits follow from what the cells state, never from a guess. */
import { count } from '../../util/format';
import { cellError, type TableCell } from '../table';

/** A cell, perhaps empty, and the bit that its column stands for. */
export interface BitCell extends TableCell {
  readonly bit: number;
}

/** Neighbouring cells that make one field, or that are not for use if `name` is undefined. */
export interface CellGroup {
  readonly name: string | undefined;
  readonly cells: readonly BitCell[];
}

/** What the rest of the table shows of its own habits. */
export interface Habits {
  /** The names, less the number, that have a bit 0: `GAIN` for `GAIN0`. */
  readonly stems: ReadonlySet<string>;
  /** Whether the empty cells after a name without a range belong to it. It throws if that is not clear. */
  isMerged(name: BitCell, fillsRow: boolean): boolean;
}

const RANGE = /\s*[[<(]\s*(\d{1,3})\s*(?::|\.{2,3}|\p{Pd})\s*(\d{1,3})\s*[\]>)]/u;
const UNUSED =
  /^(\p{Pd}+|[x×*?.]|n\/?a|\(?(reserved|res|rsvd|rsv|rfu|unused|not used|unimplemented|don.t care)\)?\.?)$/iu;

/** Whether a cell gives a value in place of a name. */
export const isFixed = (text: string): boolean => /^([01]|0x[\da-f]+)(\s?\(\d\)|\*|\^\S*)?$/i.test(text);

/** Whether a cell names a field. */
export const isName = (text: string): boolean => !!text && !isFixed(text) && !UNUSED.test(text.replace(RANGE, ''));

/** Whether a name states its range, as `GAIN[2:0]` does. */
export const hasRange = (text: string): boolean => RANGE.test(text);

/** The parts of `GAIN2`, `GAIN_2`, `GAIN[2]` or `GAIN<2>`. */
export function numbered(text: string): { stem: string; index: number } | undefined {
  const match = /(?<!\d)(\d{1,3})$|[[<](\d{1,3})[\]>]$/.exec(text);
  const stem = match && text.slice(0, match.index).replace(/[\s_.]$/, '');
  return stem ? { stem, index: Number(match[1] ?? match[2]) } : undefined;
}

/** The first cell, and those after it for as long as they pass. */
function leading(cells: readonly BitCell[], passes: (cell: BitCell) => boolean): BitCell[] {
  const end = cells.findIndex((cell, i) => i > 0 && !passes(cell));
  return cells.slice(0, end < 0 ? undefined : end);
}

function rangedField(rest: readonly BitCell[], isFalling: boolean): CellGroup {
  const first = rest[0]!;
  const [range, from, to] = RANGE.exec(first.text)!;
  const [high, low] = [Math.max(+from!, +to!), Math.min(+from!, +to!)];
  if (isFalling && +from! < +to!)
    throw cellError(
      first,
      `counts up where the columns count down. If its bits are not reversed, write [${high}:${low}].`,
    );
  const size = high - low + 1;
  const repeated = leading(rest, ({ text }) => text === first.text);
  const cells = repeated.length > 1 ? repeated : leading(rest, ({ text }) => !text).slice(0, size);
  if (cells.length !== size) {
    throw cellError(
      first,
      `is ${count(size, 'bit')}, but has ${count(cells.length, 'column')}. Correct the range, or write the name under each of its bits.`,
    );
  }
  return { name: `${first.text.replace(range, '')}[${high}:${low}]`, cells };
}

function numberedField(rest: readonly BitCell[], { stems }: Habits): CellGroup | undefined {
  const first = rest[0]!;
  const start = numbered(first.text);
  if (!start) return undefined;
  const indexOf = ({ bit }: BitCell): number => start.index + bit - first.bit;
  const cells = leading(rest, (cell) => {
    const next = numbered(cell.text);
    return next?.stem === start.stem && next.index === indexOf(cell);
  });
  // Without a bit 0, a few such names are flags: INT2 and INT1. Brackets show a value.
  if (cells.length === 1 || (cells.length < 4 && /\d$/.test(first.text) && !stems.has(start.stem))) return undefined;
  const indices = cells.map(indexOf);
  return { name: `${start.stem}[${Math.max(...indices)}:${Math.min(...indices)}]`, cells };
}

function plainField(rest: readonly BitCell[], columns: number, habits: Habits): CellGroup {
  const first = rest[0]!;
  const repeated = leading(rest, ({ text }) => text === first.text);
  const merged = leading(rest, ({ text }) => !text);
  const isMerged = merged.length > 1 && habits.isMerged(first, merged.length === columns);
  return { name: first.text, cells: isMerged ? merged : repeated };
}

/** Cuts a row's cells, in the order of their columns, into fields and the gaps between them. */
export function cellGroupsOf(cells: readonly BitCell[], habits: Habits): CellGroup[] {
  const groups: CellGroup[] = [];
  for (let rest = cells; rest.length > 0; rest = rest.slice(groups.at(-1)!.cells.length)) {
    const { text } = rest[0]!;
    if (!isName(text)) groups.push({ name: undefined, cells: leading(rest, (cell) => !isName(cell.text)) });
    else if (hasRange(text)) groups.push(rangedField(rest, cells[0]!.bit > cells[1]!.bit));
    else groups.push(numberedField(rest, habits) ?? plainField(rest, cells.length, habits));
  }
  return groups;
}

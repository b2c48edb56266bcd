/** Turns a table with a column for each bit into one with a row for each field. */
import { show } from '../../util/format';
import { cellError, rowError, type Grid, type Notes } from '../table';
import { hasRange, isFixed, isName, numbered, cellGroupsOf } from './bit-columns-row';
import type { BitCell, Habits, CellGroup } from './bit-columns-row';
import { kindOf } from './headings';

type GridRow = Grid['rows'][number];
type BitColumns = ReadonlyMap<number, number>;

/** A row that names bits, and the rows below it that give each bit's access and reset value. */
interface BitLine {
  cells: BitCell[];
  access?: BitCell[];
  reset?: BitCell[];
}

/** A register as it is drawn: its first row, and a line of names for each row of bits. */
interface Drawing {
  readonly row: GridRow;
  readonly lines: BitLine[];
}

const BIT_HEADING = /^(?:[ml]sb )?(?:bit|db?|b)?[ _.#-]?[[<]?(\d{1,2})[\]>]?(?: ?\(?[ml]sb\)?)?$/i;
const PROSE_HEADING = /^(?:bit|d|b)[ _-]?(\d{1,2})[ _-](?:description|desc|function|meaning)$/i;
const ADDRESS = /^(0x[\da-f]+|[$#]?[\da-f]{1,4}h?)\b/i;
const LABELS = {
  names: /^((bit|field) ?)?(names?|fields?|symbol|function|content|definition)?:?$/i,
  access: /^(access( type)?|type|mode|r\/?w|read ?\/ ?write):?$/i,
  reset: /^(reset|default|initial|por|power.on)( value| state)?:?$/i,
};
const HIGH_BYTE = /(^|[\s_(])(msb|high|upper)( byte)?\)?$|^\[?15[:-]8\]?$/i;
const LOW_BYTE = /(^|[\s_(])(lsb|low|lower)( byte)?\)?$|^\[?7[:-]0\]?$/i;

/** The bit of each column, if neighbouring headings count through whole bytes, up or down. Columns count from 0. */
export function bitColumnsOf(headings: readonly string[]): Map<number, number> | undefined {
  const columns = new Map<number, number>();
  headings.forEach((heading, column) => {
    const bit = BIT_HEADING.exec(heading)?.[1];
    if (bit) columns.set(column, Number(bit));
  });
  if (columns.size === 0 || columns.size % 8 !== 0) return undefined;
  const [start, first] = [...columns][0]!;
  const step = columns.get(start + 1) === first + 1 ? 1 : -1;
  const isRun = [...columns].every(([column, bit], i) => column === start + i && bit === first + i * step);
  return isRun && Math.min(...columns.values()) % 8 === 0 ? columns : undefined;
}

const othersOf = (cells: readonly string[], bits: BitColumns): string[] => cells.filter((_, i) => !bits.has(i));

/** The column that tells registers apart. There is none in a table of one register. */
function addressColumnOf({ headings, rows }: Grid, bits: BitColumns): number | undefined {
  const columns = [...headings.keys()].filter((column) => !bits.has(column));
  return (
    columns.find((column) => /addr|adr|offset/i.test(headings[column]!)) ??
    columns.find((column) => rows.some(({ cells }) => ADDRESS.test(cells[column] ?? '')))
  );
}

/** The column, if any, that says what each row holds: "Name", "Access", "Reset". */
function labelColumnOf({ headings, rows }: Grid, bits: BitColumns): number | undefined {
  const column = Math.min(...bits.keys()) - 1;
  const isLabel = (text = ''): boolean => Object.values(LABELS).some((label) => label.test(text));
  const hasLabels = /^(bits?( no\.?| number| #)?)?$/i.test(headings[column] ?? 'none');
  return hasLabels && rows.every(({ cells }) => isLabel(cells[column]) || BIT_HEADING.test(cells[column + 1] ?? ''))
    ? column
    : undefined;
}

/** Gathers the rows of each register. A second row of names needs something that says which bits it holds. */
function drawingsOf(grid: Grid, bits: BitColumns, address: number | undefined, label: number | undefined): Drawing[] {
  const drawings: Drawing[] = [];
  let current = bits;
  for (const row of grid.rows) {
    const cellAt = (column: number | undefined, { cells } = row): string => cells[column ?? -1] ?? '';
    const above = drawings.at(-1);
    const line = above?.lines.at(-1);
    const renumbered = cellAt(address) ? undefined : bitColumnsOf(row.cells);
    // A row of bit numbers renumbers the columns, unless it is the first row: there, D7 to D0 name the bits of a value.
    if (renumbered?.size === bits.size && [...bits.keys()].every((column) => renumbered.has(column)) && line) {
      current = renumbered;
      continue;
    }
    const others = othersOf(row.cells, bits);
    const isBelow = !!line && (!cellAt(address) || cellAt(address) === cellAt(address, above!.row));
    if (!isBelow) current = bits;
    const cells = [...current].map(([column, bit]) => {
      return { text: cellAt(column), row: row.number, column: column + 1, heading: grid.headings[column]!, bit };
    });
    const kind = (['access', 'reset'] as const).find((key) => LABELS[key].test(cellAt(label)));
    if (kind && !(isBelow && !line[kind]))
      throw rowError(row.number, `it gives the ${kind} of no row of names. Put it below one.`);
    if (kind) line![kind] = cells;
    else if (!cellAt(address) && cells.every(({ text }) => !text)) drawings.push({ row, lines: [] });
    else if (!isBelow) drawings.push({ row, lines: [{ cells }] });
    else if (above!.lines.every((other) => other.cells[0]!.bit !== cells[0]!.bit)) above!.lines.push({ cells });
    else {
      const first = othersOf(above!.row.cells, bits);
      const marks = (high: string[], low: string[]): boolean =>
        high.some((text, i) => HIGH_BYTE.test(text) && LOW_BYTE.test(low[i] ?? ''));
      const high = marks(first, others) ? line.cells : marks(others, first) ? cells : undefined;
      if (high && above!.lines.length === 1 && cells.every(({ bit }) => bit < 8)) {
        high.forEach((cell, i) => (high[i] = { ...cell, bit: cell.bit + 8 }));
        above!.lines.push({ cells });
      } else if (cellAt(address) && others.some((text, i) => text && text !== first[i])) {
        // The address comes again for another page, or for its meaning in a write. The check for overlaps judges which.
        drawings.push({ row, lines: [{ cells }] });
      } else {
        throw rowError(
          row.number,
          `it is a second row of bits for the register in row ${above!.row.number}. If they are its two bytes, mark them MSB and LSB in a column of their own; else remove it.`,
        );
      }
    }
  }
  return drawings;
}

/**
 * Finds how the table draws wide fields. If it writes their name in each bit, a name that stands once means one bit.
 */
export function habitsOf(lines: readonly BitLine[], notes: Notes): Habits {
  const stems = new Set<string>();
  let [repeats, merges] = [false, false];
  for (const { cells } of lines) {
    cells.forEach(({ text }, i) => {
      if (!isName(text)) return;
      const parts = numbered(text);
      if (parts?.index === 0) stems.add(parts.stem);
      repeats ||= cells[i + 1]?.text === text;
      merges ||= hasRange(text) && cells[i + 1]?.text === '' && cells[i - 1]?.text !== text;
    });
  }
  function isMerged(name: BitCell, fillsRow: boolean): boolean {
    if (!repeats || (merges && fillsRow)) {
      throw cellError(
        name,
        'may be one bit, or go on through the empty cells after it. Add its range, as in NAME[3:0], or put - in the unused cells.',
      );
    }
    notes.push(
      `Row ${name.row}: ${show(name.text)} is taken as bit ${name.bit} alone, and the empty cell after it as unused.`,
    );
    return false;
  }
  return { stems, isMerged };
}

/** The cells under a field, in the row of access or reset values. */
const cellsUnder = ({ cells }: CellGroup, row: readonly BitCell[] = []): BitCell[] =>
  row.filter(({ column, text }) => text && cells.some((cell) => cell.column === column));

function accessOf(group: CellGroup, { access }: BitLine): string {
  const [first, ...rest] = group.name ? cellsUnder(group, access) : [];
  const other = rest.find(({ text }) => text !== first!.text);
  if (other) throw cellError(other, `differs from the access of the rest of ${show(group.name)}. Check both.`);
  return first?.text ?? '';
}

/** A digit under each bit, or one value under them all. */
function resetOf(group: CellGroup, { reset }: BitLine): string {
  const cells = cellsUnder(group, reset).sort((a, b) => b.bit - a.bit);
  if (cells.length === group.cells.length && cells.every(({ text }) => /^[01]$/.test(text)))
    return `0b${cells.map(({ text }) => text).join('')}`;
  if (cells.length === 1) return cells[0]!.text;
  const odd = cells.find(({ text }) => !/^([01xu?]|\p{Pd}|n\/a)$/iu.test(text));
  if (odd) throw cellError(odd, 'is no reset value of one bit. Write 0, 1 or X.');
  return '';
}

/** The bits of some cells, as a range. */
export function bitsText(cells: readonly BitCell[]): string {
  const bits = cells.map(({ bit }) => bit);
  return `[${Math.max(...bits)}:${Math.min(...bits)}]`;
}

/**
 * The same table with its bit columns replaced by "Field" and "Bits": each register's own row, then a row for each field.
 * Unused bits get rows too, since they show the register's width. Rows of access and reset values become columns.
 */
export function expandBitColumns(grid: Grid, notes: Notes): Grid {
  const bits = bitColumnsOf(grid.headings);
  if (!bits) return grid;
  const label = labelColumnOf(grid, bits);
  const address = addressColumnOf(grid, bits);
  const drawings = drawingsOf(grid, bits, address, label);
  const allLines = drawings.flatMap(({ lines }) => lines);
  const habits = habitsOf(allLines, notes);
  const start = Math.min(...bits.keys());
  const added = [
    'Field',
    'Bits',
    ...(['access', 'reset'] as const).map((key) => (allLines.some((line) => line[key]) ? key : '')),
  ];
  // Columns such as "Bit 7 Description" become one column of descriptions.
  const proseBits = grid.headings.map((heading) => Number(PROSE_HEADING.exec(heading)?.[1] ?? -1));
  const firstProse = proseBits.findIndex((bit) => bit >= 0);
  const described = grid.headings.findIndex((heading) => kindOf(heading) === 'description');
  const proseColumn = described >= 0 ? described : firstProse;
  const proseOf = ({ cells }: CellGroup, own: readonly string[]): string[] => {
    const texts = new Set(cells.map(({ bit }) => own[proseBits.indexOf(bit)]).filter(Boolean));
    return grid.headings.map((_, i) => (i === proseColumn ? [...texts].join(' ') : ''));
  };
  const withoutProse = (cells: readonly string[]): string[] => cells.map((text, i) => (proseBits[i]! >= 0 ? '' : text));
  // The other columns keep their numbers, for messages and for --column.
  const withBits = (cells: readonly string[], given: readonly string[]): string[] =>
    Array.from({ length: Math.max(cells.length, grid.headings.length) }, (_, i) =>
      bits.has(i) ? (given[i - start] ?? '') : i === label ? '' : (cells[i] ?? ''),
    );

  const rows = drawings.flatMap(({ row: { number, cells: drawn }, lines }) => {
    const own = withoutProse(drawn);
    const all = lines.flatMap(({ cells }) => cells);
    if (all.length === 0) return [{ number, cells: withBits(own, []) }];
    if (all.every(({ text }) => !text || isFixed(text))) {
      notes.push(`Row ${number} names no bits, so its register is taken as one field.`);
      return [{ number, cells: withBits(own, ['', bitsText(all)]) }];
    }
    const ones = all.filter(({ text }) => isFixed(text) && text.startsWith('1'));
    if (ones.length > 0) {
      const which = ones.map(({ bit }) => bit).join(', ');
      notes.push(
        `Row ${number} shows a fixed 1 in bit ${which}. It gets no field: a write keeps what is read there, or else the reset value.`,
      );
    }
    const fields = lines.flatMap((line) =>
      cellGroupsOf(line.cells, habits).map((group) => ({
        number: line.cells[0]!.row,
        cells: withBits(group.name ? proseOf(group, drawn) : [], [
          group.name ?? 'Reserved',
          bitsText(group.cells),
          accessOf(group, line),
          resetOf(group, line),
        ]),
      })),
    );
    const cells = withBits(own, []);
    return cells.some(Boolean) ? [{ number, cells }, ...fields] : fields;
  });
  const headings = withBits(withoutProse(grid.headings), added);
  if (proseColumn >= 0) headings[proseColumn] ||= 'Description';
  return { ...grid, headings, rows };
}

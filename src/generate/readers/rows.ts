/** Turns a grid into rows of cells by role. */
import { list, show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import type { Problems } from '../problems';
import { rowError, RowError, type TableCell, type Grid, type Notes, type Row, type Table } from '../table';
import { bitColumnsOf, expandBitColumns } from './bit-columns';
import { givesBits, kindsOf, rolesOf } from './columns';
import { columnFlag, flaggedRole, isColumnNumber, kindOf, namesHeading, type ColumnFlags } from './headings';
import { cellsOf, isAddress, isHex, mostly } from './looks';
import { expandReadWriteColumns } from './read-write-columns';

/** Whether a row places a field in its register. */
export const hasBits = (row: Row): boolean => !!(row.bits ?? row.lsb ?? row.mask);

/** The page that a title such as "Bank 1 registers" names. */
export function pageOf(title: string, row: number): TableCell | undefined {
  if (/\b(see|data ?sheet|manual|^notes?|continued (on|from)|page \d+ of \d+)\b/i.test(title)) return undefined;
  const text = /(?<![\w-])(?:page|bank)[ #:_]{0,3}(0x[\da-f]+|\d[\da-f]*h?)\b/i.exec(title)?.[1];
  return text ? { text, row, column: 1, heading: 'Page' } : undefined;
}

/** Refuses a `--column` that names no column, since the column that it meant would be read as something else. */
export function checkColumnFlags(grids: readonly Grid[], flags: ColumnFlags): void {
  for (const key of flags?.keys() ?? []) {
    const isFound = grids.some(({ headings }) =>
      headings.some((heading, i) => namesHeading(key, heading) || key === String(i + 1)),
    );
    if (isFound) continue;
    const seen = new Set(grids.flatMap(({ headings }) => headings.filter(Boolean).map(show)));
    throw new UsageError(`--column names ${show(key)}, and there is no such column. The headings are: ${list(seen)}.`);
  }
}

/** The refusal of a file in which no table has a column of addresses. */
export function noHeaderError(grids: readonly Grid[]): UsageError {
  const columnOf = (grid: Grid, test: (text: string) => boolean): number =>
    grid.headings.findIndex((_, i) => mostly(cellsOf(grid, i), test));
  // Prose with commas also comes apart into cells, but has no column of numbers for a flag to name.
  const isNumber = (text: string): boolean => isAddress(text) && !/\p{L}{5}|(\s.*){3}/u.test(text);
  const grid =
    grids.find((candidate) => columnOf(candidate, isHex) >= 0) ??
    grids.find((candidate) => columnOf(candidate, isNumber) >= 0 || isHex(candidate.headings[0] ?? ''));
  const problem = 'There is no header with a column of addresses';
  if (!grid) {
    return new UsageError(
      `No table found. ${problem}. Put the registers in rows under one such as "Address,Register,Field,Bits,Access,Reset,Description", and separate cells with commas, semicolons, tabs or bars. Lists, and columns that only spaces line up, are not read.`,
    );
  }
  const address = Math.max(0, columnOf(grid, isHex) >= 0 ? columnOf(grid, isHex) : columnOf(grid, isNumber));
  const name = columnOf(grid, (text) => /^\p{L}/u.test(text) && !isAddress(text));
  const headings = isHex(grid.headings[address]!) ? [] : grid.headings;
  const flags = [
    columnFlag(headings, address, 'address'),
    ...(name >= 0 && name !== address ? [columnFlag(headings, name, 'register')] : []),
  ];
  const seen = list(grid.headings.map((heading) => show(heading.slice(0, 60))));
  return new UsageError(
    `${problem}. Row ${grid.headingRow} has ${seen}. Say what each column holds, as in ${flags.join(' ')}; --help lists the roles.`,
  );
}

/** Text may run on from a last column of prose into unnamed ones. Anywhere else, a cell too many has moved the others. */
function withoutSpill(grid: Grid, flags: ColumnFlags, separator: string, notes: Notes): Grid {
  const last = grid.headings.findLastIndex((heading, i) => heading || flags?.has(String(i + 1)));
  const isProse = /^(description|values)$/.test(kindOf(grid.headings[last] ?? '') ?? 'values');
  const isSpill = (column: number): boolean =>
    isProse &&
    mostly(cellsOf(grid, column), (text) => text.length > 4 && !isHex(text) && !/^\[|^(read|write|u?int)/i.test(text));
  const lastHeading = grid.headings.at(-1) ?? '';
  const endsInProse = kindOf(lastHeading) === 'description' || /\bdescription$/i.test(lastHeading);
  let end = grid.headings.length;
  if (
    last >= 0 &&
    grid.headings[last] &&
    grid.headings.every((_, i) => i <= last || cellsOf(grid, i).length === 0 || isSpill(i))
  )
    end = last + 1;
  const rows = grid.rows.map(({ number, cells }) => {
    const extra = cells.findIndex((cell, column) => cell && column >= grid.headings.length);
    // A bare number is no start of a description, but a cell that has been pushed there.
    const isPushed = /^(0x[\da-f]+|\d+)$/i.test(cells[grid.headings.length - 1] ?? '');
    if (extra >= 0 && endsInProse && !isPushed && !flaggedRole(flags, lastHeading, last)) {
      notes.push(
        `Row ${number} has a cell too many, which is taken as more of ${show(lastHeading)}. Check that no other has moved.`,
      );
    } else if (extra >= 0) {
      const remedy =
        separator === '\\|' ? 'Write a bar in a cell as \\|' : `Quote cells that contain ${show(separator)}`;
      throw rowError(number, `column ${extra + 1} (${show(cells[extra])}) has no heading. ${remedy}.`);
    }
    const prose = cells.slice(end - 1).filter(Boolean);
    return { number, cells: cells.length <= end ? cells : [...cells.slice(0, end - 1), prose.join('; ')] };
  });
  return { ...grid, headings: grid.headings.slice(0, end), rows };
}

/** A grid with a column for each bit becomes one with a row for each field. Numbered flags follow their columns. */
function withFieldRows(grid: Grid, flags: ColumnFlags, notes: Notes): [Grid, ColumnFlags] {
  const expanded = expandReadWriteColumns(grid, notes) ?? expandBitColumns(grid, notes);
  if (expanded === grid) return [grid, flags];
  const moved = [...(flags ?? [])].map(([key, role]) => {
    if (!isColumnNumber(key)) return [key, role] as const;
    return [String(expanded.headings.indexOf(grid.headings[Number(key) - 1]!) + 1), role] as const;
  });
  return [expanded, new Map(moved)];
}

/** Such as `bit 0 = READY` or `[5:4]: PACE`. */
const NAMED_BITS = /^((?:bits? ?)?\[?\d{1,3}(?:[:-]\d{1,3})?\]?) ?[=:] ?(?![db]\d+$)([a-z]\w*)$/i;

/** How to read one grid. */
interface GridOptions {
  readonly flags: ColumnFlags;
  /** What separates cells, as a cell would have to write it. */
  readonly separator: string;
  /** The page of the first rows, from a title above the grid. */
  readonly page?: TableCell;
  /** Whether the grid lists the fields of one register, and so has no addresses. */
  readonly isOfFields?: boolean;
  /** Takes the bad rows. Without it, the first one is thrown. */
  readonly problems?: Problems;
}

/**
 * The rows that must be left out with a bad one, since they inherit cells from it, or it from them. There are none if
 * that would be the whole grid.
 */
function doubtedRows(grid: Grid, line: number, flags: ColumnFlags): Grid['rows'] {
  const { rows } = grid;
  const kinds = kindsOf(grid, flags);
  const index = rows.findIndex(({ number }) => number === line);
  const address = kinds.indexOf('address');
  if (index < 0 || (address < 0 && bitColumnsOf(grid.headings))) return [];
  let [start, end] = [index, index + 1];
  if (address < 0) {
    const inherited = kinds.findIndex((kind) => kind === 'access' || kind === 'type');
    while (rows[end] && !rows[end]!.cells[Math.max(inherited, 0)]) end++;
    return rows.slice(start, end);
  }
  const addressAt = (i: number): string => rows[i]?.cells[address] ?? '';
  while (start > 0 && !addressAt(start)) start--;
  while (start > 0 && addressAt(start - 1) === addressAt(start)) start--;
  while (rows[end] && [addressAt(start), ''].includes(addressAt(end))) end++;
  return rows
    .slice(start, end)
    .filter(
      ({ number, cells }) => number === line || cells.filter(Boolean).length > 1 || !pageOf(cells.join(''), number),
    );
}

/** The grid's good rows, with a row for each field. */
function goodRowsOf(given: Grid, { flags, separator, problems }: GridOptions, notes: Notes): [Grid, ColumnFlags] {
  const noted = notes.length;
  for (let grid = given; ; notes.length = noted) {
    try {
      return withFieldRows(withoutSpill(grid, flags, separator, notes), flags, notes);
    } catch (error) {
      const gone = new Set(error instanceof RowError ? doubtedRows(grid, error.row, flags) : []);
      if (!problems || gone.size === 0) throw error;
      // The rows below may be on the page that one of these gives, so that cell stays.
      const page = kindsOf(grid, flags).indexOf('page');
      const isLeft = (row: Grid['rows'][number]): boolean => !gone.has(row) || !!row.cells[page];
      problems.add(error, grid.rows.length);
      for (const { number, cells } of gone) problems.omit(number, cells);
      const rows = grid.rows
        .filter(isLeft)
        .map((row) =>
          gone.has(row)
            ? { ...row, cells: row.cells.slice(0, page + 1).map((text, i) => (i === page ? text : '')) }
            : row,
        );
      grid = { ...grid, rows };
    }
  }
}

/** The rows of a grid. A title among them, such as "Bank 1", gives the page of those below it. */
export function readGrid(given: Grid, options: GridOptions, notes: Notes): Table {
  const [grid, flags] = goodRowsOf(given, options, notes);
  const roles = rolesOf(grid, flags, notes, options.isOfFields ? ['field'] : undefined);
  const takesTitles = !roles.includes('page') && !options.isOfFields && flags?.get('page') !== 'ignore';
  let { page } = options;
  const rows: Row[] = [];
  for (const { number, cells } of grid.rows) {
    const filled = cells.filter(Boolean);
    const isTitle = takesTitles && filled.length === 1 && (cells[0] || /^(page|bank) ?\w+$/i.test(filled[0]!));
    const titled = isTitle ? pageOf(filled[0]!, number) : undefined;
    page = titled ?? page;
    if (titled) continue;
    const row: Row = { number };
    cells.forEach((text, column) => {
      const role = roles[column];
      if (role && text) row[role] = { text, row: number, column: column + 1, heading: grid.headings[column]! };
    });
    const [, bits, name] = NAMED_BITS.exec(row.bits?.text ?? '') ?? [];
    if (bits && !row.field)
      [row.bits, row.field] = [
        { ...row.bits!, text: bits },
        { ...row.bits!, text: name! },
      ];
    if (page && takesTitles && row.address && filled.length > 1) row.page = page;
    if (Object.keys(row).length > 1) rows.push(row);
  }
  // Under "Name", a register's own row has its long name, and the rows below have its fields' names.
  rows.forEach((row, i) => {
    const next = rows[i + 1];
    const isOwn = row.address && row.register && !hasBits(row) && next && !next.address && hasBits(next);
    if (!isOwn || !row.field || kindOf(row.field.heading) !== 'name') return;
    row.description ??= row.field;
    delete row.field;
  });
  const used = new Set(roles.filter((role) => role !== undefined));
  if (rows.some((row) => row.field)) used.add('field');
  if (rows.some((row) => row.page)) used.add('page');
  return { roles: used, hasBits: givesBits(roles), rows };
}

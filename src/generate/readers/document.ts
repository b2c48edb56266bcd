/** Joins a document's register lists, sections and bit tables into one table. No bit table is dropped unasked. */
import { list, show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { cellsOf as cellsOfRow } from '../checks/group-rows';
import { withoutRegister } from '../checks/leave-out';
import type { Problems } from '../problems';
import { rowError, type Grid, type Notes, type Role, type Row, type Table, type TableOptions } from '../table';
import { withUsualAccess } from './access-codes';
import { bitColumnsOf } from './bit-columns';
import { givesBits, kindsOf } from './columns';
import { headerScore, isColumnNumber, isTypable, type ColumnFlags } from './headings';
import { cellsOf, isAboutBits, isAccess, isAddress, isBitRange, isHex, mostly } from './looks';
import type { DocumentBlock, ProseLine } from './blocks';
import { RegisterList } from './register-list';
import { checkColumnFlags, hasBits, readGrid } from './rows';
import { isAboutBus, registerOf, sectionsOf, type Section } from './sections';

/** A `bare list` has addresses and little else, as a table of bus addresses has. */
type Use = 'list' | 'bare list' | 'fields' | 'unclear' | 'other';

const mayBeAddress = (text: string): boolean =>
  isAddress(text) || /0x|^\W*h?[\da-f_]+(h|hex)?\b/i.test(text.normalize('NFKC'));

function useOf(grid: Grid, section: Section, flags: ColumnFlags): Use {
  const kinds = kindsOf(grid, flags);
  const placesBits = givesBits(kinds) || !!bitColumnsOf(grid.headings);
  const hasColumnOf = (test: (text: string) => boolean): boolean =>
    kinds.some((_, i) => mostly(cellsOf(grid, i), test));
  if (kinds.includes('address')) {
    const isNamed = kinds.includes('name') && !isAboutBus(section.title.text);
    const isSure =
      placesBits || isNamed || kinds.some((kind) => /^(register|field|access|reset|width)$/.test(kind ?? ''));
    const column = kinds.indexOf('address');
    if (!isSure && !/\breg/i.test(grid.headings[column]!)) return 'bare list';
    const cells = cellsOf(grid, column);
    return cells.length === 0 || cells.some(mayBeAddress) ? 'list' : 'unclear';
  }
  if (kinds.includes('register') && (placesBits || hasColumnOf(isHex))) return 'unclear';
  const bits = kinds.findIndex((kind, i) => givesBits([kind]) && !/^(range|position|lsb)$/i.test(grid.headings[i]!));
  if (bits >= 0 || bitColumnsOf(grid.headings)) return 'fields';
  // Under headings that are not understood, the cells may still show registers or fields.
  const first = cellsOf(grid, 0);
  const startsWithBits =
    first.some((text) => /[:[]/.test(text) && isBitRange(text)) &&
    mostly(first, (text) => isBitRange(text) || /^\d\d?$/.test(text));
  const isLike = hasColumnOf(isAccess) && hasColumnOf(isHex) && grid.headings.length > 2;
  return startsWithBits || isLike || (kinds.includes('field') && hasColumnOf(isBitRange)) ? 'unclear' : 'other';
}

/** A table without a header has its first row in the header's place. */
function withHeaderAsRow(grid: Grid, flags: ColumnFlags): Grid {
  const address = [...(flags ?? [])].find(([key, role]) => role === 'address' && isColumnNumber(key))?.[0];
  if (!address || !isAddress(grid.headings[Number(address) - 1] ?? '')) return grid;
  const rows = [{ number: grid.headingRow, cells: grid.headings }, ...grid.rows];
  return { ...grid, headings: grid.headings.map(() => ''), rows };
}

/** The flags for each table. Among unlike tables, a number names only a column that has no heading to name it by. */
function columnFlagsFor(grids: readonly Grid[], flags: ColumnFlags): (grid: Grid) => ColumnFlags {
  if (!flags || new Set(grids.map(({ headings }) => headings.join('|'))).size <= 1) return () => flags;
  const applies = (key: string, { headings }: Grid): boolean =>
    !isColumnNumber(key) || (Number(key) <= headings.length && !isTypable(headings, Number(key) - 1));
  if ([...flags.keys()].some((key) => !grids.some((grid) => applies(key, grid)))) {
    throw new UsageError(
      "The document's tables have different columns, so give --column a heading, or leave tables out with --table LINE=ignore.",
    );
  }
  return (grid) => new Map([...flags].filter(([key]) => applies(key, grid)));
}

function checkTableFlags(sections: readonly Section[], { tables }: TableOptions): void {
  for (const line of tables?.keys() ?? []) {
    const starts = sections.flatMap((section) => section.grids.map(({ headingRow }) => headingRow));
    if (starts.includes(line) || tables!.get(line) === 'ignore') continue;
    throw new UsageError(
      `--table names line ${line}, where no table starts. Tables start at ${list(starts.map(String))}.`,
    );
  }
}

/** Returns the line of each run of rows that is in no table. */
function checkStrays(
  blocks: readonly DocumentBlock[],
  { tables }: TableOptions,
  notes: Notes,
  problems?: Problems,
): number[] {
  const lines: number[] = [];
  let isIgnored = false;
  blocks.forEach((block, i) => {
    if (block.type !== 'stray') return;
    isIgnored = tables?.get(block.number) === 'ignore' || (isIgnored && blocks[i - 1]?.type === 'stray');
    problems?.omit(block.number, [block.text]);
    if (isIgnored) return;
    if (block.text === '<table>') notes.push(`The HTML table at line ${block.number} is passed over.`);
    const cells = block.text.split('|');
    if (!cells.some((cell) => isHex(cell) || isBitRange(cell) || /^bits?$/i.test(cell)) && !headerScore(cells)) return;
    const error = rowError(
      block.number,
      `it looks like a row, but is in no table. Put a header and a rule of as many columns above it, or give --table ${block.number}=ignore.`,
    );
    if (!problems) throw error;
    problems.add(error);
    // One `--table` would cover the stray rows below this one too, so they get no errors of their own.
    isIgnored = true;
    lines.push(block.number);
  });
  return lines;
}

/** Reads a document's registers. If it has none, returns its tables, for the refusal. */
export function readDocument(
  blocks: readonly DocumentBlock[],
  options: TableOptions,
  notes: Notes,
  problems?: Problems,
): Table | Grid[] {
  const { columns: flags, tables, access } = options;
  const sections = sectionsOf(blocks);
  const placed = sections.flatMap((section) =>
    section.grids
      .filter(({ headingRow }) => tables?.get(headingRow) !== 'ignore')
      .map((grid) => ({ section, grid: withHeaderAsRow(grid, flags) })),
  );
  const grids = placed.map(({ grid }) => grid);
  if (grids.length > 0) checkColumnFlags(grids, new Map([...(flags ?? [])].filter(([key]) => key !== 'page')));
  checkTableFlags(sections, options);
  const flagsOf = columnFlagsFor(grids, flags);
  const found = placed.map(({ section, grid }) => ({ section, grid, use: useOf(grid, section, flagsOf(grid)) }));

  const described = new Map(
    sections
      .filter(({ title }) => tables?.get(title.number) !== 'ignore')
      .map((section) => {
        const remarks: Notes = [];
        return [section, { row: withUsualAccess([registerOf(section, remarks)], access)[0]!, remarks }] as const;
      }),
  );
  const hasOthers = found.some(({ use }) => use === 'list' || use === 'fields');
  const isList = ({ use, section }: (typeof found)[number]): boolean =>
    use === 'list' ||
    (use === 'bare list' && !isAboutBus(section.title.text) && (!hasOthers || /\breg/i.test(section.title.text)));
  const hasAddressedSection = [...described.values()].some(({ row }) => row.address);
  if (!found.some(isList) && !hasAddressedSection && !tables?.size) return grids;

  const registers = new RegisterList();
  const roles = new Set<Role>();
  const used = new Set<Grid>();
  const columnNotes = new Set<string>();
  const read = (grid: Grid, { page }: Section, isOfFields: boolean): Row[] => {
    const remarks: Notes = [];
    const table = readGrid(grid, { flags: flagsOf(grid), separator: '\\|', page, isOfFields, problems }, remarks);
    for (const remark of remarks) columnNotes.add(remark);
    for (const role of table.roles) roles.add(role);
    used.add(grid);
    return withUsualAccess(table.rows, access);
  };
  const bad = new Set<Grid>();
  /** Does the work of one table. If it fails, the table is left out. */
  const attempt = (grid: Grid, work: () => void): void => {
    try {
      work();
    } catch (error) {
      if (!problems) throw error;
      problems.add(error);
      problems.omitTable(grid);
      used.delete(grid);
      bad.add(grid);
    }
  };
  for (const { grid, section } of found.filter(isList))
    attempt(grid, () => registers.addList(read(grid, section, false)));

  /** The nearest section, from this one outwards, that gives an address or names a listed register. */
  const ownerOf = (section: Section | undefined): Row | undefined => {
    const row = section && described.get(section)?.row;
    if (row && (row.address || registers.named(row))) return row;
    // "Bit fields" under a register's heading are that register's. "Other register" may be another's.
    return section && !/\bregisters?\b|0x/i.test(section.title.text) ? ownerOf(section.parent) : undefined;
  };
  // A line such as "STATUS register:" above a table outranks the heading, if it names a listed register.
  const captioned = new Map<Grid, Row>();
  const sectionOf = new Map(found.map(({ grid, section }) => [grid, section]));
  blocks.forEach((block, i) => {
    const above = blocks[i - 1];
    const section = block.type === 'table' && sectionOf.get(block.grid);
    if (!section || above?.type !== 'line' || above.text.length > 80 || above === section.title) return;
    const { number, register, page } = registerOf({ ...section, title: above, lines: [], grids: [] }, []);
    const [row, owner] = [{ number, register, page }, ownerOf(section)];
    const named = registers.named(row);
    if (named && named !== (owner && registers.named(owner))) captioned.set(block.grid, row);
  });
  const fields = new Map<Row, Row[]>();
  // The owners of tables whose bits could not be read.
  const unread = new Set<Row | undefined>();
  const addFields = ({ grid, section, use }: (typeof found)[number]): void => {
    const line = grid.headingRow;
    const flag = tables?.get(line);
    if (used.has(grid) || bad.has(grid) || (use !== 'fields' && use !== 'unclear' && !flag)) return;
    if (use !== 'fields') {
      throw rowError(
        line,
        `its table (${list(grid.headings.map(show))}) has no column of addresses, or of one register's bits. Name it with --column, or give --table ${line}=ignore.`,
      );
    }
    const cell = { text: flag ?? '', row: line, column: 1, heading: '--table' };
    // A flag corrects the address in the heading of a register's only table of bits.
    const headed = flag && isHex(flag) ? described.get(section)?.row : undefined;
    const isCorrection =
      headed?.address &&
      section.grids.filter((other) => useOf(other, section, flagsOf(other)) === 'fields').length === 1;
    if (isCorrection) headed.address = cell;
    const owner =
      flag && !isCorrection
        ? { number: line, [isHex(flag) ? 'address' : 'register']: cell, page: section.page }
        : (captioned.get(grid) ?? ownerOf(section));
    if (!owner || !(owner.address ?? registers.named(owner))) {
      throw rowError(
        line,
        `its table has bits, but of no known register. Give the register's address, as in --table ${line}=0x01, or give --table ${line}=ignore.`,
      );
    }
    const own = described.get(section)?.row;
    if (
      !flag &&
      !captioned.has(grid) &&
      owner !== own &&
      /^(?!bit|layout|detail|map|usage)/i.test(own?.register?.text ?? 'bit')
    ) {
      notes.push(
        `The table at line ${line}, under ${show(section.title.text)}, is taken as bits of the register at line ${owner.number}. If it is another's, give --table ${line}=ADDRESS.`,
      );
    }
    const rows = read(grid, section, true);
    if (rows.length === 0 && grid.rows.length > 0 && problems?.isAny) unread.add(owner);
    if (!fields.has(owner)) fields.set(owner, []);
    for (const row of rows) fields.get(owner)!.push(row);
  };
  for (const entry of found) attempt(entry.grid, () => addFields(entry));

  // The first line about bits under each register's heading, or under the subheadings of that.
  const proseOfBits = new Map<Row | undefined, ProseLine>();
  for (const section of described.keys()) {
    const [line, owner] = [section.lines.find(({ text }) => isAboutBits(text)), ownerOf(section)];
    if (line && !proseOfBits.has(owner)) proseOfBits.set(owner, line);
  }

  // The lines of registers that are left out with their section.
  const doubted: number[] = [];
  const entries = new Map<Row | undefined, Row[]>();
  const describe = (row: Row, rows: readonly Row[]): void => {
    try {
      entries.set(row, registers.describe(row, rows));
    } catch (error) {
      if (!problems) throw error;
      const { rival } = problems.add(error);
      if (rival) doubted.push(rival);
      for (const lost of [row, ...rows])
        problems.omit(
          lost.number,
          cellsOfRow(lost).map(({ text }) => text),
        );
    }
  };

  const isRegister = (section: Section, row: Row): boolean =>
    fields.has(row) ||
    (row.address
      ? /\breg/i.test(section.title.text) || !!(row.width ?? row.reset ?? row.access) || !!registers.named(row)
      : !!registers.named(row));
  const addressed = [...described].filter(([section, { row }]) => row.address && isRegister(section, row));
  const parents = new Set(addressed.map(([{ parent }]) => parent));
  const containers = new Set([...parents, ...found.filter(isList).map(({ section }) => section)]);
  for (const [section, { row, remarks }] of described) {
    const isGroup = containers.has(section) && !fields.has(row);
    const isSibling = !!row.address && row.address.row === row.number && parents.has(section.parent);
    if (!isGroup && (isSibling || isRegister(section, row)) && (fields.has(row) || !registers.covers(row))) {
      const prose = !fields.has(row) && proseOfBits.get(row);
      if (prose)
        notes.push(
          `Line ${prose.number} speaks of the bits of ${show((row.register ?? row.address!).text)}, but only tables are read. Check its fields, or give it a table of bits.`,
        );
      describe(row, fields.get(row) ?? []);
      fields.delete(row);
      for (const remark of remarks) notes.push(remark);
    } else if (!isGroup && section.title.text && (/0x[\da-f]/i.test(section.title.text) || row.reset)) {
      notes.push(`The heading at line ${row.number} (${show(section.title.text)}) is not taken as a register.`);
    }
  }
  for (const [row, rows] of fields) describe(row, rows);

  if (registers.rows().length === 0 && used.size === 0 && !problems?.isAny) return grids;
  for (const line of checkStrays(blocks, options, notes, problems))
    unread.add(ownerOf(sections.findLast(({ title }) => title.number <= line)));
  for (const { grid, section } of found) if (bad.has(grid)) unread.add(captioned.get(grid) ?? ownerOf(section));
  // A register whose fields are lost must not become one plain number, which would hide their width and access.
  for (const owner of unread) {
    const entry = entries.get(owner) ?? (owner && registers.named(owner));
    if (entry && !entry.some(hasBits)) doubted.push(entry[0]!.number);
  }
  const rows = doubted.reduce<readonly Row[]>((rest, line) => withoutRegister(rest, line, problems!), registers.rows());
  for (const note of columnNotes) notes.push(note);
  const passed = grids.filter((grid) => !used.has(grid) && !bad.has(grid));
  if (grids.length > 1 && used.size > 0)
    notes.push(
      `Tables used, by line: ${[...used]
        .map(({ headingRow }) => headingRow)
        .sort((a, b) => a - b)
        .join(', ')}.`,
    );
  for (const { headingRow, headings } of passed) {
    notes.push(`The table at line ${headingRow} (${list(headings.map(show))}) is passed over.`);
    problems?.omit(headingRow, [...headings, 'This table is passed over.']);
  }
  for (const row of rows)
    for (const key of Object.keys(row))
      if (key !== 'number' && key !== 'access' && row[key as Role]) roles.add(key as Role);
  return { roles, hasBits: givesBits([...roles]), rows };
}

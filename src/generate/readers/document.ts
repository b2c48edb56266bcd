/** Joins a document's register lists, sections and bit tables into one table. No bit table is dropped unasked. */
import { list, show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { rowError, type Grid, type Notes, type Role, type Row, type Table, type TableOptions } from '../table';
import { withUsualAccess } from './access-codes';
import { bitColumnsOf } from './bit-columns';
import { givesBits, kindsOf } from './columns';
import { headerScore, isColumnNumber, type ColumnFlags } from './headings';
import { cellsOf, isAccess, isAddress, isBitRange, isHex, mostly } from './looks';
import type { Block } from './markdown';
import { RegisterList } from './register-list';
import { checkColumnFlags, readGrid } from './rows';
import { isAboutBus, registerOf, sectionsOf, type Section } from './sections';

/** A `bare list` has addresses and little else, as a table of bus addresses has. */
type Use = 'list' | 'bare list' | 'fields' | 'unclear' | 'other';

function useOf(grid: Grid, section: Section, flags: ColumnFlags): Use {
  const kinds = kindsOf(grid, flags);
  const hasBits = givesBits(kinds) || !!bitColumnsOf(grid.headings);
  const hasColumnOf = (test: (text: string) => boolean): boolean =>
    kinds.some((_, i) => mostly(cellsOf(grid, i), test));
  if (kinds.includes('address')) {
    const isNamed = kinds.includes('name') && !isAboutBus(section.title.text);
    const isSure = hasBits || isNamed || kinds.some((kind) => /^(register|field|access|reset|width)$/.test(kind ?? ''));
    return isSure || /\breg/i.test(grid.headings[kinds.indexOf('address')]!) ? 'list' : 'bare list';
  }
  if (kinds.includes('register') && (hasBits || hasColumnOf(isHex))) return 'unclear';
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

function checkFlags(sections: readonly Section[], grids: readonly Grid[], { columns, tables }: TableOptions): void {
  for (const line of tables?.keys() ?? []) {
    const starts = sections.flatMap((section) => section.grids.map(({ headingRow }) => headingRow));
    if (starts.includes(line) || tables!.get(line) === 'ignore') continue;
    throw new UsageError(
      `--table names line ${line}, where no table starts. Tables start at ${list(starts.map(String))}.`,
    );
  }
  const shapes = new Set(grids.map(({ headings }) => headings.join('|')));
  if (shapes.size > 1 && [...(columns?.keys() ?? [])].some(isColumnNumber)) {
    throw new UsageError(
      "The document's tables have different columns, so give --column a heading, or leave tables out with --table LINE=ignore.",
    );
  }
}

function checkStrays(blocks: readonly Block[], { tables }: TableOptions, notes: Notes): void {
  let isIgnored = false;
  blocks.forEach((block, i) => {
    if (block.type !== 'stray') return;
    isIgnored = tables?.get(block.number) === 'ignore' || (isIgnored && blocks[i - 1]?.type === 'stray');
    if (isIgnored) return;
    if (block.text === '<table>') notes.push(`The HTML table at line ${block.number} is passed over.`);
    const cells = block.text.split('|');
    if (!cells.some((cell) => isHex(cell) || isBitRange(cell) || /^bits?$/i.test(cell)) && !headerScore(cells)) return;
    throw rowError(
      block.number,
      `it looks like a row, but is in no table. Put a header and a rule of as many columns above it, or give --table ${block.number}=ignore.`,
    );
  });
}

/** Reads a document's registers. If it has none, returns its tables, for the refusal. */
export function readDocument(blocks: readonly Block[], options: TableOptions, notes: Notes): Table | Grid[] {
  const { columns: flags, tables, access } = options;
  const sections = sectionsOf(blocks);
  const found = sections.flatMap((section) =>
    section.grids
      .filter(({ headingRow }) => tables?.get(headingRow) !== 'ignore')
      .map((grid) => withHeaderAsRow(grid, flags))
      .map((grid) => ({ section, grid, use: useOf(grid, section, flags) })),
  );
  const grids = found.map(({ grid }) => grid);
  if (grids.length > 0) checkColumnFlags(grids, new Map([...(flags ?? [])].filter(([key]) => key !== 'page')));
  checkFlags(sections, grids, options);

  const described = new Map(
    sections
      .filter(({ title }) => tables?.get(title.number) !== 'ignore')
      .map((section) => {
        const remarks: Notes = [];
        return [section, { row: registerOf(section, remarks), remarks }] as const;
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
    const table = readGrid(grid, { flags, separator: '\\|', page, isOfFields }, remarks);
    for (const remark of remarks) columnNotes.add(remark);
    for (const role of table.roles) roles.add(role);
    used.add(grid);
    return withUsualAccess(table.rows, access);
  };
  for (const { grid, section } of found.filter(isList)) registers.addList(read(grid, section, false));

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
  for (const { grid, section, use } of found) {
    const line = grid.headingRow;
    const flag = tables?.get(line);
    if (used.has(grid) || (use !== 'fields' && use !== 'unclear' && !flag)) continue;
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
      headed?.address && section.grids.filter((other) => useOf(other, section, flags) === 'fields').length === 1;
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
    if (!fields.has(owner)) fields.set(owner, []);
    for (const row of read(grid, section, true)) fields.get(owner)!.push(row);
  }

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
    if (!isGroup && (isSibling || isRegister(section, row))) {
      registers.describe(row, fields.get(row) ?? []);
      fields.delete(row);
      for (const remark of remarks) notes.push(remark);
    } else if (!isGroup && /0x[\da-f]/i.test(section.title.text)) {
      notes.push(`The heading at line ${row.number} (${show(section.title.text)}) is not taken as a register.`);
    }
  }
  for (const [row, rows] of fields) registers.describe(row, rows);

  const rows = registers.rows();
  if (rows.length === 0 && used.size === 0) return grids;
  checkStrays(blocks, options, notes);
  for (const note of columnNotes) notes.push(note);
  const passed = grids.filter((grid) => !used.has(grid));
  if (grids.length > 1 && used.size > 0)
    notes.push(
      `Tables used, by line: ${[...used]
        .map(({ headingRow }) => headingRow)
        .sort((a, b) => a - b)
        .join(', ')}.`,
    );
  for (const { headingRow, headings } of passed)
    notes.push(`The table at line ${headingRow} (${list(headings.map(show))}) is passed over.`);
  for (const row of rows)
    for (const key of Object.keys(row))
      if (key !== 'number' && key !== 'access' && row[key as Role]) roles.add(key as Role);
  return { roles, hasBits: givesBits([...roles]), rows };
}

/** Decides which rows belong to which register. */
import { show } from '../../util/format';
import { groupBy } from '../../util/group-by';
import { EmptyTableError, type Problems } from '../problems';
import {
  isBareHex,
  isBlank,
  isReserved,
  parseAccess,
  parseAddresses,
  parseResets,
  parseWidth,
  statedRadix,
} from './cells';
import type { PlacedRow } from './bit-places';
import { parsePage } from './pages';
import { cellError, rowError, type TableCell, type Notes, type Row, type Table, type TableOptions } from '../table';

/** The rows of one register. */
export interface RowGroup {
  readonly address: number;
  readonly page: number | undefined;
  /** The register's size, if a range of addresses such as `0x0F-0x10` gives it. */
  bytes: number | undefined;
  name: TableCell | undefined;
  readonly rows: PlacedRow[];
}

const withMore = (cell: TableCell | undefined, more: TableCell): TableCell =>
  cell ? { ...cell, text: `${cell.text} ${more.text}` } : more;

/** The cells of a row. */
export const cellsOf = (row: Row): TableCell[] =>
  Object.values(row).filter((value): value is TableCell => typeof value === 'object' && 'text' in value);

/** Whether a row is a section title or a footnote: one cell of prose where a register or a field should be. */
export function asideOf(row: Row): TableCell | undefined {
  const cells = cellsOf(row);
  const [cell] = cells;
  if (cells.length !== 1 || !cell || row.description || row.page) return undefined;
  return cell.column === 1 && !/^[[$]?\d\S*$|^[\da-f]{1,4}h?$/i.test(cell.text) ? cell : undefined;
}

/** Why a row's address holds no register, if it does not. */
function reasonToOmit(row: PlacedRow, [first, last = first]: number[]): string | undefined {
  if (!row.span && /^0( ?(bit|byte)s?)?$/i.test(row.width?.text ?? '')) return 'has no data, so it is a command';
  return last! - first! >= 64 ? 'covers more than 64 addresses, so it is memory, for @Block' : undefined;
}

function bytesOfRange(row: Row, [first, last]: number[], options: TableOptions): number | undefined {
  if (last === undefined) return undefined;
  if (last < first!) throw cellError(row.address!, 'is no rising range of up to 64 addresses.');
  const { addressing, registerWidth = 1 } = options.chip;
  if (addressing === 'byte' || addressing === 'word')
    return (last - first! + 1) * (addressing === 'word' ? registerWidth : 1);
  if (last === first) return undefined;
  throw cellError(
    row.address!,
    'is a range. If it is one value across these bytes, give --addressing byte; else list each register.',
  );
}

/** Whether two cells could say the same, though written differently. */
function mayAgree(role: 'reset' | 'access' | 'width', a: TableCell, b: TableCell): boolean {
  if (role === 'access') return parseAccess(a).join() === parseAccess(b).join();
  const [ours, theirs] = [a, b].map((cell) =>
    role === 'reset'
      ? parseResets(cell, undefined)
      : (['bit', 'byte'] as const).map((unit) => BigInt(parseWidth(cell, unit))),
  ) as [bigint[], bigint[]];
  return ours.length === 0 || theirs.length === 0 || ours.some((value) => theirs.includes(value));
}

/** One row from two that speak of a whole register, such as its line in a list and the heading of its bit table. */
function mergeOwnRows(first: PlacedRow, second: PlacedRow): PlacedRow {
  for (const role of ['reset', 'access', 'width'] as const) {
    if (isBlank(first[role]) || isBlank(second[role]) || mayAgree(role, first[role]!, second[role]!)) continue;
    throw cellError(
      second[role]!,
      `differs from ${show(first[role]!.text)} in row ${first.number}. Check both.`,
      role === 'reset' ? 'reset' : 'row',
      first.number,
    );
  }
  const stated = Object.entries(first).filter(([, cell]) => typeof cell !== 'object' || !isBlank(cell as TableCell));
  return { ...first, ...second, ...Object.fromEntries(stated) };
}

const isOwnRow = (row: PlacedRow): boolean => !row.span && isBlank(row.field) && !row.isLeftOut;

/** Gathers rows into registers. A row without an address or a page takes that of the row above. */
export function groupRows(
  { roles, hasBits }: Table,
  rows: readonly PlacedRow[],
  options: TableOptions,
  notes: Notes,
  problems?: Problems,
): RowGroup[] {
  const addresses = rows.flatMap((row) => (row.address && !asideOf(row) ? [row.address] : []));
  if (addresses.length === 0) throw new EmptyTableError('The table has no row with an address.');
  const radix = options.radix ?? statedRadix(addresses[0]!) ?? (addresses.some(isBareHex) ? 'hex' : undefined);
  // Without a field column, the names on a register's rows are those of its fields.
  const namesField = !roles.has('field') && hasBits;

  const groups = new Map<string, RowGroup>();
  let group: RowGroup | undefined;
  let page: number | undefined;
  let isPageFromTitle = false;
  for (const given of rows) {
    let row = given;
    const aside = asideOf(row);
    if (aside) {
      if (
        /^(user )?(page|bank)[ _#]*\d(?!\d* of \d)/i.test(aside.text) &&
        (options.pageSelect !== undefined || aside.text.length < 40)
      ) {
        page = parsePage({ ...aside, text: /\d\w*/.exec(aside.text)![0] }, options.radix);
      } else if (options.pageSelect !== undefined && /^(page|bank) [a-z]\b/i.test(aside.text)) {
        throw cellError(aside, 'names a page without its number. Write the number that selects it.', 'file');
      } else notes.push(`Row ${row.number} (${show(aside.text)}) is taken as a title or a footnote, and skipped.`);
      continue;
    }
    if (row.page) page = isBlank(row.page) ? undefined : parsePage(row.page, options.radix);
    // A title gives its page to each register under it. So a register without one is under some other title, and its
    // page is a guess.
    if (isPageFromTitle && !row.page && row.address && page !== undefined)
      notes.push(
        `Row ${row.number} is under no page's heading. It and those after it are taken to be on page ${page}.`,
      );
    if (row.page ?? row.address) isPageFromTitle = !!row.page && row.page.row !== row.number;
    const said = cellsOf(row).filter((cell) => cell !== row.page);
    if (said.every((cell) => cell === row.description || cell === row.values)) {
      const above = said.length > 0 ? group?.rows.pop() : undefined;
      const isUnused = isReserved(above?.description) && !isBlank(above?.description);
      const description = row.description &&
        !isUnused && { description: withMore(above?.description, row.description) };
      if (above)
        group!.rows.push({
          ...above,
          ...description,
          ...(row.values && { values: withMore(above.values, row.values) }),
        });
      continue;
    }
    const isNamed = !isBlank(row.register);
    if (!isBlank(row.address)) {
      const ends = parseAddresses(row.address!, radix);
      const isUnused = isNamed && isReserved(row.register) && (!row.field || isReserved(row.field));
      const reason = isUnused ? undefined : reasonToOmit(row, ends);
      if (reason) {
        notes.push(
          `Row ${row.number} (${show((row.register ?? row.address!).text)}) ${reason}. It is left out: add it by hand.`,
        );
        problems?.omit(row.number, [...cellsOf(row).map(({ text }) => text), `It ${reason}.`]);
        // The rows of its fields must not join the register above, so they get a group that is thrown away.
        group = { address: ends[0]!, page, bytes: undefined, name: row.register, rows: [] };
        continue;
      }
      const name = !isNamed && group?.address === ends[0] && group?.page === page ? group?.name : row.register;
      const key = `${page} ${ends[0]} ${namesField ? '' : (name?.text.toLowerCase() ?? '')}`;
      const bytes = isUnused ? undefined : bytesOfRange(row, ends, options);
      group = groups.get(key) ?? { address: ends[0]!, page, bytes, name, rows: [] };
      group.bytes ??= bytes;
      groups.set(key, group);
    } else if (!group) {
      throw rowError(row.number, 'it has no address, and there is no register above it. Give it one.');
    } else if (isNamed && row.register!.text !== group.name?.text && !namesField) {
      throw cellError(row.register!, 'is a new register without an address. Give it one.');
    }
    if (namesField && row.span) row = { ...row, field: row.register };
    const [first] = group.rows;
    const isRepeat = first && isOwnRow(first) && isOwnRow(row) && !isBlank(row.address);
    if (isRepeat && (!namesField || first.register?.text === row.register?.text))
      group.rows[0] = mergeOwnRows(first, row);
    else group.rows.push(row);
  }
  return mergeListed([...groups.values()]);
}

/**
 * Merges a register's line in a list with its own table. Where the list says "Config" and the table "Configuration",
 * the list's name is kept.
 */
function mergeListed(groups: readonly RowGroup[]): RowGroup[] {
  const merged = new Set<RowGroup>();
  for (const [listed, detailed, third] of groupBy(groups, ({ page, address }) => `${page} ${address}`).values()) {
    const [line, more] = listed!.rows;
    if (!detailed || third || more || !isOwnRow(line!)) continue;
    const [own, ...fields] = isOwnRow(detailed.rows[0]!) ? detailed.rows : [undefined, ...detailed.rows];
    // Two lines of one list are two registers, such as one that is read and one that is written.
    const isSameTable =
      line!.address?.heading === detailed.rows[0]!.address?.heading &&
      line!.address?.column === detailed.rows[0]!.address?.column;
    if (isSameTable) continue;
    listed!.rows.splice(0, 1, own ? mergeOwnRows(line!, own) : line!);
    for (const row of fields) listed!.rows.push(row!);
    listed!.name ??= detailed.name;
    listed!.bytes ??= detailed.bytes;
    merged.add(detailed);
  }
  return groups.filter((group) => !merged.has(group));
}

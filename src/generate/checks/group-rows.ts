import { show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { isBareHex, isBlank, isReserved, parseAddresses, statedRadix } from './cells';
import { cellError, rowError, type Cell, type Notes, type Row, type Table, type TableOptions } from '../table';

/** The rows of one register. */
export interface RowGroup {
  readonly address: number;
  /** From an address range such as `0x0F-0x10`. */
  readonly bytes: number | undefined;
  readonly name: Cell | undefined;
  readonly rows: Row[];
}

const withMore = (cell: Cell | undefined, more: Cell): Cell =>
  cell ? { ...cell, text: `${cell.text} ${more.text}` } : more;

/** Whether a row is a section title or a footnote: one cell of prose where a register or a field should be. */
function asideOf(row: Row): Cell | undefined {
  const cells = Object.values(row).filter((value) => typeof value === 'object');
  const [cell] = cells;
  if (cells.length !== 1 || !cell || row.description) return undefined;
  return cell.column === 1 && !/^[[$]?\d\S*$|^[\da-f]{1,4}h?$/i.test(cell.text) ? cell : undefined;
}

function bytesOfRange(row: Row, [first, last]: number[], options: TableOptions): number | undefined {
  if (last === undefined) return undefined;
  if (last < first! || last - first! >= 64) throw cellError(row.address!, 'is no rising range of up to 64 addresses.');
  if (options.chip.addressing === 'byte') return last - first! + 1;
  throw cellError(
    row.address!,
    'is a range. If it is one value across these bytes, give --addressing byte; else list each register.',
  );
}

/** Gathers rows into registers. A row without an address belongs to the register above it. */
export function groupRows({ roles, hasBits, rows }: Table, options: TableOptions, notes: Notes): RowGroup[] {
  const addresses = rows.flatMap((row) => (row.address && !asideOf(row) ? [row.address] : []));
  if (addresses.length === 0) throw new UsageError('The table has no row with an address.');
  const radix = options.radix ?? statedRadix(addresses[0]!) ?? (addresses.some(isBareHex) ? 'hex' : undefined);
  // Without a field column, the names on a register's rows are those of its fields.
  const namesField = !roles.has('field') && hasBits;

  const groups = new Map<string, RowGroup>();
  let group: RowGroup | undefined;
  for (const given of rows) {
    let row = given;
    const aside = asideOf(row);
    if (aside) {
      notes.push(`Row ${row.number} (${show(aside.text)}) is taken as a title or a footnote, and skipped.`);
      continue;
    }
    if (row.description && Object.keys(row).length === 2) {
      const above = group?.rows.pop();
      if (above) group!.rows.push({ ...above, description: withMore(above.description, row.description) });
      continue;
    }
    const isNamed = !isBlank(row.register);
    if (!isBlank(row.address)) {
      const ends = parseAddresses(row.address!, radix);
      const isUnused = isNamed && isReserved(row.register) && (!row.field || isReserved(row.field));
      const name = !isNamed && group?.address === ends[0] ? group?.name : row.register;
      const key = `${ends[0]} ${namesField ? '' : (name?.text.toLowerCase() ?? '')}`;
      const bytes = isUnused ? undefined : bytesOfRange(row, ends, options);
      group = groups.get(key) ?? { address: ends[0]!, bytes, name, rows: [] };
      groups.set(key, group);
    } else if (!group) {
      throw rowError(row.number, 'it has no address, and there is no register above it. Give it one.');
    } else if (isNamed && row.register!.text !== group.name?.text && !namesField) {
      throw cellError(row.register!, 'is a new register without an address. Give it one.');
    }
    if (namesField && (row.bits ?? row.lsb)) row = { ...row, field: row.register };
    group.rows.push(row);
  }
  return [...groups.values()];
}

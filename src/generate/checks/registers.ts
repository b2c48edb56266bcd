import type { Modifier } from '../../map/declarations';
import { count, hex, show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { isBlank, isReserved, parseAccess, parseBits, parseWidth, type BitSpan } from './cells';
import { checkBitsAreNotWidths, noteNarrowRegisters, noteSignedFields, settleOverlaps } from './cross-checks';
import { groupRows, type RowGroup } from './group-rows';
import { resetRadixOf, resolveReset } from './resets';
import { cellError, rowError, type Notes, type Row, type Table, type TableOptions } from '../table';

/** A field as the table gives it. */
export interface TableField extends BitSpan {
  readonly row: number;
  /** The datasheet's name; empty if it has none. */
  readonly label: string;
  readonly modifiers: Modifier[];
  readonly description: string | undefined;
}

/** A register as the table gives it. */
export interface TableRegister {
  readonly address: number;
  readonly label: string;
  /** In bytes. */
  readonly width: number;
  /** Whether the table or a flag gives the width; otherwise it follows from the bits listed. */
  readonly isWidthStated: boolean;
  readonly reset: bigint | undefined;
  readonly description: string | undefined;
  readonly fields: readonly TableField[];
}

const MAX_BITS = 2 ** 20;
const MAX_ROWS_OF_REGISTER = 1024;

interface Reader {
  readonly options: TableOptions;
  readonly notes: Notes;
  readonly hasAccess: boolean;
  readonly hasBits: boolean;
  readonly resetRadix: ReturnType<typeof resetRadixOf>;
  readonly widthUnit: 'bit' | 'byte' | undefined;
}

function spanOf(row: Row, options: TableOptions): BitSpan | undefined {
  if (!isBlank(row.bits)) return parseBits(row.bits!, options);
  if (isBlank(row.msb) && isBlank(row.lsb)) return undefined;
  if (isBlank(row.msb) || isBlank(row.lsb))
    throw rowError(row.number, 'it gives one end of its bits only. Give both MSB and LSB.');
  const ends = [parseBits(row.msb!, options).msb, parseBits(row.lsb!, options).lsb];
  return { lsb: Math.min(...ends), msb: Math.max(...ends) };
}

/** The register's width in bits, where a width column gives it. Beside a field it may repeat the field's size instead. */
function statedBits(
  rows: readonly { row: Row; span: BitSpan | undefined }[],
  { widthUnit }: Reader,
): number | undefined {
  let stated: number | undefined;
  for (const { row, span } of rows) {
    if (
      isBlank(row.width) ||
      (span && row.width!.text === String(span.msb - span.lsb + 1) && !/byte/i.test(row.width!.heading))
    )
      continue;
    const bits = parseWidth(row.width!, widthUnit);
    if (span && bits === span.msb - span.lsb + 1 && bits % 8 !== 0) continue;
    if (bits % 8 !== 0 || bits !== (stated ?? bits) || (span && span.lsb === span.msb && rows.length === 1)) {
      throw cellError(
        row.width!,
        "is not clearly the register's width or the field's. Give the field's bits as a range, such as [7:4].",
      );
    }
    stated = bits;
  }
  return stated;
}

function fieldsOf(row: Row, span: BitSpan, label: string, modifiers: Modifier[]): TableField[] {
  const field = {
    row: row.number,
    label,
    modifiers: [...modifiers],
    description: isBlank(row.description) ? undefined : row.description!.text,
  };
  const isFlags = modifiers[0] === 'writeOneToClear' || modifiers[0] === 'writeZeroToClear';
  if (!isFlags || span.lsb === span.msb) return [{ ...field, ...span }];
  // Each such flag is acknowledged alone, so each needs a property.
  return Array.from({ length: span.msb - span.lsb + 1 }, (_, i) => span.msb - i).map((bit) => ({
    ...field,
    label: `${label.replace(/\[.*\]$/, '')} ${bit - span.lsb}`,
    modifiers: [...modifiers],
    lsb: bit,
    msb: bit,
  }));
}

function readRegister(group: RowGroup, reader: Reader): TableRegister {
  const { options, notes } = reader;
  const rows = group.rows.map((row) => ({ row, span: spanOf(row, options) }));
  const first = rows[0]!;
  if (rows.length > MAX_ROWS_OF_REGISTER)
    throw rowError(first.row.number, 'its register has more rows than bits. Check the addresses.');
  // A first row speaks for the whole register if rows of fields follow, and it has no bits or spans theirs.
  const coversNext =
    !!first.span &&
    !!rows[1]?.span &&
    first.span.lsb === 0 &&
    first.span.msb >= rows[1].span.msb &&
    first.span.msb % 8 === 7;
  const isTitle = isBlank(first.row.field) || first.row.field === first.row.register;
  const own =
    rows.length > 1 && isTitle && (!first.span || (coversNext && first.row.field?.text !== rows[1]!.row.field?.text))
      ? first
      : undefined;
  const parts = own ? rows.slice(1) : rows;
  const bitless = rows.length > 1 && parts.find(({ span }) => !span);
  if (bitless)
    throw rowError(
      bitless.row.number,
      `it is one of several rows for ${hex(group.address)}, and has no bits. Give them, or remove the row.`,
    );

  const highest = rows.reduce((bit, { span }) => Math.max(bit, span?.msb ?? 0), 0);
  const stated =
    statedBits(rows, reader) ??
    (group.bytes && group.bytes * 8) ??
    (options.chip.registerWidth && options.chip.registerWidth * 8);
  const bits = stated ?? (highest | 7) + 1;
  const beyond = rows.find(({ span }) => span && span.msb >= bits);
  if (beyond)
    throw cellError(
      (beyond.row.bits ?? beyond.row.msb)!,
      `is outside a register of ${count(bits, 'bit')}. Check it, and the width.`,
    );

  const label = group.name && !isBlank(group.name) ? group.name.text : '';
  let access = own && !isBlank(own.row.access) ? own.row.access : undefined;
  const fields = parts.flatMap(({ row, span = { lsb: 0, msb: bits - 1 } }) => {
    // An empty cell takes the register's access, or else that of the row above, as under a merged cell.
    const cell = isBlank(row.access) ? access : row.access;
    if (!own || isBlank(own.row.access)) access = cell;
    const isUnused = row.field
      ? isReserved(row.field) && (parts.length > 1 || !isBlank(row.field))
      : isReserved(row.description) && !isBlank(row.description);
    const isNameless = !row.field || isBlank(row.field);
    if (isUnused || (isNameless && label !== '' && isReserved(group.name))) return [];
    if (!isNameless && isBlank(row.bits ?? row.lsb) && reader.hasBits) {
      notes.push(`Row ${row.number} gives no bits, so its field is taken as the whole register.`);
    }
    if (!cell && reader.hasAccess) notes.push(`Row ${row.number} gives no access, so it is taken as R/W.`);
    const fallback = parts.length > 1 ? `${label || `reg ${hex(group.address).slice(2)}`} bit ${span.lsb}` : label;
    return fieldsOf(row, span, isNameless ? fallback : row.field!.text, cell ? parseAccess(cell) : []);
  });

  const resets = rows.flatMap((entry) =>
    entry.row.reset ? [{ cell: entry.row.reset, span: entry === own ? undefined : entry.span }] : [],
  );
  const padded = resets.find(({ cell }) => (/^0x([\da-f]+)$/i.exec(cell.text)?.[1]!.length ?? 0) * 4 > bits);
  const reset =
    fields.length > 0
      ? resolveReset(resets, { bits, rows: parts.length }, reader.resetRadix, options.resetPer)
      : undefined;
  if (padded && !stated)
    notes.push(
      `Row ${padded.cell.row}: ${show(padded.cell.text)} suggests more than ${bits} bits. If so, give --register-width.`,
    );
  const isFieldsName = !own && parts.length > 1 && first.row.field === first.row.register;
  return {
    address: group.address,
    label: isFieldsName ? '' : label,
    width: bits / 8,
    isWidthStated: !!stated,
    reset,
    description: own?.row.description?.text,
    fields,
  };
}

/** Works out the registers and fields of a table. */
export function readRegisters(table: Table, options: TableOptions, notes: Notes): TableRegister[] {
  checkBitsAreNotWidths(table);
  const widths = table.rows.flatMap(({ width }) => (width && /^\d+$/.test(width.text) ? [Number(width.text)] : []));
  const { hasBits } = table;
  const widthUnit = widths.every((width) => width % 8 === 0)
    ? 'bit'
    : !hasBits && widths.every((width) => width <= 4)
      ? 'byte'
      : undefined;
  const reader = {
    options,
    notes,
    hasBits,
    hasAccess: table.roles.has('access'),
    resetRadix: resetRadixOf(table, options),
    widthUnit,
  } as const;
  const registers: TableRegister[] = [];
  let bits = 0;
  for (const group of groupRows(table, options, notes)) {
    const register = readRegister(group, reader);
    if (register.fields.length > 0) registers.push(register);
    for (const { lsb, msb } of register.fields) bits += msb - lsb + 1;
    if (bits > MAX_BITS) throw new UsageError(`The table's fields are over the limit of ${MAX_BITS} bits. Split it.`);
  }
  if (registers.length === 0) throw new UsageError('The table has only reserved bits.');
  settleOverlaps(registers);
  noteNarrowRegisters(registers, notes);
  noteSignedFields(registers, notes);
  return registers;
}

/** The checks' main line: from a table's rows to registers with widths, reset values and fields. */
import { MAX_FIELDS } from '../../map/limits';
import { count, hex, show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { EmptyTableError, type Problems } from '../problems';
import { cellError, rowError, type Notes, type Table, type TableOptions } from '../table';
import { bitsCellOf, placeRows, type PlacedRow } from './bit-places';
import { isBlank, isReserved, parseAccess, parseWidth, sizeOf } from './cells';
import {
  checkBitsAreNotWidths,
  checkOffsetsAreNotBits,
  givesAccess,
  HEADING_HINT,
  noteAssumedAccess,
  noteAssumedWidths,
  noteByteOrder,
  noteClearing,
  noteSignedFields,
  noteUnreadProse,
  settleOverlaps,
} from './cross-checks';
import { fieldsOf } from './fields';
import { groupRows, type RowGroup } from './group-rows';
import type { TableRegister } from './model';
import { settlePages } from './pages';
import { isPlainTable } from './plain-table';
import { resetRadixOf, resolveReset } from './resets';
import { joinParts } from './split-values';
import { checkByteOrder, parseType } from './types';
import { settleValueBytes } from './value-bytes';

const MAX_BITS = 2 ** 20;
const MAX_TEXT = 2 ** 24;
const MAX_ROWS_OF_REGISTER = 1024;

interface TableContext {
  readonly options: TableOptions;
  readonly notes: Notes;
  readonly table: Table;
  readonly usesValues: boolean;
  readonly hasAccess: boolean;
  readonly resetRadix: ReturnType<typeof resetRadixOf>;
  readonly widthUnit: 'bit' | 'byte' | undefined;
}

/** The register's width in bits, where a width column gives it. Beside a field it may repeat the field's size instead. */
function statedBits(rows: readonly PlacedRow[], { widthUnit }: TableContext): number | undefined {
  let stated: number | undefined;
  for (const row of rows) {
    const { span } = row;
    if (isBlank(row.width) || (span && row.width!.text === String(sizeOf(span)) && !/byte/i.test(row.width!.heading)))
      continue;
    const bits = parseWidth(row.width!, widthUnit);
    if (span && bits === sizeOf(span) && bits % 8 !== 0) continue;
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

/** The register's width in bits, if a width column or a range of addresses gives it. */
function listedBits({ rows, bytes }: RowGroup, tableContext: TableContext): number | undefined {
  const stated = statedBits(rows, tableContext);
  if (stated && bytes && stated !== bytes * 8) {
    throw rowError(
      rows[0]!.number,
      `its addresses cover ${count(bytes, 'byte')}, but its width is ${stated} bits. Check both.`,
    );
  }
  return stated ?? (bytes && bytes * 8);
}

/** The register's width in bits, if its first row's type or a flag gives it. */
function impliedBits({ span, type }: PlacedRow, { chip }: TableOptions): number | undefined {
  // A type beside a field's bits is only what holds it in a program.
  const typed = span ? undefined : parseType(type)?.bits;
  return Math.max(Math.ceil((typed ?? 0) / 8), chip.registerWidth ?? 0) * 8 || undefined;
}

/**
 * A register's own row, if it has one: a first row that is followed by rows of fields, and has no bits or spans theirs.
 */
function ownRowOf([first, next]: readonly PlacedRow[]): PlacedRow | undefined {
  if (!first || first.isLeftOut || !next || !(isBlank(first.field) || first.field === first.register)) return undefined;
  const { span } = first;
  const coversNext = span && next.span && span.lsb === 0 && span.msb >= next.span.msb && span.msb % 8 === 7;
  return !span || (coversNext && first.field?.text !== next.field?.text) ? first : undefined;
}

/** Whether the description of bits without a name says that they are not for use. */
function isDescribedAsUnused({ description, span }: PlacedRow, { isDocument }: Table): boolean {
  if (span && isDocument && /^(\/$|reserved\b)/i.test(description?.text ?? '')) return true;
  return isReserved(description) && !isBlank(description);
}

const hexBitsOf = (text: string): number => (/^0x([\da-f]+)$/i.exec(text)?.[1]!.length ?? 0) * 4;

function readRegister(group: RowGroup, tableContext: TableContext): TableRegister {
  const { table, options, notes } = tableContext;
  const { rows } = group;
  const first = rows[0]!;
  if (rows.length > MAX_ROWS_OF_REGISTER)
    throw rowError(first.number, 'its register has more rows than bits. Check the addresses.');
  const own = ownRowOf(rows);
  const parts = own ? rows.slice(1) : rows;
  const bitless = rows.length > 1 && parts.find(({ span, isLeftOut }) => !span && !isLeftOut);
  if (bitless)
    throw rowError(
      bitless.number,
      `it is one of several rows for ${hex(group.address)}, and has no bits. Give them, or remove the row.${table.isDocument ? HEADING_HINT : ''}`,
    );

  const highest = rows.reduce((bit, { span }) => Math.max(bit, span?.msb ?? -1), -1);
  const listed = listedBits(group, tableContext);
  const stated = listed ?? impliedBits(first, options);
  const bits = stated ?? (Math.max(highest, 0) | 7) + 1;
  const beyond = rows.find(({ span, isLeftOut }) => span && span.msb >= bits && !isLeftOut);
  if (beyond)
    throw cellError(bitsCellOf(beyond)!, `is outside a register of ${count(bits, 'bit')}. Check it, and the width.`);
  const longMask = !stated && rows.find(({ mask }) => mask && hexBitsOf(mask.text) > bits);
  if (longMask)
    throw cellError(longMask.mask!, `suggests a register of more than ${bits} bits. Give --register-width.`);

  if (bits > 8) for (const { type } of rows) checkByteOrder(type, options.chip.byteOrder);

  const label = group.name && !isBlank(group.name) ? group.name.text : '';
  const isNameless = (row: PlacedRow): boolean => isBlank(row.field);
  const isUsed = (row: PlacedRow): boolean =>
    !row.isLeftOut &&
    !(row.field
      ? isReserved(row.field) && (parts.length > 1 || !isBlank(row.field))
      : isDescribedAsUnused(row, table)) &&
    !(isNameless(row) && label !== '' && isReserved(group.name));
  // If a field is left out, the reset values of the others no longer add up to the register's.
  const isWhole = !rows.some(({ isLeftOut }) => isLeftOut);
  const resets = rows.flatMap((row) =>
    row.reset && (isWhole || row === own) ? [{ cell: row.reset, span: row === own ? undefined : row.span }] : [],
  );
  const reset = parts.some(isUsed)
    ? resolveReset(resets, { bits, rows: parts.length, isSized: !!listed }, tableContext.resetRadix, options.resetPer)
    : undefined;

  let access = own && !isBlank(own.access) ? own.access : undefined;
  const fields = parts.flatMap((row) => {
    const { span = { lsb: 0, msb: bits - 1 } } = row;
    // An empty cell takes the register's access, or else that of the row above, as under a merged cell.
    const cell = isBlank(row.access) ? access : row.access;
    if (!own || isBlank(own.access)) access = cell;
    if (!isUsed(row)) return [];
    if (!isNameless(row) && !row.span && table.hasBits) {
      notes.push(`Row ${row.number} gives no bits, so its field is taken as the whole register.`);
    }
    if (!cell && tableContext.hasAccess) notes.push(`Row ${row.number} gives no access, so it is taken as R/W.`);
    const fallback = parts.length > 1 ? `${label || `reg ${hex(group.address).slice(2)}`} bit ${span.lsb}` : label;
    // A register's type is also that of a field that fills it.
    const typed = own?.type && !row.type && sizeOf(span) === bits ? { ...row, type: own.type } : row;
    const context = { notes, usesValues: tableContext.usesValues, reset };
    return fieldsOf(typed, span, isNameless(row) ? fallback : row.field!.text, cell ? parseAccess(cell) : [], context);
  });

  const padded = resets.find(({ cell }) => hexBitsOf(cell.text) > bits);
  if (padded && !stated)
    notes.push(
      `Row ${padded.cell.row}: ${show(padded.cell.text)} suggests more than ${bits} bits. If so, give --register-width.`,
    );
  const isFieldsName = !own && parts.length > 1 && first.field === first.register;
  return {
    address: group.address,
    page: group.page,
    label: isFieldsName ? '' : label,
    width: bits / 8,
    widthFrom: stated ? 'statement' : highest < 0 ? 'nothing' : highest === bits - 1 ? 'top bit' : 'some bits',
    hasBits: highest >= 0,
    reset,
    description: own?.description?.text,
    descriptionRow: own?.description?.row,
    fields,
  };
}

/** The unit of bare widths, where only one makes sense of them all. */
function widthUnitOf(rows: readonly PlacedRow[], hasBits: boolean): TableContext['widthUnit'] {
  const widths = rows.flatMap(({ width }) =>
    width && /^(\d+|0x[\da-f]+)$/i.test(width.text) ? [Number(width.text)] : [],
  );
  if (widths.every((width) => width % 8 === 0)) return 'bit';
  return !hasBits && widths.every((width) => width <= 4) ? 'byte' : undefined;
}

/** Reads each register, and stops as soon as a limit is passed: a row of flags makes up to 512 fields. */
function readWithinLimits(groups: readonly RowGroup[], tableContext: TableContext): TableRegister[] {
  const registers: TableRegister[] = [];
  let [bits, fields, text] = [0, 0, 0];
  for (const group of groups) {
    const register = readRegister(group, tableContext);
    if (register.fields.length > 0) registers.push(register);
    fields += register.fields.length;
    for (const field of register.fields) {
      bits += sizeOf(field);
      text += field.label.length + (field.description?.length ?? 0);
    }
    const limit =
      (bits > MAX_BITS && `${MAX_BITS} bits`) ||
      (fields > MAX_FIELDS && `${MAX_FIELDS} properties, counting each flag`) ||
      (text > MAX_TEXT && `${MAX_TEXT} characters of names and descriptions`);
    if (limit) throw new UsageError(`The table's fields are over the limit of ${limit}. Split it.`);
  }
  return registers;
}

/** Works out the registers and fields of a table. */
export function readRegisters(table: Table, options: TableOptions, notes: Notes, problems?: Problems): TableRegister[] {
  checkBitsAreNotWidths(table);
  checkOffsetsAreNotBits(table, options);
  const rows = placeRows(table, options);
  const isPlain = isPlainTable(table, options);
  const groups = groupRows(table, rows, options, notes, problems);
  settleValueBytes(groups, options, notes, problems?.isAny);
  const listed = readWithinLimits(groups, {
    options,
    notes,
    table,
    usesValues: options.namedValues ?? !isPlain,
    hasAccess: givesAccess(table),
    resetRadix: resetRadixOf(table, options),
    widthUnit: options.widthUnit ?? widthUnitOf(rows, table.hasBits),
  });
  if (listed.length === 0) throw new EmptyTableError('The table has only reserved bits.');
  const registers = settlePages(listed, options, notes);
  settleOverlaps(listed, table);
  joinParts(registers, options.joinParts ?? !isPlain, notes, problems);
  noteSignedFields(registers, notes);
  noteClearing(registers, notes);
  noteUnreadProse(registers, notes);
  noteAssumedWidths(table, registers, notes);
  noteAssumedAccess(table, registers, notes);
  noteByteOrder(table, registers, options, notes);
  return registers;
}

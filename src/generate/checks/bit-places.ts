/** Turns masks, shifts, positions and lengths into ranges of bits. Where a row gives several, they must agree. */
import { flagOfCell } from '../readers/headings';
import { cellError, rowError, RowError, type TableCell, type Row, type Table, type TableOptions } from '../table';
import { isBlank, MAX_BIT, parseBits, parseMask, parseWidth, sizeOf, type BitSpan } from './cells';

/** A row, and the bits that it is about; none for a whole register. Its `width`, if any, is not its field's length. */
export interface PlacedRow extends Row {
  readonly span: BitSpan | undefined;
}

const given = (cell: TableCell | undefined): TableCell | undefined => (isBlank(cell) ? undefined : cell);

/** The cell that gives a row's bits. */
export const bitsCellOf = (row: Row): TableCell | undefined =>
  given(row.bits) ?? given(row.msb) ?? given(row.lsb) ?? given(row.mask);

function mayBeLength({ text, heading }: TableCell, { widthUnit }: TableOptions): boolean {
  const isBytes = /byte/i.test(text) || (widthUnit === 'byte' && !/bit/i.test(text + heading));
  return !isBytes && !/byte|reg/i.test(heading);
}

/** Whether a row's width cannot be its register's. */
function isLength({ bits, width }: Row): boolean {
  const amount = parseInt(width!.text, 10);
  const startsBeyond = /pos|offset/i.test(bits!.heading) && parseInt(bits!.text, 10) >= amount;
  return /len|field/i.test(width!.heading) || amount % 8 > 0 || startsBeyond;
}

/** Whether the bits column holds where each field starts, and the width column how long it is. */
function hasPositions({ rows }: Table, options: TableOptions): boolean {
  const placed = rows.filter((row) => given(row.bits) && !row.isLeftOut);
  return (
    placed.some((row) => given(row.width) && mayBeLength(row.width!, options) && isLength(row)) &&
    placed.every((row) => sizeOf(parseBits(row.bits!, options)) === 1)
  );
}

function spanOfMask(cell: TableCell, shift: number | undefined, isDocument?: boolean): BitSpan {
  const digits = parseMask(cell).toString(2);
  if (!/^1+0*$/.test(digits)) {
    throw cellError(
      cell,
      `is not one run of bits. Give each run a row, or give ${flagOfCell(cell, 'ignore', isDocument)}.`,
    );
  }
  const lowest = digits.length - 1 - digits.lastIndexOf('1');
  // A mask may be written before or after its shift.
  const by = lowest === 0 ? (shift ?? 0) : 0;
  return { lsb: lowest + by, msb: digits.length - 1 + by };
}

function place(row: Row, isPosition: boolean, options: TableOptions, isDocument?: boolean): PlacedRow {
  const [bits, high, low] = [row.bits, row.msb, row.lsb].map((cell) => given(cell) && parseBits(cell!, options));
  const mask = given(row.mask);
  const isStart = !!bits && sizeOf(bits) === 1 && (isPosition || !!mask);
  const start = isStart ? bits.lsb : high ? undefined : low?.lsb;
  const end = bits || low ? undefined : high?.msb;
  let span = isStart ? undefined : bits;
  if (!bits && high && low) span = { lsb: Math.min(high.msb, low.lsb), msb: Math.max(high.msb, low.lsb) };

  const hasLength =
    !span &&
    given(row.width) &&
    mayBeLength(row.width!, options) &&
    (start ?? end ?? (given(row.field) && mask)) !== undefined;
  const length = hasLength ? parseWidth(row.width!, 'bit') : undefined;
  if (mask) {
    const masked = spanOfMask(mask, span?.lsb ?? start, isDocument);
    const [lsb, msb] = [span?.lsb ?? start ?? masked.lsb, span?.msb ?? end ?? masked.msb];
    if (lsb !== masked.lsb || msb !== masked.msb || (length ?? sizeOf(masked)) !== sizeOf(masked)) {
      const remedy = `Check the row, or give ${flagOfCell(mask, 'ignore', isDocument)}.`;
      throw cellError(mask, `is bits ${masked.msb}:${masked.lsb}, but the row gives others. ${remedy}`);
    }
    span = masked;
  } else if (length) {
    span = start === undefined ? { lsb: end! - length + 1, msb: end! } : { lsb: start, msb: start + length - 1 };
  } else if (isStart) {
    span = bits;
  } else if (!span && (high ?? low)) {
    throw rowError(row.number, 'it gives one end of its bits only. Give both MSB and LSB, or a length or a mask.');
  }
  if (span && (span.lsb < 0 || span.msb > MAX_BIT))
    throw rowError(row.number, `its bits, ${span.msb}:${span.lsb}, are not within ${MAX_BIT}:0. Check them.`);
  if (!hasLength) return { ...row, span };
  const placed = { ...row, span };
  delete placed.width;
  return placed;
}

/** Some tables count a field down from its position, which shows when counting up would leave the byte. */
function checkPositionsAreLowest(rows: readonly PlacedRow[], isDocument?: boolean): void {
  const placed = rows.filter(({ span }) => span);
  const spill = placed.find(({ span }) => span!.msb > 7);
  if (!spill || placed.some(({ span }) => span!.lsb > 7 || sizeOf(span!) > span!.lsb + 1)) return;
  const cell = bitsCellOf(spill)!;
  const flags = `${flagOfCell(cell, 'msb', isDocument)} or ${flagOfCell(cell, 'lsb', isDocument)}`;
  throw cellError(cell, `could be the field's highest bit or its lowest. Give ${flags}.`, 'file');
}

/** Gives each row its bits. */
export function placeRows(table: Table, options: TableOptions): PlacedRow[] {
  const isPosition = hasPositions(table, options);
  const rows = table.rows.map((row) => {
    try {
      return place(row, isPosition, options, table.isDocument);
    } catch (error) {
      if (!row.isLeftOut || !(error instanceof RowError)) throw error;
      return { ...row, span: undefined };
    }
  });
  if (isPosition && !table.roles.has('mask')) checkPositionsAreLowest(rows, table.isDocument);
  return rows;
}

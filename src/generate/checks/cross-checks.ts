/** Checks that look at a table as a whole. */
import { hex } from '../../util/format';
import type { TableField, TableRegister } from './registers';
import { cellError, rowError, type Notes, type Table } from '../table';

/** Bits that are read as one thing and written as another are overlays; any other overlap is a mistake. */
export function settleOverlaps(registers: readonly TableRegister[]): void {
  const owners = new Map<number, TableField[]>();
  for (const { address, fields } of registers) {
    for (const field of fields) {
      for (let bit = field.lsb; bit <= field.msb; bit++) {
        const others = owners.get(address * 1024 + bit) ?? [];
        const pair = [field, ...others]
          .map(({ modifiers }) => modifiers[0])
          .sort()
          .join();
        if (others[0] && pair !== 'readOnly,writeOnly') {
          throw rowError(
            field.row,
            `bit ${bit} of ${hex(address)} is already in row ${others[0].row}. Check both, or remove one.`,
          );
        }
        if (others[0] && !field.modifiers.includes('overlay')) field.modifiers.push('overlay');
        owners.set(address * 1024 + bit, [field, ...others]);
      }
    }
  }
}

/** A "Bits" column of nothing but 8 and 16 is more likely widths than positions. */
export function checkBitsAreNotWidths({ rows }: Table): void {
  const cells = rows.flatMap((row) => row.bits ?? []);
  if (cells.length === 0 || !cells.every(({ text }) => /^(8|16|24|32)$/.test(text))) return;
  throw cellError(cells[0]!, 'could be a bit or a width. Write a bit as [8], or head the column "Width (bits)".');
}

/** Wide registers at neighbouring addresses show a chip of words, where a register with only low bits listed is wide too. */
export function noteNarrowRegisters(registers: readonly TableRegister[], notes: Notes): void {
  const wide = new Set(registers.filter(({ width }) => width > 1).map(({ address }) => address));
  const narrow = registers.find(({ width, isWidthStated }) => width === 1 && !isWidthStated);
  if (!narrow || ![...wide].some((address) => wide.has(address + 1))) return;
  notes.push(
    `${hex(narrow.address)} is taken as 1 byte, though others are wider. If all are alike, give --register-width.`,
  );
}

/** A table has no column for the sign, so a description that mentions one is pointed out. */
export function noteSignedFields(registers: readonly TableRegister[], notes: Notes): void {
  for (const { row, description } of registers.flatMap(({ fields }) => fields)) {
    if (/\bsigned\b|\b(two|2).?s.complement/i.test(description ?? ''))
      notes.push(`Row ${row} may be signed. If so, add { signed: true } to it.`);
  }
}

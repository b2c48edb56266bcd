/** Makes the fields of one row, with their sign and named values. */
import type { Modifier } from '../../map/declarations';
import { show } from '../../util/format';
import type { Notes } from '../table';
import type { PlacedRow } from './bit-places';
import { isBlank, sizeOf, type BitSpan } from './cells';
import type { TableField } from './model';
import { parseNamedValues } from './named-values';
import { rangeOfLabel } from './split-values';
import { parseType } from './types';

/** What a row's fields take from their register and their table. */
interface FieldContext {
  readonly notes: Notes;
  /** Whether lists of named values are used. */
  readonly usesValues: boolean;
  /** The register's reset value. */
  readonly reset: bigint | undefined;
}

/** A type's sign is the field's only if the field holds the whole value. */
function signOf(row: PlacedRow, field: TableField, notes: Notes): Pick<TableField, 'isSigned' | 'isPartOfSigned'> {
  const type = parseType(row.type);
  const size = sizeOf(field);
  if (!type || size === 1) return {};
  const cell = `Row ${row.number}: ${show(row.type!.text)}`;
  if (!type.isClear) notes.push(`${cell} is read as unsigned bits. Add { signed: true } or a codec if it needs one.`);
  if (!type.isSigned) return {};
  const range = rangeOfLabel(field.label);
  const isWhole =
    type.bits === size || (!range?.lsb && size !== 8 && (type.bits ?? size) >= size) || (!type.bits && !range);
  if (isWhole) return { isSigned: true, isPartOfSigned: true };
  if (!range) notes.push(`${cell} does not fill its ${size} bits, so they are read unsigned. Check its bits and sign.`);
  return { isPartOfSigned: true };
}

function valuesOf(row: PlacedRow, field: TableField, { notes, usesValues, reset }: FieldContext): TableField['values'] {
  const size = sizeOf(field);
  const own = reset === undefined ? undefined : BigInt.asUintN(size, reset >> BigInt(field.lsb));
  const list = isBlank(row.values) ? row.description : row.values;
  const values = list && !rangeOfLabel(field.label)?.lsb ? parseNamedValues(list.text, size, own) : undefined;
  if (values && !usesValues) notes.push(`Row ${row.number} names its values. Give --named-values to use the names.`);
  return usesValues ? values : undefined;
}

/** The fields of one row: one, or one for each of its flags. */
export function fieldsOf(
  row: PlacedRow,
  { lsb, msb }: BitSpan,
  label: string,
  modifiers: Modifier[],
  context: FieldContext,
): TableField[] {
  const text = isBlank(row.description) ? undefined : row.description!.text;
  // A list of values that gives the field no choices is still kept, in its description.
  const list = isBlank(row.values) ? undefined : row.values!.text;
  const description = text && list ? `${text} (${list})` : (text ?? list);
  const field = { row: row.number, label, modifiers: [...modifiers], description, lsb, msb };
  if (lsb === msb) return [field];
  if (modifiers[0] !== 'writeOneToClear' && modifiers[0] !== 'writeZeroToClear') {
    const sign = signOf(row, field, context.notes);
    const values = sign.isPartOfSigned ? undefined : valuesOf(row, field, context);
    return [{ ...field, ...sign, ...(values && { values, description: text }) }];
  }
  // Bits that a write clears are cleared one by one, so each needs a property of its own.
  const stem = label.endsWith(']') && label.includes('[') ? label.slice(0, label.indexOf('[')) : label;
  return Array.from({ length: msb - lsb + 1 }, (_, i) => ({
    ...field,
    label: `${stem} ${msb - i - lsb}`,
    modifiers: [...modifiers],
    lsb: msb - i,
    msb: msb - i,
  }));
}

import { modifierDecorator } from './dialects';
import type { ModifierDecorator } from './types';

/**
 * The field's bits mean what is declared only while another field holds this value, such as a mode or an overflow
 * flag. Each access reads that field too, and is an `AccessError` if it differs. A call that assigns both writes the
 * other field first.
 */
export function ValidWhen(field: string, value: boolean | number | bigint | string): ModifierDecorator {
  return modifierDecorator((property) => property.conditions.push({ kind: 'valid', field, value }));
}

/**
 * The chip takes a write to the field only while another field holds this value. Reads are free. A call may assign
 * both: the other field is written first if it gets this value, and last if it loses it.
 */
export function WritableWhen(field: string, value: boolean | number | bigint | string): ModifierDecorator {
  return modifierDecorator((property) => property.conditions.push({ kind: 'writable', field, value }));
}

/**
 * The field shares its register with bits that the chip keeps changing, such as a clock's seconds, which a plain write
 * would set back. Assigning it gives another field this value for as long as that takes, and then restores it,
 * after a fault too. A call that assigns the other field as well ends the freeze last.
 */
export function FrozenBy(field: string, value: boolean | number | bigint | string): ModifierDecorator {
  return modifierDecorator((property) => property.conditions.push({ kind: 'frozen', field, value }));
}

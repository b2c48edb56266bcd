import { modifierDecorator } from './dialects';
import type { ModifierDecorator } from './types';

/**
 * The field's bits mean what is declared only while another field holds this value, such as a mode or an overflow
 * flag. Each access reads that field too, and is an `AccessError` if it differs.
 */
export function ValidWhen(field: string, value: boolean | number | bigint | string): ModifierDecorator {
  return modifierDecorator((property) => property.conditions.push({ field, value }));
}

import type { FieldArray } from '../device/field-array';
import { modifierDecorator } from './dialects';
import type { ModifierDecorator } from './types';

/**
 * Repeats a field `count` times: `stride` addresses apart, or with `{ bits: 1 }` that many bits apart in one register.
 * The property is a {@link FieldArray}.
 */
export function Repeat(
  count: number,
  stride: number | { readonly bits: number },
): ModifierDecorator<FieldArray<unknown>> {
  return modifierDecorator((property) => property.repeats.push({ count, stride }));
}

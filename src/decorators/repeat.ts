import { modifierDecorator } from './dialects';
import type { RepeatDecorator } from './types';

/**
 * Repeats a field `count` times: `stride` addresses apart, or with `{ bits: 1 }` that many bits apart in one register.
 * The property is a `FieldArray`.
 */
export function Repeat(count: number, stride: number | { readonly bits: number }): RepeatDecorator {
  return modifierDecorator((property) => property.repeats.push({ count, stride }));
}

import { modifierDecorator } from './dialects';
import type { RepeatDecorator } from './types';

/**
 * Makes a {@link FieldArray} of `count` elements. The field's own decorator declares the first.
 *
 * @param stride - The distance to the next element, in addresses. On a field of bits it may be `{ bits: 1 }`, for
 * elements that many bits apart in one register.
 */
export function Repeat(count: number, stride: number | { readonly bits: number }): RepeatDecorator {
  return modifierDecorator((property) => property.repeats.push({ count, stride }));
}

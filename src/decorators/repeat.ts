import type { FieldArray } from '../device/field-array';
import { modifierDecorator } from './dialects';
import type { ModifierDecorator } from './types';

/** Repeats a field `count` times, `stride` addresses apart. The property is a {@link FieldArray}. */
export function Repeat(count: number, stride: number): ModifierDecorator<FieldArray<unknown>> {
  return modifierDecorator((property) => property.repeats.push({ count, stride }));
}

import type { BitRange } from '../map/declarations';
import type { BitsOptions, BitsValue, Exact } from './bits';
import { fieldDecorator } from './dialects';
import type { FieldDecorator } from './types';

/** One value from scattered `[register, lsb, msb]` parts, most significant first. It takes the options of `@Bits`. */
export function Split<const O extends BitsOptions = object>(
  parts: readonly BitRange[],
  options?: Exact<O>,
): FieldDecorator<BitsValue<O>> {
  return fieldDecorator({ kind: 'split', ranges: parts, options: options === undefined ? {} : options });
}

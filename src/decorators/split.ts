import type { BitRange } from '../map/declarations';
import type { BitsValue, Exact, NumberOptions } from './bits';
import { fieldDecorator } from './dialects';
import type { FieldDecorator } from './types';

/** The options of `@Bits`, and the order of the parts. */
export interface SplitOptions extends NumberOptions {
  /** For a chip that latches on the low part: each read and each write goes from the lowest part to the highest. */
  readonly order?: 'low-first';
}

/** One value from scattered `[register, lsb, msb]` parts, most significant first. It takes the options of `@Bits`. */
export function Split<const O extends SplitOptions = object>(
  parts: readonly BitRange[],
  options = {} as Exact<O, SplitOptions>,
): FieldDecorator<BitsValue<O>> {
  return fieldDecorator({ kind: 'split', ranges: parts, options });
}

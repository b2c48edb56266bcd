import type { RegisterRef } from '../map/register-handle';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/** Options of {@link Bit}. */
export interface BitOptions extends FieldOptions {
  /** The bit is active low: 0 reads as `true`. */
  readonly invert?: boolean;
}

/**
 * One bit, as a `boolean`: `@Bit(0x10, 7) enabled!: boolean`. Bit 0 is the least significant bit of the whole register,
 * whatever its byte order.
 */
export function Bit(register: RegisterRef, bit: number, options: BitOptions = {}): FieldDecorator<boolean> {
  return fieldDecorator({ kind: 'bit', ranges: [[register, bit, bit]], options });
}

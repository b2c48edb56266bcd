import type { RegisterRef } from '../map/register-handle';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/** Options of {@link Command}. */
export interface CommandOptions extends FieldOptions {
  /** How long the chip takes. The promise resolves after it. Defaults to the register's or the chip's write delay. */
  readonly delayMs?: number;
}

/**
 * A function that sends a register's write header with no data, or exactly the bytes of a list. It takes no room in the
 * map, so a register may have the same address.
 */
export function Command(
  target: RegisterRef | readonly number[],
  options: CommandOptions = {},
): FieldDecorator<() => Promise<void>> {
  return fieldDecorator({ kind: 'command', target, options });
}

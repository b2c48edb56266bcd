import type { FifoPort } from '../device/fifo-port';
import type { RegisterRef } from '../map/register-handle';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/** A data port whose address never advances. It is never read unasked. */
export function Fifo(register: RegisterRef, options: FieldOptions = {}): FieldDecorator<FifoPort> {
  return fieldDecorator({ kind: 'fifo', register, options });
}

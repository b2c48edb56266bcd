import type { BlockCodec } from '../codecs/codec';
import type { FifoPort, RecordPort } from '../device/fifo-port';
import type { RegisterRef } from '../map/register-handle';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/**
 * A FIFO that holds records. `record` is a codec with a length, such as `struct({ x: 'i16', y: 'i16' })`. No transfer
 * ends inside a record, and a length that would is refused.
 */
export function Fifo<T>(
  register: RegisterRef,
  options: FieldOptions & { readonly record: BlockCodec<T> & { readonly length: number } },
): FieldDecorator<RecordPort<T>>;
/**
 * A queue of bytes behind one address. No burst or dump touches it. It does not get the chip's `burstFlag`; if it needs
 * one, state that in its `register()`.
 */
export function Fifo(register: RegisterRef, options?: FieldOptions): FieldDecorator<FifoPort>;
export function Fifo(register: RegisterRef, options: FieldOptions = {}): FieldDecorator<unknown> {
  return fieldDecorator({ kind: 'fifo', register, options });
}

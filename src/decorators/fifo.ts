import type { BlockCodec } from '../codecs/codec';
import type { FifoPort, RecordPort } from '../device/fifo-port';
import type { RegisterRef } from '../map/register-handle';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/** A data port that holds records, such as `struct({ x: 'i16', y: 'i16' })`. No transfer ends inside one. */
export function Fifo<T>(
  register: RegisterRef,
  options: FieldOptions & { readonly record: BlockCodec<T> & { readonly length: number } },
): FieldDecorator<RecordPort<T>>;
/** A data port of bytes. */
export function Fifo(register: RegisterRef, options?: FieldOptions): FieldDecorator<FifoPort>;
/** A data port whose address never advances. It is never read unasked. */
export function Fifo(register: RegisterRef, options: FieldOptions = {}): FieldDecorator<unknown> {
  return fieldDecorator({ kind: 'fifo', register, options });
}

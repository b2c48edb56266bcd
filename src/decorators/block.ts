import type { BlockCodec } from '../codecs/codec';
import type { RegisterRef } from '../map/register-handle';
import { isRecord } from '../util/checks';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/**
 * A row of up to 65,536 bytes that is read and written whole, through a codec that knows its length, such as
 * {@link struct} or {@link bcdDateTime}. Each read returns a copy, so assign the whole value to write.
 *
 * A `@Bit` or `@Bits` at a block's address is not numbered across the block. With `addressing: 'byte'` its bits are
 * those of the bytes that start there. Otherwise the address could name one byte or all, so you must choose:
 * `register(address, { width: 1 })` numbers the bits of the first byte, and the block's length those of the whole
 * block.
 */
export function Block<T>(
  register: RegisterRef,
  codec: BlockCodec<T> & { readonly length: number },
  options?: FieldOptions,
): FieldDecorator<T>;
/** `length` bytes through a codec. Without `encode` the field is read-only. */
export function Block<T>(
  register: RegisterRef,
  length: number,
  codec: BlockCodec<T>,
  options?: FieldOptions,
): FieldDecorator<T>;
/** `length` bytes in wire order. Each read returns a copy; assign the whole array to write. */
export function Block(register: RegisterRef, length: number, options?: FieldOptions): FieldDecorator<Uint8Array>;
export function Block(register: RegisterRef, ...rest: unknown[]): FieldDecorator<unknown> {
  const length = (typeof rest[0] === 'number' ? rest.shift() : undefined) as number | undefined;
  const isOptions = length !== undefined && isRecord(rest[0]) && !('decode' in rest[0] || 'encode' in rest[0]);
  const codec = (isOptions ? undefined : rest.shift()) as BlockCodec<unknown> | undefined;
  return fieldDecorator({ kind: 'block', register, length, codec, options: rest[0] ?? {} });
}

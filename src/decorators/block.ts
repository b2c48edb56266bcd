import type { BlockCodec } from '../codecs/codec';
import type { RegisterRef } from '../map/register-handle';
import { isRecord } from '../util/checks';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/** Bytes through a codec that knows its length, such as `struct(...)` or `bcdDateTime()`. */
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
/** A run of bytes that is read and written whole. */
export function Block(register: RegisterRef, ...rest: unknown[]): FieldDecorator<unknown> {
  const length = (typeof rest[0] === 'number' ? rest.shift() : undefined) as number | undefined;
  const isOptions = length !== undefined && isRecord(rest[0]) && !('decode' in rest[0] || 'encode' in rest[0]);
  const codec = (isOptions ? undefined : rest.shift()) as BlockCodec<unknown> | undefined;
  return fieldDecorator({ kind: 'block', register, length, codec, options: rest[0] ?? {} });
}

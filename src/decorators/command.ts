import type { BlockCodec } from '../codecs/codec';
import type { RegisterRef } from '../map/register-handle';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/** Options of {@link Command}. */
export interface CommandOptions extends FieldOptions {
  /**
   * How long the chip takes. The promise resolves after it, and on I2C a reply is read after it. Defaults to the
   * register's or the chip's write delay, or with a reply to its read delay.
   */
  readonly delayMs?: number;
  /** On SPI, the bytes between the arguments and the reply. Defaults to the register's or the chip's. */
  readonly dummyBytes?: number;
  /** It goes to I2C's address 0, where other chips may obey it too. */
  readonly generalCall?: boolean;
}

type CommandCode = RegisterRef | readonly number[];
type Sized<T> = BlockCodec<T> & { readonly length: number };
type Encoder<T> = Sized<T> & Required<Pick<BlockCodec<T>, 'encode'>>;

/** A command with arguments and a reply, in one access. Both carry the chip's checksum, as data do. */
export function Command<A, R>(
  target: CommandCode,
  options: CommandOptions & { readonly args: Encoder<A>; readonly reply: Sized<R> },
): FieldDecorator<(args: A) => Promise<R>>;
/** A command with arguments, which follow its header or its bytes, and carry the chip's checksum. */
export function Command<A>(
  target: CommandCode,
  options: CommandOptions & { readonly args: Encoder<A> },
): FieldDecorator<(args: A) => Promise<void>>;
/** A command with a reply, which follows as a read's data does. */
export function Command<R>(
  target: CommandCode,
  options: CommandOptions & { readonly reply: Sized<R> },
): FieldDecorator<() => Promise<R>>;
/**
 * A function that sends a register's write header with no data, or exactly the bytes of a list. It takes no room in the
 * map, so a register may have the same address.
 */
export function Command(target: CommandCode, options?: CommandOptions): FieldDecorator<() => Promise<void>>;
export function Command(target: CommandCode, options: CommandOptions = {}): FieldDecorator<unknown> {
  return fieldDecorator({ kind: 'command', target, options });
}

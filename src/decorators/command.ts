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
  /** The command goes to I2C's address 0. Other chips may obey it too, and their instances are not told. */
  readonly generalCall?: boolean;
}

type CommandCode = RegisterRef | readonly number[];
type Sized<T> = BlockCodec<T> & { readonly length: number };
type Encoder<T> = Sized<T> & Required<Pick<BlockCodec<T>, 'encode'>>;

/**
 * A command with arguments and a reply: an async function that moves both in one transfer, which is never cut. `args`
 * and `reply` are codecs with a length, such as {@link struct}. Both carry the chip's checksum, as data do.
 *
 * On I2C the reply follows as a read's data does, after `delayMs`. On SPI it comes in the same selection, after
 * `dummyBytes`, and `delayMs` comes last. {@link withRetry} does not repeat a command whose reply fails its checksum,
 * since the chip has carried it out.
 *
 * chipreg does not know what a command changes. If that is a register, do not `cache` it, and mark its fields
 * {@link NotKept}. Call `invalidateCache()` after a command that changes the page.
 */
export function Command<A, R>(
  code: CommandCode,
  options: CommandOptions & { readonly args: Encoder<A>; readonly reply: Sized<R> },
): FieldDecorator<(args: A) => Promise<R>>;
/** A command with arguments, which follow its header or its bytes, and carry the chip's checksum. */
export function Command<A>(
  code: CommandCode,
  options: CommandOptions & { readonly args: Encoder<A> },
): FieldDecorator<(args: A) => Promise<void>>;
/** A command with a reply, which follows as a read's data does. */
export function Command<R>(
  code: CommandCode,
  options: CommandOptions & { readonly reply: Sized<R> },
): FieldDecorator<() => Promise<R>>;
/**
 * An instruction without data, as an async function. It takes no room in the map, so a register may have the same
 * address, and no dump sends it. With {@link ResetsChip}, calling it counts as a reset.
 *
 * - A number or a `register()` sends what a write to that register starts with.
 * - A list of up to 256 bytes is sent as it stands, without the chip's header.
 *
 * Such a command carries no `crc8`. It does carry `smbusPec`, except that a list sent as a general call has none.
 *
 * Wrappers and recordings see a list's first byte as the register, and the rest as data. With `args` or `reply`, they
 * see its first four bytes as the register.
 */
export function Command(code: CommandCode, options?: CommandOptions): FieldDecorator<() => Promise<void>>;
export function Command(code: CommandCode, options: CommandOptions = {}): FieldDecorator<unknown> {
  return fieldDecorator({ kind: 'command', code, options });
}

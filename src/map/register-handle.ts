import type { ByteOrder } from '../codecs/codec';
import { checkOptions, checkSetting, expects, isIntegerIn, type Expectation } from '../util/checks';
import { MAX_BYTES } from './limits';
import { checkProtocolOptions, PROTOCOL_OPTIONS, type ProtocolOptions } from './protocol-options';

/** What a datasheet says of a register as a whole. */
export interface RegisterOptions extends ProtocolOptions {
  /** The datasheet's name, for dumps and maps. */
  readonly name?: string;
  /** In bytes. Defaults to the chip's `registerWidth`, else the fewest bytes that hold all its fields. */
  readonly width?: number;
  /** The order of its bytes on the wire. Defaults to the chip's. */
  readonly byteOrder?: ByteOrder;
  /** The value after a reset. Write-only bits start from it, and so does a mock. It does not fill the cache. */
  readonly reset?: number | bigint;
  /**
   * Keep the last bytes read or written, and use them in place of a read. It is for registers that only the host
   * changes. Flags, self-clearing bits, and read-only fields beside writable ones are still read from the chip.
   *
   * A failed write drops the register from the cache, and so does a write to it by another instance. A reset or a
   * missing acknowledge drops all of it, even if {@link withRetry} absorbs the fault; a write that is then repeated
   * first reads its cached bits, `@WritableWhen` guards and scales again. A supervised run starts with an empty cache.
   */
  readonly cache?: boolean;
  /** Keep the last bytes for {@link recall} alone. Every access still goes to the chip. */
  readonly remember?: boolean;
  /** What a mock starts with in place of `reset`, where a chip would hold a measurement or its factory calibration. */
  readonly example?: number | bigint;
  /** The page that holds it. Without one, the register is there on every page. */
  readonly page?: number;
  /**
   * Where it is written, if that is not where it is read. Fields and raw access name it by its read address, and
   * wrappers and recordings see this one on a write.
   */
  readonly writeAddress?: number;
  /** For dumps and maps. */
  readonly description?: string;
}

/** A register's address and options, from {@link register}. */
export interface RegisterHandle extends RegisterOptions {
  readonly address: number;
}

/** A register: its address, or a handle. */
export type RegisterRef = number | RegisterHandle;

const ADDRESS = expects.integer(0, 0xffff);

const CONTENT: Expectation = {
  text: 'a non-negative integer (a bigint above 53 bits)',
  test: (value) => (typeof value === 'bigint' ? value >= 0n : isIntegerIn(value, 0, Number.MAX_SAFE_INTEGER)),
};

const OPTIONS: Record<keyof RegisterOptions, Expectation> = {
  name: expects.string,
  width: expects.integer(1, MAX_BYTES),
  byteOrder: expects.oneOf('big', 'little'),
  reset: CONTENT,
  example: CONTENT,
  remember: expects.boolean,
  cache: expects.boolean,
  page: expects.integer(0, 0xffffffff),
  description: expects.string,
  writeAddress: ADDRESS,
  ...PROTOCOL_OPTIONS,
};

/**
 * Describes a register once, for all the fields in it: `const CONFIG = register(0x01, { width: 2 })`. The result goes
 * in place of the register's address.
 *
 * Its options override the chip's key by key, inside `i2c`, `spi`, a `header` and `delayMs` too. Two handles of one
 * register may each state some, and a contradiction is a `DefinitionError`.
 *
 * If a subclass overrides the field whose handle gave an option, the register keeps that option, except `cache`. A
 * subclass may not change an inherited register's width, nor a wide one's byte order by a handle.
 *
 * Registers with different headers are different registers, even at one address, and a write to one is not seen in the
 * other's cache. A field that states no header has the chip's. But a `@Bit`, `@Bits` or `@Split` at the very address of
 * another that states one is in that register, with a warning if that other is an `@Overlay`. To keep the two apart,
 * state both headers. An overlay never changes the header of one element of a list.
 *
 * @param address - The datasheet's number, from 0 to 0xffff, without any flag or header bits.
 */
export function register(address: number, options: RegisterOptions = {}): RegisterHandle {
  checkSetting("A register's address", address, ADDRESS);
  checkOptions('register()', options, OPTIONS, { register: address });
  checkProtocolOptions(options, { register: address });
  return Object.freeze({ ...options, address });
}

/** Checks a reference to a register and returns it as a handle. */
export function toHandle(reference: RegisterRef): RegisterHandle {
  if (typeof reference !== 'object' || reference === null) return register(reference);
  const { address, ...options } = reference;
  return register(address, options);
}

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
  /** Defaults to the chip's. */
  readonly byteOrder?: ByteOrder;
  /** The value after a reset. Write-only bits start from it, and so does a mock. */
  readonly reset?: number | bigint;
  /** Remember the last bytes read or written. For registers that only the host changes. */
  readonly cache?: boolean;
  /** Remember them for `recall` alone: every access still goes to the chip. */
  readonly remember?: boolean;
  /** What a mock starts with in place of `reset`, where a chip would hold a measurement or its factory calibration. */
  readonly example?: number | bigint;
  /** The page that holds it. Without one, the register is there on every page. */
  readonly page?: number;
  /** Where it is written, if that is not where it is read. */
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

/** Describes a register once, for all the fields in it: `const CONFIG = register(0x01, { width: 2 })`. */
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

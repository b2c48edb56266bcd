import { hex, printable } from './util/format';

/** Where an error happened. Each part is present when it is known. */
export interface ErrorContext {
  /** The driver's class name. */
  readonly device?: string;
  /** The field, or several joined by commas. */
  readonly field?: string;
  /** The register's address. */
  readonly register?: number;
  /** The chip's bus address. */
  readonly address?: number;
  /** The error behind this one. */
  readonly cause?: unknown;
}

function locate({ device, field, register, address }: ErrorContext): string {
  const subject = [device, field].filter(Boolean).join('.');
  const place = [
    register === undefined ? '' : `register ${hex(register)}`,
    address === undefined ? '' : `address ${hex(address)}`,
  ]
    .filter(Boolean)
    .join(', ');
  return printable(subject && place ? `${subject} (${place})` : subject || place);
}

/** The base of every error that chipreg throws. */
export class ChipError extends Error {
  /** The driver's class name. */
  readonly device: string | undefined;
  /** The field, or several joined by commas. */
  readonly field: string | undefined;
  /** The register's address. */
  readonly register: number | undefined;
  /** The chip's bus address. */
  readonly address: number | undefined;

  constructor(message: string, context: ErrorContext = {}) {
    const location = locate(context);
    super(location ? `${location}: ${message}` : message, context.cause === undefined ? {} : { cause: context.cause });
    Object.defineProperty(this, 'name', {
      value: NAMES.get(new.target) ?? new.target.name,
      writable: true,
      configurable: true,
    });
    this.device = context.device;
    this.field = context.field;
    this.register = context.register;
    this.address = context.address;
  }
}

/**
 * A declaration, an option, an address or a bus cannot work. A class is checked by its first construction at the
 * latest.
 */
export class DefinitionError extends ChipError {}

/** A field does not exist, or cannot be used this way: a read-only one was assigned, a write-only one read. */
export class AccessError extends ChipError {}

/** A value does not fit its field, or the chip's bits are no valid value. */
export class ValueError extends ChipError {
  /** The value that was refused. For a failed read, the raw bits or bytes. */
  readonly value: unknown;

  constructor(message: string, context: ErrorContext & { readonly value?: unknown } = {}) {
    super(message, context);
    this.value = context.value;
  }
}

/** `waitFor` reached its deadline, or a memory stayed busy. */
export class TimeoutError extends ChipError {
  /** What the last read returned. */
  readonly lastValue: unknown;

  constructor(message: string, context: ErrorContext & { readonly lastValue?: unknown } = {}) {
    super(message, context);
    this.lastValue = context.lastValue;
  }
}

/** A supervised chip lost settings during a job, or did not take them back. */
export class SettingsLostError extends ChipError {
  /** The fields that differed. */
  readonly fields: readonly string[];

  constructor(message: string, context: ErrorContext & { readonly fields?: readonly string[] } = {}) {
    super(message, context);
    this.fields = context.fields ?? [];
  }
}

/** Every {@link BusErrorKind}. */
export const BUS_ERROR_KINDS = [
  'no-bus',
  'permission',
  'no-ack',
  'busy',
  'timeout',
  'short-transfer',
  'unsupported',
  'closed',
  'io',
] as const;

/**
 * Why a transfer failed. The error that the transport threw is the `cause`.
 *
 * | Kind | Comes from |
 * | --- | --- |
 * | `no-bus` | `ENOENT`, `ESHUTDOWN`; `ENXIO` or `ENODEV` on opening |
 * | `permission` | `EACCES`, `EPERM` |
 * | `no-ack` | `ENXIO`, `EREMOTEIO`, `ENODEV` |
 * | `busy` | `EBUSY`, `EAGAIN`, a clash with an async call, or a lock that stayed taken |
 * | `timeout` | `ETIMEDOUT`, or silence on a UART |
 * | `short-transfer` | Too few bytes moved |
 * | `unsupported` | `EOPNOTSUPP`, `EAFNOSUPPORT`, `EINVAL`, `EMSGSIZE`, or a missing native module |
 * | `closed` | `EBADF`, or a bus that was closed |
 * | `io` | `EIO`, `EPROTO`, `EBADMSG`, or anything else |
 */
export type BusErrorKind = (typeof BUS_ERROR_KINDS)[number];

/** A bus could not be opened, or a transfer failed. */
export class BusError extends ChipError {
  /** Why it failed. */
  readonly kind: BusErrorKind;

  constructor(kind: BusErrorKind, message: string, context: ErrorContext = {}) {
    super(message, context);
    this.kind = kind;
  }
}

/**
 * A reply failed its checksum, and nothing of it is remembered. Its kind is `'io'`, so {@link withRetry} tries again,
 * except on a FIFO or a clear-on-read register, whose bytes the spoilt read has used up.
 */
export class ChecksumError extends BusError {
  constructor(message: string, context: ErrorContext = {}) {
    super('io', message, context);
  }
}

/** The name of each error class. A minifier renames classes, but not these keys. */
const NAMES = new Map<unknown, string>(
  Object.entries({
    ChipError,
    DefinitionError,
    AccessError,
    ValueError,
    TimeoutError,
    BusError,
    ChecksumError,
    SettingsLostError,
  }).map(([name, type]) => [type, name]),
);

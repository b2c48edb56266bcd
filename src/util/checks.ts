import { DefinitionError, ValueError, type ErrorContext } from '../errors';
import { hex, list, show } from './format';
import { isUint8Array } from './plain-values';

/** What one option accepts. */
export interface Expectation {
  /** Completes "must be ...". */
  readonly text: string;
  test(value: unknown): boolean;
}

/** Whether a value is an integer from `min` to `max`. */
export function isIntegerIn(value: unknown, min: number, max: number): value is number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max;
}

/** Whether a value is an object of named entries. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Whether a value is a promise, of any realm or library. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}

/** Whether a value is a `Uint8Array` of any realm, or a dense array of bytes. */
export function isBytes(value: unknown): value is Uint8Array | readonly number[] {
  if (value instanceof Uint8Array || isUint8Array(value)) return true;
  return Array.isArray(value) && value.findIndex((byte) => !isIntegerIn(byte, 0, 255)) < 0;
}

/** Copies bytes into a plain `Uint8Array`. `Uint8Array.from` alone would turn 256 into 0 without a word. */
export function copyBytes(value: unknown, context: ErrorContext = {}): Uint8Array {
  if (isBytes(value)) return new Uint8Array(value);
  const message = `${show(value)} is not bytes. Give a Uint8Array, or an array of integers from 0 to 255.`;
  throw new ValueError(message, { ...context, value });
}

/** Returns an integer in range, or throws a `ValueError` that states the range. */
export function integerValue(name: string, value: unknown, min: number, max: number): number {
  if (isIntegerIn(value, min, max)) return value;
  throw new ValueError(`${name} must be an integer from ${min} to ${max}, not ${show(value)}.`, { value });
}

/** The expectations that options share. */
export const expects = {
  boolean: { text: 'true or false', test: (value: unknown): boolean => typeof value === 'boolean' },
  string: { text: 'a string', test: (value: unknown): boolean => typeof value === 'string' },
  finite: { text: 'a finite number', test: Number.isFinite },
  record: { text: 'an object', test: isRecord },
  function: { text: 'a function', test: (value: unknown): boolean => typeof value === 'function' },
  anything: { text: 'anything', test: (): boolean => true },
  integer: (min: number, max: number): Expectation => ({
    text: `an integer from ${min} to ${max}`,
    test: (value) => isIntegerIn(value, min, max),
  }),
  upTo: (max: number): Expectation => ({
    text: `a number from 0 to ${max}`,
    test: (value) => typeof value === 'number' && value >= 0 && value <= max,
  }),
  oneOf: (...choices: readonly unknown[]): Expectation => ({
    text: `one of ${choices.map(show).join(', ')}`,
    test: (value) => choices.includes(value),
  }),
};

/** Throws a `DefinitionError` unless the value meets the expectation. */
export function checkSetting(name: string, value: unknown, expected: Expectation, context?: ErrorContext): void {
  if (!expected.test(value))
    throw new DefinitionError(`${name} must be ${expected.text}, not ${show(value)}.`, context);
}

/** Checks an options object. A misspelt option is refused, since ignoring it would give silently wrong values. */
export function checkOptions(
  owner: string,
  options: unknown,
  known: Readonly<Record<string, Expectation>>,
  context?: ErrorContext,
): void {
  checkSetting(`The options of ${owner}`, options, expects.record, context);
  for (const [key, value] of Object.entries(options as object)) {
    const expected = Object.hasOwn(known, key) ? known[key] : undefined;
    if (!expected) {
      throw new DefinitionError(`${owner} has no option ${show(key)}. It takes: ${list(Object.keys(known))}.`, context);
    }
    if (value !== undefined) checkSetting(`${key} of ${owner}`, value, expected, context);
  }
}

/** Refuses what is no 7-bit chip address. 0x00 is the I2C general call, which reaches every chip at once. */
export function checkChipAddress(address: unknown, context?: ErrorContext): void {
  if (isIntegerIn(address, 1, 0x7f)) return;
  const message = isIntegerIn(address, 0x80, 0xff)
    ? `The address ${hex(address)} has 8 bits. Datasheets often include the read/write bit: use ${hex(address >> 1)}.`
    : `The address must be an integer from 0x01 to 0x7f, not ${show(address)}.`;
  throw new DefinitionError(message, context);
}

/** Drops entries that are `undefined`, so that spreading the rest over defaults keeps the defaults. */
export function definedEntries<T extends object>(options: T | undefined): Partial<T> {
  return Object.fromEntries(Object.entries(options ?? {}).filter(([, value]) => value !== undefined)) as Partial<T>;
}

/** Runs some checks that do not know where they are, and adds the place to their `DefinitionError`. */
export function located<T>(context: ErrorContext, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof DefinitionError ? new DefinitionError(error.message, context) : error;
  }
}

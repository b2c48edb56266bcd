/** Tests, compares and shows values: with Node's `util` where there is one, and with small stand-ins in a browser. */
import { builtin } from './host';

const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether a value is a `Uint8Array` of any realm. */
export function isUint8Array(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && tagOf(value) === 'Uint8Array';
}

/** Whether a value is a `Date` of any realm. */
export function isDate(value: unknown): value is Date {
  return tagOf(value) === 'Date';
}

function contentsOf(value: object): unknown[] {
  if (isDate(value)) return [value.getTime()];
  return Symbol.iterator in value
    ? [...(value as Iterable<unknown>)]
    : Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
}

/** Whether two decoded values are the same, part for part. */
export function isSameValue(a: unknown, b: unknown): boolean {
  const util = builtin('util');
  if (util) return util.isDeepStrictEqual(a, b);
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return Object.is(a, b);
  const [left, right] = [contentsOf(a), contentsOf(b)];
  return tagOf(a) === tagOf(b) && left.length === right.length && left.every((part, i) => isSameValue(part, right[i]));
}

const LIMITS = { depth: 1, maxArrayLength: 16, maxStringLength: 80 };

function sketch(value: unknown, depth: number): string {
  if (typeof value === 'string') return `'${value.slice(0, LIMITS.maxStringLength)}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return `[Function: ${value.name}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (isDate(value)) return value.toJSON() ?? 'Invalid Date';
  if (depth < 0) return `[${tagOf(value)}]`;
  // No getter is called, since on a device that would be a read.
  const isList = Array.isArray(value) || isUint8Array(value);
  const entries = Object.keys(isList ? value.slice(0, LIMITS.maxArrayLength) : value).slice(0, LIMITS.maxArrayLength);
  const parts = entries.map(
    (key) => `${isList ? '' : `${key}: `}${sketch(Object.getOwnPropertyDescriptor(value, key)!.value, depth - 1)}`,
  );
  return isList ? `[ ${parts.join(', ')} ]` : `{ ${parts.join(', ')} }`;
}

/** Any value on one short line. */
export function inspectBriefly(value: unknown): string {
  return (
    builtin('util')?.inspect(value, { ...LIMITS, breakLength: Infinity, compact: true }) ?? sketch(value, LIMITS.depth)
  );
}

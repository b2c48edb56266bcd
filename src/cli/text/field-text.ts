/** Turns what a user types into fields' values and methods' arguments. */
import type { FieldInfo, RegisterMap } from '../../index';
import { list } from '../../util/format';
import { formatValue } from '../terminal/output';
import { UsageError } from '../../util/usage-error';

const NUMBER = /^[-+]?(0x[\da-f]+|0b[01]+|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)$/i;
const BYTES = /^(0x)?[\da-f]{2}([\s,:]*(0x)?[\da-f]{2})*$/i;
const INSTANT = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d)$/;
const BOOLEANS = new Map(Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }));

/** The fields that a name means: one, or every element of a repeated property. */
export function fieldsNamed(map: RegisterMap, name: string): FieldInfo[] {
  const fields = map.fields.filter((field) => field.name === name || field.property === name);
  if (fields.length > 0) return fields;
  throw new UsageError(
    `${map.name} has no field ${name}. It has: ${list(new Set(map.fields.map((field) => field.property)))}.`,
  );
}

/** Whether a name is a field's, or a repeated property's. */
export function hasField(map: RegisterMap, name: string): boolean {
  return map.fields.some((field) => field.name === name || field.property === name);
}

/** Whether a field is whole bytes, and not a range of bits. */
export const isBytes = ({ kind }: FieldInfo): boolean => kind === 'block' || kind === 'fifo';

/** Whether a field's value is its bits as a whole number, so that hex can be held against a datasheet. */
export function isPlainInteger({ kind, unit, scale, scaleBy, offset, values, hasCodec }: FieldInfo): boolean {
  return (kind === 'bits' || kind === 'split') && !(unit || scale || scaleBy || offset || values || hasCodec);
}

function parseNumber(text: string): number | undefined {
  // Number() takes no sign before 0x.
  return NUMBER.test(text) ? (text.startsWith('-') ? -1 : 1) * Number(text.replace(/^[-+]/, '')) : undefined;
}

/** A whole number in decimal, `0x` or `0b`, or `undefined`. */
export function parseBigint(text: string): bigint | undefined {
  const match = /^(-?)(\d+|0x[\da-f]+|0b[01]+)n?$/i.exec(text);
  return match ? (match[1] ? -1n : 1n) * BigInt(match[2]!) : undefined;
}

function parseInstant(text: string): Date {
  const day = INSTANT.exec(text)?.[1];
  // Date would take 30 February as a day in March.
  if (day && new Date(day).toJSON()?.startsWith(day) && !Number.isNaN(Date.parse(text))) return new Date(text);
  throw new UsageError(`${text} is no date and time with a zone. Write it as 2030-01-31T12:00:00Z, or give now.`);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text, (_, value: unknown) =>
      typeof value === 'string' && /^-?\d+n$/.test(value) ? parseBigint(value) : value,
    );
  } catch {
    throw new UsageError(`${text} is not JSON. Put keys and strings in double quotes, and the whole in single quotes.`);
  }
}

const bytesOf = (text: string): Uint8Array => Buffer.from(text.replace(/0x|[\s,:]/gi, ''), 'hex');

/** The bytes of `hex:01ff`, or `undefined` if the text has no such mark. */
export function parseMarkedBytes(text: string): Uint8Array | undefined {
  if (!text.startsWith('hex:')) return undefined;
  if (BYTES.test(text.slice(4))) return bytesOf(text.slice(4));
  throw new UsageError(`${text} is no list of bytes. Give two hex digits for each, as in hex:01ff.`);
}

/** Turns typed text into a method's argument. A method declares no types, so the text's form decides. */
export function parseArgument(text: string): unknown {
  if (/^([[{"]|(true|false|null)$)/.test(text)) return parseJson(text);
  if (text === 'now') return new Date();
  if (/^\d{4}-\d\d-/.test(text)) return parseInstant(text);
  // As text, `False` would count as true.
  if (/^(true|false)$/i.test(text))
    throw new UsageError(`Write ${text.toLowerCase()} in lower case, or '"${text}"' to pass it as text.`);
  const number = parseNumber(text);
  const whole = parseBigint(text);
  if (number !== undefined && (!Number.isFinite(number) || (whole !== undefined && BigInt(number) !== whole)))
    throw new UsageError(`A number cannot hold ${text} exactly. For a bigint, end its digits with n.`);
  return parseMarkedBytes(text) ?? number ?? whole ?? text;
}

/** Turns typed text into a field's type. Text that does not fit stays text, for the field to refuse with its range. */
export function parseValue(field: FieldInfo, text: string): unknown {
  if (field.kind === 'bit') return BOOLEANS.get(text.toLowerCase()) ?? text;
  if (field.values) {
    const choices: readonly unknown[] = Array.isArray(field.values) ? field.values : Object.keys(field.values);
    const [, numerator = text, denominator = '1'] = /^([^/]*)\/([^/]*)$/.exec(text) ?? [];
    const number = (parseNumber(numerator) ?? NaN) / (parseNumber(denominator) ?? NaN);
    return choices.find((choice) => choice === number || formatValue(choice) === text) ?? parseNumber(text) ?? text;
  }
  if (field.bigint) return parseBigint(text) ?? text;
  if (/^[[{"]/.test(text)) return parseJson(text);
  if (field.kind !== 'block') return parseNumber(text) ?? text;
  if (text === 'now') return new Date();
  if (/^\d{4}-/.test(text)) return parseInstant(text);
  const holdsBytes = !field.hasCodec || field.parts[0]!.register.isCounted;
  if (holdsBytes) return parseMarkedBytes(text) ?? (BYTES.test(text) ? bytesOf(text) : text);
  return parseNumber(text) ?? text;
}

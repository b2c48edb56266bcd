import type { FieldInfo, RegisterMap } from '../index';
import { list } from '../util/format';
import { formatValue } from './output';
import { UsageError } from '../util/usage-error';

const NUMBER = /^[-+]?(0x[\da-f]+|0b[01]+|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)$/i;
const BYTES = /^(0x)?[\da-f]{2}([\s,:]*(0x)?[\da-f]{2})*$/i;
const INSTANT = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d)$/;
const BOOLEANS = new Map(Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }));

/** The fields that a name means: one, or every element of a repeated property. */
export function fieldsNamed(map: RegisterMap, name: string): FieldInfo[] {
  const fields = map.fields.filter((field) => field.name === name || field.property === name);
  if (fields.length > 0) return fields;
  if (map.commands.some((command) => command.name === name)) {
    throw new UsageError(`${name} is a command of ${map.name}, and has no value. Call it from a program.`);
  }
  throw new UsageError(
    `${map.name} has no field ${name}. It has: ${list(new Set(map.fields.map((field) => field.property)))}.`,
  );
}

/** `name = value unit` for each field of a snapshot. */
export function formatFields(map: RegisterMap, values: Record<string, unknown>): string[] {
  return Object.entries(values).map(
    ([name, value]) => `${formatValue(name)} = ${formatValue(value, fieldsNamed(map, name)[0]!.unit)}`,
  );
}

function parseNumber(text: string): number | undefined {
  // Number() takes no sign before 0x.
  return NUMBER.test(text) ? (text.startsWith('-') ? -1 : 1) * Number(text.replace(/^[-+]/, '')) : undefined;
}

function parseBigint(text: string): bigint | undefined {
  const match = /^(-?)(\d+|0x[\da-f]+|0b[01]+)n?$/i.exec(text);
  return match ? (match[1] ? -1n : 1n) * BigInt(match[2]!) : undefined;
}

function parseInstant(text: string): Date {
  const day = INSTANT.exec(text)?.[1];
  // Date would take 30 February as a day in March.
  if (day && new Date(day).toJSON()?.startsWith(day)) return new Date(text);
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

/** Turns typed text into a field's type. Text that does not fit stays text, for the field to refuse with its range. */
export function parseValue(field: FieldInfo, text: string): unknown {
  if (field.kind === 'bit') return BOOLEANS.get(text.toLowerCase()) ?? text;
  if (field.values) {
    const choices: readonly unknown[] = Array.isArray(field.values) ? field.values : Object.keys(field.values);
    const [numerator, denominator = '1'] = text.split('/');
    const number = (parseNumber(numerator!) ?? NaN) / (parseNumber(denominator) ?? NaN);
    return choices.find((choice) => choice === number || formatValue(choice) === text) ?? parseNumber(text) ?? text;
  }
  if (field.bigint) return parseBigint(text) ?? text;
  if (/^[[{"]/.test(text)) return parseJson(text);
  if (field.kind !== 'block') return parseNumber(text) ?? text;
  if (text === 'now') return new Date();
  if (/^\d{4}-/.test(text)) return parseInstant(text);
  const holdsBytes = !field.hasCodec || field.parts[0]!.register.isCounted;
  if (holdsBytes) return BYTES.test(text) ? Buffer.from(text.replace(/0x|[\s,:]/gi, ''), 'hex') : text;
  return parseNumber(text) ?? text;
}

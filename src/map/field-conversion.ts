/** Checks the options of `@Bit`, `@Bits` and `@Split`, and chooses the conversion that they ask for. */
import {
  bigintConversion,
  codecConversion,
  flagConversion,
  integerConversion,
  scaledConversion,
  tableConversion,
  type Conversion,
} from '../codecs/conversions';
import { encodeWithin } from '../codecs/limits';
import { DefinitionError } from '../errors';
import { checkOptions, checkSetting, expects, isRecord, type Expectation } from '../util/checks';
import { count, messageOf, show } from '../util/format';
import type { AnyFieldOptions, ScaleBy } from './declarations';

const SCALE: Expectation = {
  text: 'a finite number other than 0',
  test: (value) => Number.isFinite(value) && value !== 0,
};
const LIMIT: Expectation = {
  text: 'a finite number',
  test: (value) => Number.isFinite(value) || typeof value === 'bigint',
};

const NUMBER_OPTIONS: Record<string, Expectation> = {
  description: expects.string,
  unit: expects.string,
  signed: expects.boolean,
  bigint: expects.boolean,
  scale: { text: `${SCALE.text}, or { by, table }`, test: (value) => SCALE.test(value) || isRecord(value) },
  min: LIMIT,
  max: LIMIT,
  offset: expects.finite,
  values: { text: 'an object or an array', test: (value) => typeof value === 'object' && value !== null },
  codec: {
    text: 'an object with decode() and encode()',
    test: (value) => isRecord(value) && typeof value.decode === 'function' && typeof value.encode === 'function',
  },
};

const SPLIT_OPTIONS = { ...NUMBER_OPTIONS, order: expects.oneOf('low-first') };

const CLASHES: Partial<Record<keyof AnyFieldOptions, (keyof AnyFieldOptions)[]>> = {
  values: ['signed', 'bigint', 'scale', 'offset', 'codec', 'min', 'max'],
  bigint: ['scale', 'offset', 'codec'],
  codec: ['signed'],
};

/** Each value of a list, a table of names or a numeric enum, with its raw value. */
function choicesOf(values: object): [unknown, number][] {
  const entries = Object.entries(values) as [string, number][];
  if (Array.isArray(values)) return entries.map(([index, entry]) => [entry, Number(index)]);
  // Only an enum maps its numbers back to their names.
  const members = entries.filter(
    ([key, entry]) => typeof entry !== 'string' || Reflect.get(values, entry) !== Number(key),
  );
  if (members.length === entries.length) return entries;
  return [...new Set(members.map(([, raw]) => raw))].map((raw) => [raw, raw]);
}

function choiceConversion(values: object, bits: number): Conversion {
  const choices = choicesOf(values).filter(([value]) => value !== undefined && value !== null);
  if (choices.length === 0) throw new DefinitionError('`values` is empty. List at least one value.');
  for (const [value, raw] of choices) {
    checkSetting(`In ${count(bits, 'bit')}, the raw value of ${show(value)}`, raw, expects.integer(0, 2 ** bits - 1));
    if (typeof value === 'object' || typeof value === 'function') {
      throw new DefinitionError(`\`values\` holds ${show(value)}. Use numbers, strings or booleans, or a codec.`);
    }
  }
  return tableConversion(choices);
}

/** Checks the options of `@Bit` and builds its conversion. */
export function conversionOfBit(options: AnyFieldOptions): Conversion {
  checkOptions('@Bit', options, { description: expects.string, invert: expects.boolean });
  return flagConversion(options.invert ?? false);
}

function checkScaleBy(scale: ScaleBy): void {
  checkOptions('scale', scale, { by: expects.string, table: expects.record });
  if (scale.by === undefined || Object.keys(scale.table ?? {}).length === 0) {
    throw new DefinitionError("A scale that follows a field needs both parts: { by: 'range', table: { 2: 0.001 } }.");
  }
  for (const [key, entry] of Object.entries(scale.table)) checkSetting(`The scale for ${show(key)}`, entry, SCALE);
}

function checkLimitsFit(conversion: Conversion, options: AnyFieldOptions): void {
  const { min, max, bigint, scale } = options;
  if (min! > max!) throw new DefinitionError(`min ${show(min)} is above max ${show(max)}. Swap them.`);
  for (const [name, limit] of Object.entries({ min, max })) {
    if (limit === undefined || (typeof scale === 'object' && typeof limit === 'number')) continue;
    try {
      encodeWithin(conversion, bigint && Number.isInteger(limit) ? BigInt(limit) : limit, options);
    } catch (error) {
      throw new DefinitionError(`\`${name}\` must be a value of the field, but ${messageOf(error)}`);
    }
  }
}

/** Checks the options of `@Bits` or `@Split` and builds its conversion. A scale that follows a field counts as 1. */
export function conversionOfBits(decorator: '@Bits' | '@Split', options: AnyFieldOptions, bits: number): Conversion {
  checkOptions(decorator, options, decorator === '@Split' ? SPLIT_OPTIONS : NUMBER_OPTIONS);
  if (typeof options.scale === 'object') checkScaleBy(options.scale);
  const conversion = chooseConversion(options, bits);
  if ((options.min ?? options.max) !== undefined) checkLimitsFit(conversion, options);
  return conversion;
}

function chooseConversion(options: AnyFieldOptions, bits: number): Conversion {
  const isSet = (option: string): boolean => ![undefined, false].includes(options[option as never]);
  for (const [option, others] of Object.entries(CLASHES)) {
    const other = isSet(option) && others.find(isSet);
    if (other) throw new DefinitionError(`\`${option}\` and \`${other}\` do not go together. Remove one.`);
  }
  const { signed = false, values, codec, scale } = options;
  if (options.bigint) return bigintConversion(bits, signed);
  if (bits > 53) throw new DefinitionError(`A number holds 53 bits exactly, not ${bits}. Add { bigint: true }.`);
  if (values) return choiceConversion(values, bits);
  if (isSet('scale') || isSet('offset'))
    return scaledConversion(bits, { ...options, scale: typeof scale === 'object' ? 1 : scale });
  return codec ? codecConversion(bits, codec) : integerConversion(bits, signed);
}

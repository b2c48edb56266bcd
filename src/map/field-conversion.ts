import {
  bigintConversion,
  codecConversion,
  flagConversion,
  integerConversion,
  scaledConversion,
  tableConversion,
  type Conversion,
} from '../codecs/conversions';
import { DefinitionError } from '../errors';
import { checkOptions, checkSetting, expects, isRecord, type Expectation } from '../util/checks';
import { count, show } from '../util/format';
import type { AnyFieldOptions } from './declarations';

const NUMBER_OPTIONS: Record<string, Expectation> = {
  description: expects.string,
  unit: expects.string,
  signed: expects.boolean,
  bigint: expects.boolean,
  scale: { text: 'a finite number other than 0', test: (value) => Number.isFinite(value) && value !== 0 },
  offset: expects.finite,
  values: { text: 'an object or an array', test: (value) => typeof value === 'object' && value !== null },
  codec: {
    text: 'an object with decode() and encode()',
    test: (value) => isRecord(value) && typeof value.decode === 'function' && typeof value.encode === 'function',
  },
};

const CLASHES: Partial<Record<keyof AnyFieldOptions, (keyof AnyFieldOptions)[]>> = {
  values: ['signed', 'bigint', 'scale', 'offset', 'codec'],
  bigint: ['scale', 'offset', 'codec'],
  codec: ['signed'],
};

function choiceConversion(values: NonNullable<AnyFieldOptions['values']>, bits: number): Conversion {
  const isList = Array.isArray(values);
  const choices = Object.entries(values)
    .map(([key, entry]): [unknown, number] => (isList ? [entry, Number(key)] : [key, entry as number]))
    .filter(([value]) => value !== undefined && value !== null);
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

/** Checks the options of `@Bits` or `@Split` and builds its conversion. */
export function conversionOfBits(decorator: string, options: AnyFieldOptions, bits: number): Conversion {
  checkOptions(decorator, options, NUMBER_OPTIONS);
  const isSet = (option: string): boolean => ![undefined, false].includes(options[option as never]);
  for (const [option, others] of Object.entries(CLASHES)) {
    const other = isSet(option) && others.find(isSet);
    if (other) throw new DefinitionError(`\`${option}\` and \`${other}\` do not go together. Remove one.`);
  }
  const { signed = false, values, codec } = options;
  if (options.bigint) return bigintConversion(bits, signed);
  if (bits > 53) throw new DefinitionError(`A number holds 53 bits exactly, not ${bits}. Add { bigint: true }.`);
  if (values) return choiceConversion(values, bits);
  if (isSet('scale') || isSet('offset')) return scaledConversion(bits, options);
  return codec ? codecConversion(bits, codec) : integerConversion(bits, signed);
}

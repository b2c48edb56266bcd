/** Finds a field's choices in text such as "0h = slow; 1h = fast". */
import { camelCase } from '../emit/names';
import { isReservedText, possibleValues } from './cells';
import type { NamedValues } from './model';

const MAX_NAME = 40;
// A code starts the text or follows a space or a separator, and "=", ":" or a spaced dash follows it.
const CODE = /(?:^|(?<=[\s,;(]))((?:0x|\d*'[hbd]|0b)[\da-f]{1,16}|\d[\da-f]{0,15}h?|[a-f]h)(?: ?[=:→]| [-–]>? ) ?/gi;
const OPEN_ENDED = /\.\.|…|\b(etc|others?|otherwise|else|so on|see)\b|[=:]/i;

/** The codes, in the base that makes them 0, 1, 2 and so on, in any order; `undefined` if none does. */
function countFromZero(codes: readonly string[]): number[] | undefined {
  for (const radix of ['bin', 'dec', 'hex'] as const) {
    const digits = codes
      .map((code) => code.toLowerCase())
      .map((code) => (radix === 'bin' ? code.replace(/^([01]+)b$/, '$1') : code));
    const values = digits.map((code) => Number(possibleValues(code, [radix])[0]));
    if (new Set(values).size === codes.length && values.every((value) => value < codes.length)) return values;
  }
  return undefined;
}

/** A label up to the bracket that closes the whole list; `undefined` if it leaves one of its own open. */
function withinBrackets(label: string): string | undefined {
  let depth = 0;
  for (const { 0: bracket, index } of label.matchAll(/[()[\]{}]/g))
    if ((depth += '([{'.includes(bracket) ? 1 : -1) < 0) return label.slice(0, index);
  return depth === 0 ? label : undefined;
}

/**
 * The names in a list such as "0h = slow; 1h = normal", if it is complete: its codes count up from 0, need all the field's
 * bits, and include its reset value. A read of a code without a name throws, so anything doubtful stays a number.
 */
export function parseNamedValues(text: string, bits: number, reset: bigint | undefined): NamedValues | undefined {
  if (bits < 2 || bits > 8) return undefined;
  const [before, ...pieces] = text.split(CODE);
  const codes = pieces.filter((_, i) => i % 2 === 0);
  if (codes.length <= 2 ** (bits - 1) || codes.length > 2 ** bits || /\bbits? ?$/i.test(before!)) return undefined;
  const labels = pieces.filter((_, i) => i % 2 === 1);
  const raws = countFromZero(codes);
  if (!raws || labels.some((label) => label.length > 2 * MAX_NAME || OPEN_ENDED.test(label))) return undefined;

  const names = new Map<string, number>();
  for (const [i, written] of labels.entries()) {
    const label = withinBrackets(written)
      ?.replace(/\((default|reset|por)\)/i, '')
      .replace(/[\s,;.|/]+$/, '')
      .trim();
    if (label === undefined) return undefined;
    if (isReservedText(label.toLowerCase())) continue;
    // A sign, a unit's prefix and a decimal point all matter, so only plain words are respelt.
    const name = /^[a-z][a-z\d _]*$/i.test(label) ? camelCase(label) : label;
    const isStray = /\. |;|, \d|^_|\bbits?$/i.test(label) && !/^\d+[ -]?bits?$/i.test(label);
    if (!name || name.length > MAX_NAME || isStray || names.has(name)) return undefined;
    names.set(name, raws[i]!);
  }
  const hasReset = reset === undefined || [...names.values()].includes(Number(reset));
  return names.size > 1 && hasReset ? Object.fromEntries(names) : undefined;
}

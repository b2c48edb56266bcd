import { ValueError } from '../errors';
import { integerValue } from '../util/checks';
import { hex } from '../util/format';
import type { Codec } from './codec';

/** Binary-coded decimal: four bits to a digit, so 59 is `0x59`. The top digit may have fewer bits. */
export const bcd: Codec<number> = Object.freeze({
  decode(raw: number): number {
    const digits = raw.toString(16);
    if (/^\d+$/.test(digits)) return Number(digits);
    throw new ValueError(`${hex(raw)} is not binary-coded decimal: a digit is above 9.`, { value: raw });
  },
  encode(value: number, bits: number): number {
    const max = Number(`${2 ** (bits % 4) - 1}${'9'.repeat(bits >> 2)}`);
    return parseInt(String(integerValue('The value', value, 0, max)), 16);
  },
});

import { integerValue } from '../util/checks';
import type { Codec } from './codec';

/** The top bit is the sign and the rest the magnitude. Negative zero reads as 0. */
export const signMagnitude: Codec<number> = Object.freeze({
  decode(raw: number, bits: number): number {
    const sign = 2 ** (bits - 1);
    return raw >= sign ? sign - raw : raw;
  },
  encode(value: number, bits: number): number {
    const sign = 2 ** (bits - 1);
    return integerValue('The value', value, 1 - sign, sign - 1) < 0 ? sign - value : Math.abs(value);
  },
});

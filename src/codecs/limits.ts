import { ValueError } from '../errors';
import { show } from '../util/format';
import type { Conversion } from './conversions';
import type { Raw } from './pieces';

/** The least and the most that may be written to a field, in its own units. */
export interface Limits {
  readonly min?: number | bigint;
  readonly max?: number | bigint;
}

/** Refuses a number outside the limits. What is no number is left for the conversion to refuse. */
export function checkLimits(value: unknown, { min = -Infinity, max = Infinity }: Limits): void {
  if ((typeof value !== 'number' && typeof value !== 'bigint') || !(value < min || value > max)) return;
  const range = [min > -Infinity && `at least ${show(min)}`, max < Infinity && `at most ${show(max)}`].filter(Boolean);
  throw new ValueError(`${show(value)} is not allowed. Give ${range.join(' and ')}.`, { value });
}

/** Encodes a value within the limits. Where the nearest step is beyond one, it takes the step before. */
export function encodeWithin(conversion: Conversion, value: unknown, limits: Limits): Raw {
  checkLimits(value, limits);
  const raw = conversion.encode(value);
  const { step } = conversion;
  if (step === undefined) return raw;
  // The margin keeps the noise of a scale such as 1 / 3 from counting as a step too far.
  const [low, high] = [Number(limits.min ?? -Infinity) - step * 1e-9, Number(limits.max ?? Infinity) + step * 1e-9];
  const nearest = conversion.decode(raw) as number;
  if (nearest >= low && nearest <= high) return raw;
  const inside = nearest + (nearest > high ? -step : step);
  if (inside >= low && inside <= high) return conversion.encode(inside);
  throw new ValueError(`No step of ${step} lies between min and max. Widen them.`, { value });
}

/** A number as `digits * 10 ** -places`. */
interface Decimal {
  readonly digits: bigint;
  readonly places: number;
}

/** The largest power of ten that a `number` holds exactly. */
const EXACT_PLACES = 22;

/** A number's decimal digits; `undefined` for a quotient such as 175 / 65535, whose digits nobody wrote. */
function toDecimal(value: number): Decimal | undefined {
  const [mantissa, exponent] = value.toExponential().split('e') as [string, string];
  const [whole, fraction = ''] = mantissa.split('.') as [string, string?];
  if (fraction.length >= 15) return undefined;
  return { digits: BigInt(whole + fraction), places: fraction.length - Number(exponent) };
}

/** `steps * scale + offset`, rounded once, so that 825 steps of 0.004 are 3.3 and not 3.3000000000000003. */
export function decimalScale(scale: number, offset: number): (steps: number) => number {
  const inBinary = (steps: number): number => steps * scale + offset;
  const [step, start] = [toDecimal(scale), toDecimal(offset)];
  if (!step || !start || (offset === 0 && Number.isInteger(Math.log2(Math.abs(scale))))) return inBinary;
  const places = Math.max(step.places, start.places, 0);
  const [times, plus] = [step, start].map((term) => term.digits * 10n ** BigInt(places - term.places));
  const [factor, addend, divisor] = [Number(times), Number(plus), Number(`1e${places}`)];
  const safeSteps = places > EXACT_PLACES ? -1 : (Number.MAX_SAFE_INTEGER - Math.abs(addend)) / Math.abs(factor) - 1;
  return (steps) => {
    if (!Number.isInteger(steps)) return inBinary(steps);
    if (Math.abs(steps) <= safeSteps) return (steps * factor + addend) / divisor;
    return Number(`${BigInt(steps) * times! + plus!}e-${places}`);
  };
}

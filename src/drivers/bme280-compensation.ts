/**
 * The fixed-point compensation of the BME280 datasheet (section 4.2.3), which turns raw readings into units.
 * The pressure formula needs 64 bits, so all three use bigint.
 */

/** A chip's factory calibration, by the datasheet's names. */
export type Trim<Name extends string> = Readonly<Record<Name, number>>;

function exact<Name extends string>(trim: Trim<Name>): Record<Name, bigint> {
  return Object.fromEntries(Object.entries<number>(trim).map(([name, value]) => [name, BigInt(value)])) as Record<
    Name,
    bigint
  >;
}

/** The temperature in °C, and in the 1/5120 °C that the other two formulas take. */
export function compensateTemperature(raw: number, trim: Trim<`t${1 | 2 | 3}`>): { celsius: number; fine: bigint } {
  const { t1, t2, t3 } = exact(trim);
  const steps = BigInt(raw);
  const linear = (((steps >> 3n) - 2n * t1) * t2) >> 11n;
  const quadratic = (((((steps >> 4n) - t1) ** 2n) >> 12n) * t3) >> 14n;
  const fine = linear + quadratic;
  return { celsius: Number((fine * 5n + 128n) >> 8n) / 100, fine };
}

/** The pressure in Pa, or `undefined` if the calibration is blank. */
export function compensatePressure(
  raw: number,
  fine: bigint,
  trim: Trim<`p${1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9}`>,
): number | undefined {
  const { p1, p2, p3, p4, p5, p6, p7, p8, p9 } = exact(trim);
  const above25 = fine - 128_000n;
  const offset = above25 ** 2n * p6 + ((above25 * p5) << 17n) + (p4 << 35n);
  const drift = ((above25 ** 2n * p3) >> 8n) + ((above25 * p2) << 12n);
  const sensitivity = ((2n ** 47n + drift) * p1) >> 33n;
  if (sensitivity === 0n) return undefined;
  const linear = ((((2n ** 20n - BigInt(raw)) << 31n) - offset) * 3125n) / sensitivity;
  const curvature = ((p9 * (linear >> 13n) ** 2n) >> 25n) + ((p8 * linear) >> 19n);
  return Number(((linear + curvature) >> 8n) + 16n * p7) / 256;
}

/** The relative humidity in percent. */
export function compensateHumidity(raw: number, fine: bigint, trim: Trim<`h${1 | 2 | 3 | 4 | 5 | 6}`>): number {
  const { h1, h2, h3, h4, h5, h6 } = exact(trim);
  const above15 = fine - 76_800n;
  const centred = ((BigInt(raw) << 14n) - (h4 << 20n) - h5 * above15 + 2n ** 14n) >> 15n;
  const drift = (((above15 * h6) >> 10n) * (((above15 * h3) >> 11n) + 2n ** 15n)) >> 10n;
  const linear = centred * (((drift + 2n ** 21n) * h2 + 2n ** 13n) >> 14n);
  const corrected = linear - (((((linear >> 15n) ** 2n) >> 7n) * h1) >> 4n);
  return Math.min(Math.max(Number(corrected >> 12n) / 1024, 0), 100);
}

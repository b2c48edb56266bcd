import { Bme280 } from '../../drivers';
import { behaviour, words } from '../behaviour';
import { between } from '../world';
import { byteAt } from './registers';

const [RESET, CTRL_HUM, CTRL_MEAS, CONFIG, PRESS, TEMP, HUM] = [0xe0, 0xf2, 0xf4, 0xf5, 0xf7, 0xfa, 0xfd];
const RESET_WORD = 0xb6;
const [SLEEP, NORMAL] = [0, 3];

/** The datasheet's compensation in floating point, for the calibration at 0x88 and at 0xe1. */
function compensation(low: Uint8Array, high: Uint8Array) {
  const [first, second] = [new DataView(low.buffer), new DataView(high.buffer)];
  const t = (n: number): number => (n === 1 ? first.getUint16(0, true) : first.getInt16(2 * n - 2, true));
  const p = (n: number): number => (n === 1 ? first.getUint16(6, true) : first.getInt16(2 * n + 4, true));
  const [h1, h2, h3, h6] = [low[25]!, second.getInt16(0, true), high[2]!, second.getInt8(6)];
  const [h4, h5] = [second.getInt8(3) * 16 + (high[4]! & 0x0f), second.getInt8(5) * 16 + (high[4]! >> 4)];
  return {
    /** In 1/5120 °C. */
    fine: (raw: number): number => {
      const x = raw / 2 ** 14 - t(1) / 2 ** 10;
      return x * t(2) + (x / 8) ** 2 * t(3);
    },
    pascals: (raw: number, fine: number): number => {
      const x = fine / 2 - 64_000;
      const offset = (x * x * p(6)) / 2 ** 29 + (x * p(5)) / 2 ** 13 + p(4) * 16;
      const gain = p(1) * (1 + (x * x * p(3)) / 2 ** 53 + (x * p(2)) / 2 ** 34);
      const y = ((2 ** 20 - raw - offset) * 6250) / gain;
      return y + ((y * y * p(9)) / 2 ** 31 + (y * p(8)) / 2 ** 15 + p(7)) / 16;
    },
    percent: (raw: number, fine: number): number => {
      const x = fine - 76_800;
      const gain = (h2 / 2 ** 16) * (1 + ((h6 * x) / 2 ** 26) * (1 + (h3 * x) / 2 ** 26));
      const y = (raw - h4 * 64 - (h5 * x) / 2 ** 14) * gain;
      return y * (1 - (h1 * y) / 2 ** 19);
    },
  };
}

/** The raw value at which a rising error is nearest to 0. It is never the middle one, which means "skipped". */
function solve(bits: number, error: (raw: number) => number): number {
  let below = 0;
  for (let bit = 1 << (bits - 1); bit > 0; bit >>= 1) if (error(below + bit) <= 0) below += bit;
  const candidates = [below, below + 1].filter((raw) => raw < 1 << bits && raw !== 1 << (bits - 1));
  return candidates.sort((a, b) => Math.abs(error(a)) - Math.abs(error(b)))[0]!;
}

/** BME280. It has no noise, so every oversampling gives the same result, and the filter has always settled. */
export const bme280 = behaviour(Bme280, (chip) => {
  const world = chip.createWorld(
    {
      /** In °C. */
      temperature: 22.5,
      /** In Pa. */
      pressure: 101_325,
      /** Relative, in %. */
      humidity: 45,
    },
    { pressure: between(0, Number.MAX_VALUE), humidity: between(0, 100) },
  );
  /** What ctrl_hum held at the last write of ctrl_meas. */
  let humiditySampling: number;

  function convert(control: number): void {
    const { fine, pascals, percent } = compensation(chip.get(0x88, 26), chip.get(0xe1, 7));
    // 16 bits are 0.005 °C. The datasheet's integer formulas drop finer ones, which would show in the pressure.
    const temperature = solve(16, (raw) => fine(raw << 4) - world.temperature * 5120) << 4;
    const pressure = solve(20, (raw) => world.pressure - pascals(raw, fine(temperature)));
    const humidity = solve(16, (raw) => percent(raw, fine(temperature)) - world.humidity);
    setResults(
      control >> 5 ? temperature : 0x80000,
      control & 0x1c ? pressure : 0x80000,
      humiditySampling ? humidity : 0x8000,
    );
  }

  function setResults(temperature: number, pressure: number, humidity: number): void {
    chip.set(PRESS, [...words(pressure >> 4), (pressure << 4) & 0xff]);
    chip.set(TEMP, [...words(temperature >> 4), (temperature << 4) & 0xff]);
    chip.set(HUM, words(humidity));
  }

  chip.onPowerUp(() => {
    humiditySampling = 0;
    setResults(0x80000, 0x80000, 0x8000);
  });
  chip.onTransfer(({ op, register }) => {
    if (op === 'write' && register === CONFIG && (byteAt(chip, CTRL_MEAS) & 3) === NORMAL) return [];
  });
  chip.afterTransfer(({ op, register, data }) => {
    if (op === 'write' && register === CTRL_MEAS) humiditySampling = byteAt(chip, CTRL_HUM) & 7;
    if (op === 'write' && register === RESET && data[0] === RESET_WORD) chip.reset();
  });
  chip.onChange(() => {
    const control = byteAt(chip, CTRL_MEAS);
    if ((control & 3) === SLEEP) return;
    convert(control);
    if ((control & 3) !== NORMAL) chip.set(CTRL_MEAS, [control & ~3]);
  });
  return { world };
});

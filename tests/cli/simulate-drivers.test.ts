import { join } from 'node:path';
import * as drivers from 'chipreg/drivers';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();

const from = (min: number, max: number) => ({
  asymmetricMatch: (value: unknown) => typeof value === 'number' && value >= min && value <= max,
  toAsymmetricMatcher: () => `from ${min} to ${max}`,
});
const CELSIUS = from(15, 35);
const CLIMATE = { temperature: CELSIUS, humidity: from(20, 80) };
const AT_REST = { acceleration: { x: from(-0.1, 0.1), y: from(-0.1, 0.1), z: from(9.7, 9.9) } };
const SUPPLY = { busVoltage: from(3, 26), current: from(0.01, 1), power: from(0.03, 26) };
const CLOCK = ['setTime 2030-01-02T03:04:05Z then getTime', expect.stringMatching(/^2030-01-02T03:04:05/)] as const;
const ERASED = ['read 0 2', 'ff ff'] as const;

/** Each driver's own start-up and main method, and what a chip on a desk would give. */
const MAIN: Record<string, readonly [steps: string, reading: unknown]> = {
  Ads1115: ['measure 0', from(0.1, 2)],
  Adxl345: ['wake then sample', AT_REST],
  Aht20: ['init then measure', CLIMATE],
  Bh1750: ['measure', from(50, 2000)],
  Bme280: ['measure', { ...CLIMATE, pressure: from(95_000, 105_000) }],
  Ds3231: CLOCK,
  Eeprom24c02: ERASED,
  Eeprom24c16: ERASED,
  Eeprom24c256: ERASED,
  Eeprom24c32: ERASED,
  Ina219: ['calibrate {"shuntOhms":0.1} then measure', SUPPLY],
  Ina226: ['init {"shuntOhms":0.1} then measure', SUPPLY],
  LidarLiteV3: ['measure', from(5, 4000)],
  Lm75: ['measure', CELSIUS],
  Mcp23017: ['init then readInterrupts', []],
  Mcp3008: ['measure 0 3.3', from(0.1, 3.2)],
  Mlx90614: ['measure', { objectTemperature: CELSIUS, ambientTemperature: CELSIUS }],
  Mpu6050: ['wake then sample', { ...AT_REST, temperature: CELSIUS }],
  Pca9685: ['setFrequency 50', from(49.5, 50.5)],
  Pcf8523: CLOCK,
  Pcf8574: ['init then measure', Array(8).fill(true)],
  Scd4x: ['start then measure', { ...CLIMATE, co2: from(400, 2000) }],
  Sht3x: ['measure', CLIMATE],
  Sht4x: ['measure', CLIMATE],
  SpiFlash: ['init then read 0 2', 'ff ff'],
  Tca9548a: ['channels=4 then channels', 4],
  Tmp117: ['init then measure', CELSIUS],
};

test.each(Object.keys(drivers))('%s gives a believable reading under --simulate', (name) => {
  expect(Object.keys(MAIN)).toContain(name);
  const [steps, value] = MAIN[name];
  const args = ['call', name, ...steps.split(' '), '--simulate', '--json'];
  const lines = workspace
    .node(join(ROOT, 'dist/cli/main.js'), ...args)
    .trim()
    .split('\n');
  expect(JSON.parse(lines.at(-1)!)).toMatchObject({ value });
});

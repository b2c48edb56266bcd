import fc from 'fast-check';
import { Bme280 } from 'chipreg/drivers';
import { bench } from './bench';

const NOT_MEASURED = [0x80, 0, 0, 0x80, 0, 0, 0x80, 0];

test("the BMP280 datasheet's worked example gives its raw values", () => {
  const { chip, read, write } = bench(Bme280);
  Object.assign(chip.world, { temperature: 25.08248, pressure: 100_653.27 });
  expect(read(0xf7, 8)).toEqual(NOT_MEASURED);
  write(0xf4, 0x25);
  // 415148 and 519888, and humidity skipped.
  expect(read(0xf7, 8)).toEqual([0x65, 0x5a, 0xc0, 0x7e, 0xed, 0x00, 0x80, 0]);
  expect(read(0xf4, 1)).toEqual([0x24]);
});

test('the driver reads any air back', async () => {
  const { chip, sensor } = bench(Bme280);
  const from = (min: number, max: number) => fc.integer({ min: min * 100, max: max * 100 }).map((n) => n / 100);
  const air = fc.record({ temperature: from(-40, 85), pressure: from(30_000, 110_000), humidity: from(0, 100) });
  const property = fc.asyncProperty(air, async (world) => {
    Object.assign(chip.world, world);
    const { temperature, pressure, humidity } = await sensor.measure();
    expect(Math.abs(temperature - world.temperature)).toBeLessThan(0.01);
    expect(Math.abs(pressure - world.pressure)).toBeLessThan(0.18);
    // The datasheet's integer formula takes two raw counts as one step.
    expect(Math.abs(humidity! - world.humidity)).toBeLessThan(0.012);
  });
  await fc.assert(property, { seed: 280, numRuns: 100 });
});

test('in normal mode it follows the air, ignores config, and takes ctrl_hum up with ctrl_meas', () => {
  const { chip, read, write } = bench(Bme280);
  write(0xf4, 0x27);
  const before = read(0xfa, 3);
  chip.world.temperature = 0;
  expect(read(0xfa, 3)).not.toEqual(before);
  write(0xf5, 0x10);
  write(0xf2, 1);
  expect([read(0xf5, 1), read(0xfd, 2)]).toEqual([[0], [0x80, 0]]);
  write(0xf4, 0x27);
  expect(read(0xfd, 2)).not.toEqual([0x80, 0]);
});

test('only 0xb6 resets it', () => {
  const { read, write } = bench(Bme280);
  write(0xf4, 0x27);
  write(0xe0, 0xb5);
  expect(read(0xf4, 1)).toEqual([0x27]);
  write(0xe0, 0xb6);
  expect([read(0xf4, 1), read(0xf7, 8)]).toEqual([[0], NOT_MEASURED]);
});

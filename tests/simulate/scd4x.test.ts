import { Scd4x } from 'chipreg/drivers';
import { bench, NO_ACK } from './bench';

test.each([0x21b1, 0x21ac])('after command %d it measures, and refuses all else, until the power goes', (start) => {
  const { chip, read, write } = bench(Scd4x);
  Object.assign(chip.world, { co2: 500, temperature: 25, humidity: 20 });
  write(start);
  expect(read(0xe4b8, 2)).toEqual([0x80, 0x06]);
  expect(read(0xec05, 6)).toEqual([0x01, 0xf4, 0x66, 0x66, 0x33, 0x33]);
  write(0xe000, 0x03, 0xdb);
  for (const command of [start, 0x3615, 0x3646, 0x36e0]) expect(() => write(command)).toThrow(NO_ACK);
  expect(() => read(0x2322, 2)).toThrow(NO_ACK);
  chip.reset();
  expect(read(0xe4b8, 2)).toEqual([0x80, 0x00]);
  expect(() => read(0xec05, 6)).toThrow(NO_ACK);
});

test('a single shot can be read once, and may leave the CO2 out', () => {
  const { chip, read, write } = bench(Scd4x);
  chip.world.co2 = 500;
  write(0x219d);
  expect(read(0xec05, 2)).toEqual([0x01, 0xf4]);
  expect(() => read(0xec05, 2)).toThrow(NO_ACK);
  write(0x2196);
  expect(read(0xec05, 2)).toEqual([0, 0]);
});

test('powered down, it answers nothing, not even the command that wakes it', () => {
  const { read, write } = bench(Scd4x);
  write(0x36e0);
  expect(() => read(0x3639, 2)).toThrow(NO_ACK);
  expect(() => write(0x36f6)).toThrow(NO_ACK);
  expect(read(0x3639, 2)).toEqual([0, 0]);
});

test('a forced recalibration needs a measurement, and lasts until a factory reset', () => {
  const { chip, read, write } = bench(Scd4x);
  const measure = () => (write(0x219d), read(0xec05, 2));
  const recalibrate = () => (write(0x362f, 0x01, 0xe0), read(0x362f, 2));
  chip.world.co2 = 530;
  expect(recalibrate()).toEqual([0xff, 0xff]);
  measure();
  // The datasheet's example: to 480 ppm, by -50.
  expect(recalibrate()).toEqual([0x7f, 0xce]);
  chip.reset();
  expect(measure()).toEqual([0x01, 0xe0]);
  write(0x3632);
  expect(measure()).toEqual([0x02, 0x12]);
});

test('only persisted settings outlast a reset, and the offset lowers the temperature', async () => {
  const { chip, sensor } = bench(Scd4x);
  chip.world.temperature = 20;
  sensor.temperatureOffset = 6;
  await sensor.persistSettings();
  for (const reset of [() => chip.reset(), () => sensor.reset()]) {
    sensor.altitude = 500;
    await reset();
    expect([sensor.altitude, sensor.temperatureOffset]).toEqual([0, expect.closeTo(6)]);
  }
  await sensor.start();
  expect((await sensor.measure()).temperature).toBeCloseTo(18);
});

test("the driver's operations work on it", async () => {
  const { chip, sensor } = bench(Scd4x);
  chip.world.co2 = 530;
  await sensor.enterPowerDown();
  expect((await sensor.measureSingleShot()).co2).toBe(530);
  await sensor.start({ lowPower: true });
  await sensor.performSelfTest();
  expect(await sensor.performForcedRecalibration(480)).toBe(-50);
  expect((await sensor.measure()).co2).toBe(480);
  await sensor.performFactoryReset();
  expect((await sensor.measureSingleShot()).co2).toBe(530);
});

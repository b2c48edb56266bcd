// The bytes expected after a brown-out are from the datasheet's register table.
import { overI2c, overSpi, ValueError } from 'chipreg';
import * as drivers from 'chipreg/drivers';
import { Ads1115, Bme280, Ds3231, Ina219, LidarLiteV3, Lm75, Mpu6050, Pcf8523 } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { rig } from '../support/rig';
import { noon, settled, supervised, withFakeTimers } from './helpers';

describe('defaults', () => {
  withFakeTimers();

  test('each driver has its default address', () => {
    const addresses = [LidarLiteV3, Bme280, Ina219, Ads1115, Mpu6050, Lm75].map(
      (driver) => new driver(new MockBus()).address,
    );
    expect(addresses).toEqual([0x62, 0x76, 0x40, 0x48, 0x68, 0x48]);
  });
});

describe('a clock gives only a valid time', () => {
  test.each([Ds3231, Pcf8523])(
    '%p gives no time until it has been set, or after its oscillator stopped',
    async (driver) => {
      const { bus, chip } = rig<any>(driver);
      const clock = new driver(bus.asyncOnly(), 0x40);
      await expect(clock.getTime()).rejects.toThrow(/oscillator/);
      await clock.setTime(noon);
      expect(await clock.getTime()).toEqual(noon);
      chip.fields.lostPower = true;
      await expect(clock.getTime()).rejects.toThrow(ValueError);
    },
  );
});

describe('a driver under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test.each<[any, object, number, string]>([
    [Ds3231, { calibration: -1 }, 0x10, 'ff'],
    [Pcf8523, { calibration: -1 }, 0x0e, '7f'],
  ])(
    '%p gets its settings back, and does not pass a lost time for valid',
    async (Driver, settings, register, bytes) => {
      const { chip, device, run, held, restores } = await supervised<any>(Driver, (device) =>
        device.writeFields(settings),
      );
      await run(() => device.setTime(new Date('2030-01-02T03:04:05Z')));
      chip.fields.time = new Date('2030-01-02T03:04:06Z');
      expect([await run(() => device.getTime()), restores()]).toEqual([new Date('2030-01-02T03:04:06Z'), 0]);
      chip.reset();
      await expect(run(() => device.getTime())).rejects.toThrow(/oscillator has stopped/);
      expect(held(register, 1)).toBe(bytes);
    },
  );

  test.each<[string, (device) => unknown]>([
    ['Eeprom24c02', (device) => device.writeFieldsAsync({ contents: new Uint8Array(256) })],
    ['Eeprom24c32', (device) => device.writeFieldsAsync({ contents: new Uint8Array(4096) })],
    ['Eeprom24c16', (device) => device.write(0, [1, 2])],
    ['Eeprom24c256', (device) => device.write(0, [1, 2])],
    ['Mlx90614', (device) => device.setEmissivity(0.5)],
    ['Tca9548a', (device) => (device.channels = 4)],
    ['Sht3x', (device) => device.setHeater(true)],
    ['Sht4x', (device) => device.heat()],
  ])('%s keeps nothing, so a run adds no traffic', async (name, job) => {
    const { chip, run, wire } = await supervised<any>(drivers[name]);
    await run(job);
    expect(wire()).not.toEqual([]);
    chip.reset();
    await run();
    expect(wire()).toEqual([]);
  });

  test.each<[string, object, (device) => unknown]>([
    ['Adxl345', { measuring: false }, (device) => device.sample()],
    ['Adxl345', {}, (device) => device.readFifo()],
    ['Mpu6050', {}, (device) => device.readFifo()],
    ['Ina219', {}, (device) => device.measure()],
    ['Scd4x', {}, (device) => device.stop().then(() => device.measure())],
  ])('%s, not started, says that settings are lost too (%#)', async (name, state, call) => {
    const { chip, device } = rig<any>(drivers[name]);
    Object.assign(chip.fields, state);
    await expect(settled((async () => call(device))())).rejects.toThrow(/settings are lost too: supervise/);
  });
});

// The manual lists the rest, which take a dead line for data. The soak has a supervisor find what it can of those.
describe('a dead line gives no reading', () => {
  withFakeTimers();

  const measure = (device) => device.measure();
  const getTime = (device) => device.getTime();
  const cases: [string, (device) => unknown, number[]?][] = [
    ['Ads1115', (device) => device.measure(0)],
    ['Aht20', measure],
    ['Bh1750', measure, [0xff]],
    ['Bme280', measure],
    ['Ds3231', getTime],
    ['Ina219', (device) => device.calibrate({ shuntOhms: 0.1 }).then(() => device.measure())],
    ['Ina226', (device) => device.init({ shuntOhms: 0.1 }).then(() => device.measure())],
    ['LidarLiteV3', measure],
    ['Lm75', measure, [0xff]],
    ['Mcp3008', (device) => device.measure(0, 3.3), [0xff]],
    ['Mlx90614', measure],
    ['Pcf8523', getTime],
    ['Pcf8574', (device) => device.init({ low: [0] }).then(() => device.measure()), [0xff]],
    ['Scd4x', measure],
    ['Sht3x', measure],
    ['Sht4x', measure],
    ['SpiFlash', (device) => device.init().then(() => device.read(0, 1))],
    ['Tmp117', measure],
  ];

  test.each(cases.flatMap(([name, read, levels = [0, 0xff]]) => levels.map((level) => ({ name, level, read }))))(
    '$name, where each byte is $level',
    async ({ name, level, read }) => {
      const bus =
        name === 'Mcp3008' || name === 'SpiFlash'
          ? overSpi({ exchange: (out) => new Uint8Array(out.length).fill(level) })
          : overI2c({ transfer: (_, __, length) => new Uint8Array(length).fill(level) });
      const error = await settled<any>(read(new drivers[name](bus)) as never).catch((reason) => reason);
      expect(error?.name).toMatch(/^(Value|Access|Timeout|Checksum)Error$/);
    },
  );
});

test.each<[string, (device) => Promise<unknown>]>([
  ['Mlx90614', (device) => device.setEmissivity(0.5, { gradientCompensation: true })],
  ['Scd4x', (device) => device.start({ lowpower: true })],
  ['Mpu6050', (device) => device.wake({ rest: true })],
  ['Mpu6050', (device) => device.startFifo({ source: 'accelerometer' })],
  ['Adxl345', (device) => device.wake({ rest: true })],
  ['Adxl345', (device) => device.startFifo({ waterMark: 8 })],
])('%s refuses a misspelt option before any traffic', async (name, call) => {
  const { device, wire } = rig(drivers[name]);
  await expect(call(device)).rejects.toThrow(/There is no option/);
  expect(wire()).toEqual([]);
});

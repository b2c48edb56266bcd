import { pause } from 'chipreg';
import { Ads1115, Adxl345, Bh1750, Bme280, Ina219, LidarLiteV3, Lm75, Mcp3008, Mlx90614 } from 'chipreg/drivers';
import { Mpu6050, Scd4x, Sht3x, Sht4x, Tca9548a, type Climate, type Vector3 } from 'chipreg/drivers';
import { crc8 } from '../chips/chip';
import { Bh1750Chip, Bme280Chip, Lm75Chip, Mlx90614Chip } from '../chips/climate';
import { Ads1115Chip, Ina219Chip, Mcp3008Chip } from '../chips/converters';
import { Adxl345Chip, LidarChip, Mpu6050Chip } from '../chips/motion';
import { Tca9548aChip } from '../chips/outputs';
import { Scd4xChip, Sht3xChip, Sht4xChip, withCrc } from '../chips/sensirion';
import { onSpi, program } from './program';

const G = 9.80665;
const RADIAN = Math.PI / 180;
const axes = ({ x, y, z }: Vector3) => [x, y, z];
const climate = ({ temperature, humidity }: Climate) => [temperature, humidity];
const within = (step: number, values: number[]) => values.map((value): [number, number] => [value, step]);
const emissivityWrite = (low: number, high: number) => [0x24, low, high, crc8([0xb4, 0x24, low, high], 7, 0)];

const adxl345 = program({
  name: 'Adxl345',
  chip: () => new Adxl345Chip(),
  device: (bus) => new Adxl345(bus),
  async setUp(device) {
    await device.writeFieldsAsync({ dataRate: 200, range: 4 });
    await device.wake();
  },
  isSetUp: ({ registers }) => registers[0x2c] === 0x0b && registers[0x2d] === 8 && (registers[0x31] & 0xf8) === 8,
  showsRestart: true,
  job: async (device) => axes((await device.sampleAsync()).acceleration),
  truth: ({ acceleration }) =>
    within(
      G / 256,
      acceleration.map((g) => g * G),
    ),
  controls: [{ name: 'range', values: [2, 4, 16], initial: 4, held: ({ registers }) => 2 << (registers[0x31] & 3) }],
  intrusions: [[[0x2d, 0x00]], [[0x31, 0x02]], [[0x2c, 0x0a]]],
});

const bme280 = program({
  name: 'Bme280',
  chip: () => new Bme280Chip(),
  device: (bus) => new Bme280(bus),
  setUp: (device) => device.configure({ filter: 4, pressureOversampling: 4, humidityOversampling: 2, mode: 'sleep' }),
  isSetUp: ({ registers }) => registers[0xf2] === 2 && (registers[0xf4] & 0x1c) === 0x0c,
  showsRestart: true,
  async job(device) {
    const { temperature, pressure, humidity } = await device.measure();
    return [temperature, pressure, humidity!];
  },
  truth: ({ climate }) => [
    [climate.temperature, 0.01],
    [climate.pressure, 1],
    [climate.humidity, 0.02],
  ],
  controls: [
    { name: 'filter', values: [2, 4, 16], initial: 4, held: ({ registers }) => 1 << ((registers[0xf5] >> 2) & 7) },
  ],
  intrusions: [[[0xe0, 0xb6]], [[0xf2, 0x01, 0xf5, 0x00, 0xf4, 0x25]], [[0xf5, 0x00, 0xf4, 0x27]]],
});

export const SENSORS = [
  program({
    name: 'Ads1115',
    chip: () => new Ads1115Chip(),
    device: (bus) => new Ads1115(bus),
    setUp: (device) => device.writeFieldsAsync({ gain: 1, rate: 250 }),
    isSetUp: ({ words }) => (words[1] & 0xe0) === 0xa0,
    showsRestart: true,
    job: async (device) => [await device.measure(0), await device.measure('2-3')],
    truth: ({ volts }) => within(4.096 / 32768, [volts[0], volts[2] - volts[3]]),
    controls: [{ name: 'gain', values: [1, 2, 4], initial: 1, held: ({ words }) => 2 ** (((words[1] >> 9) & 7) - 1) }],
    intrusions: [[[0x01, 0xd1, 0x83]], [[0x01, 0x54, 0xe3]]],
  }),
  adxl345,
  onSpi(adxl345),
  program({
    name: 'Bh1750',
    chip: () => new Bh1750Chip(),
    device: (bus) => new Bh1750(bus),
    job: async (device) => [await device.measure()],
    truth: ({ lux }) => [[lux, 1]],
    intrusions: [[[0x40], [0x7f], [0x20]]],
  }),
  bme280,
  onSpi(bme280),
  program({
    name: 'Ina219',
    chip: () => new Ina219Chip(),
    device: (bus) => new Ina219(bus),
    async setUp(device) {
      await device.writeFieldsAsync({ mode: 'both', shuntAdc: 'x8' });
      await device.calibrate({ shuntOhms: 0.1, maxCurrent: 0.8 });
    },
    isSetUp: ({ words }) => (words[0] & 0x187f) === 0x085f && words[5] === 16776,
    showsRestart: true,
    async job(device) {
      const { current, busVoltage, power } = await device.measure();
      return [current, busVoltage, power];
    },
    truth: ({ amperes, volts }) => [
      [amperes, 1e-4],
      [volts, 0.004],
      [amperes * volts, 0.004],
    ],
    intrusions: [
      [[0x00, 0x80, 0x00]],
      [
        [0x05, 0x10, 0x00],
        [0x00, 0x39, 0x9f],
      ],
      [[0x00, 0x39, 0x98]],
    ],
  }),
  program({
    name: 'LidarLiteV3',
    chip: () => new LidarChip(),
    device: (bus) => new LidarLiteV3(bus),
    setUp: (device) => device.writeFieldsAsync({ maxAcquisitions: 0x1d, quickTermination: true }),
    isSetUp: ({ registers }) => registers[0x02] === 0x1d && registers[0x04] === 0,
    showsRestart: true,
    job: async (device) => [await device.measure()],
    truth: ({ centimetres }) => [[centimetres, 0]],
    controls: [{ name: 'threshold', values: [0, 0x80, 0xb0], held: ({ registers }) => registers[0x1c] }],
    intrusions: [
      [[0x00, 0x00]],
      [
        [0x02, 0xff],
        [0x00, 0x04],
      ],
    ],
  }),
  program({
    name: 'Lm75',
    chip: () => new Lm75Chip(),
    device: (bus) => new Lm75(bus),
    async setUp(device) {
      await device.writeFieldsAsync({ shutdown: false, faultQueue: 4, overTemperature: 60 });
      await pause(device, 300);
    },
    isSetUp: ({ words }) => words[1] === 0x1000,
    showsRestart: true,
    job: async (device) => [await device.measure()],
    truth: ({ celsius }) => [[celsius, 0]],
    controls: [{ name: 'overTemperature', values: [45, 60, 80], initial: 60, held: ({ words }) => words[3] / 256 }],
    intrusions: [[[0x01, 0x01]], [[0x03, 0x20, 0x00]]],
  }),
  program({
    name: 'Mcp3008',
    isSpi: true,
    chip: () => new Mcp3008Chip(),
    device: (bus) => new Mcp3008(bus),
    job: async (device) => [await device.measure(2, 3.3), await device.measure(7, 3.3)],
    truth: ({ inputs }) => within(3.3 / 1024, [inputs[2] * 3.3, inputs[7] * 3.3]),
  }),
  program({
    name: 'Mlx90614',
    chip: () => new Mlx90614Chip(),
    device: (bus) => new Mlx90614(bus),
    setUp: (device) => device.setEmissivity(0.8),
    isSetUp: ({ emissivity }) => emissivity === 0xcccc,
    async job(device) {
      const { objectTemperature, ambientTemperature } = await device.measure();
      return [objectTemperature, ambientTemperature];
    },
    truth: ({ world }) => within(0.02, [world.objectTemperature, world.ambientTemperature]),
    intrusions: [[emissivityWrite(0, 0), emissivityWrite(0xff, 0xff)]],
  }),
  program({
    name: 'Mpu6050',
    chip: () => new Mpu6050Chip(),
    device: (bus) => new Mpu6050(bus),
    async setUp(device) {
      await device.writeFieldsAsync({ accelerometerRange: 4, gyroscopeRange: 500, bandwidth: 44 });
      await device.wake();
    },
    isSetUp: ({ registers }) => registers[0x6b] === 1 && registers[0x1b] === 8 && registers[0x1a] === 3,
    showsRestart: true,
    async job(device) {
      const { acceleration, angularVelocity, temperature } = await device.sampleAsync();
      return [...axes(acceleration), ...axes(angularVelocity), temperature];
    },
    truth: ({ acceleration, rotation, celsius }) => [
      ...within(
        G / 4096,
        acceleration.map((g) => g * G),
      ),
      ...within(
        RADIAN / 65.5,
        rotation.map((rate) => rate * RADIAN),
      ),
      [celsius, 1 / 340],
    ],
    controls: [
      {
        name: 'accelerometerRange',
        values: [2, 4, 8],
        initial: 4,
        held: ({ registers }) => 2 << (registers[0x1c] >> 3),
      },
    ],
    intrusions: [[[0x6b, 0x80]], [[0x6b, 0x40]], [[0x1b, 0x18, 0x18]]],
  }),
  program({
    name: 'Scd4x',
    chip: () => new Scd4xChip(),
    device: (bus) => new Scd4x(bus),
    async setUp(device) {
      await device.stop();
      await device.writeFieldsAsync({ selfCalibration: false, altitude: 300 });
      await device.start();
    },
    isSetUp: ({ isMeasuring, settings }) => isMeasuring && settings[0x2416] === 0 && settings[0x2427] === 300,
    async job(device) {
      const sample = await device.measure({ intervalMs: 1000 });
      return [sample.co2, ...climate(sample)];
    },
    truth: (chip) => [[chip.co2, 0], ...within(0.003, climate(chip.climate))],
    controls: [{ name: 'ambientPressure', values: [95_000, 99_000], held: ({ settings }) => settings[0xe000] * 100 }],
    intrusions: [
      [[0x3f, 0x86]],
      [
        [0x3f, 0x86],
        [0x36, 0xe0],
      ],
      [
        [0x3f, 0x86],
        [0x24, 0x16, ...withCrc(1)],
        [0x21, 0xb1],
      ],
    ],
  }),
  program({
    name: 'Sht3x',
    chip: () => new Sht3xChip(),
    device: (bus) => new Sht3x(bus),
    async setUp(device) {
      await device.stop();
      await device.setHeater(false);
    },
    isSetUp: ({ isHeating }) => !isHeating,
    job: async (device) => climate(await device.measure()),
    truth: (chip) => within(0.003, climate(chip.climate)),
    intrusions: [[[0x21, 0x30]], [[0x30, 0xa2]], [[0x30, 0x6d]]],
  }),
  program({
    name: 'Sht4x',
    chip: () => new Sht4xChip(),
    device: (bus) => new Sht4x(bus),
    job: async (device) => climate(await device.measure()),
    truth: (chip) => within(0.003, climate(chip.climate)),
    intrusions: [[[0x94]], [[0xfd]]],
  }),
  program({
    name: 'Sht4x behind a Tca9548a',
    chip: () => new Tca9548aChip([new Sht4xChip(), new Sht4xChip()]),
    device: (bus) => new Sht4x(new Tca9548a(bus).channel(1)),
    job: async (device) => climate(await device.measure()),
    truth: ({ behind }) => within(0.003, climate(behind[1].climate)),
    intrusions: [[[0x00]], [[0x01]]],
  }),
];

/** Programs on the drivers that docs/contributing.md gives as models. Each `setUp` is `init`, and nothing else. */
import { Aht20, Ina226, Pcf8574, Tmp117 } from 'chipreg/drivers';
import { Aht20Chip, Ina226Chip, Pcf8574Chip, Tmp117Chip } from '../chips/models';
import { program, type Control } from './program';

const output = (pin: number, initial: boolean): Control<Pcf8574Chip, Pcf8574> => ({
  name: `setOutput(${pin})`,
  values: [false, true],
  initial,
  method: (device, level) => device.setOutput(pin, level),
  held: ({ latches }) => (latches & (1 << pin)) !== 0,
});

export const MODELS = [
  program({
    name: 'Aht20',
    chip: () => new Aht20Chip(),
    device: (bus) => new Aht20(bus),
    setUp: (device) => device.init(),
    async job(device) {
      const { temperature, humidity } = await device.measure();
      return [temperature, humidity];
    },
    truth: ({ celsius, percent }) => [
      [celsius, 200 / 2 ** 20],
      [percent, 100 / 2 ** 20],
    ],
    intrusions: [[[0xba]], [[0xac, 0x33, 0x00]]],
  }),
  program({
    name: 'Ina226',
    chip: () => new Ina226Chip(),
    device: (bus) => new Ina226(bus),
    setUp: (device) => device.init({ shuntOhms: 0.1, averages: 4, conversionUs: 588 }),
    isSetUp: ({ words }) => words[0] === 0x42db,
    showsRestart: true,
    async job(device) {
      const { current, busVoltage, power } = await device.measure();
      return [current, busVoltage, power];
    },
    truth: ({ amperes, volts }) => [
      [amperes, 2.5e-5],
      [volts, 1.25e-3],
      [amperes * volts, 0.002],
    ],
    intrusions: [[[0x00, 0x80, 0x00]], [[0x00, 0x41, 0x20]], [[0x00, 0x40, 0x01]], [[0x05, 0x10, 0x00]]],
  }),
  program({
    name: 'Tmp117',
    chip: () => new Tmp117Chip(),
    device: (bus) => new Tmp117(bus),
    setUp: (device) => device.init({ averages: 1 }),
    isSetUp: ({ words }) => (words[1] & 0x0c60) === 0x0400 && words[7] === 0,
    job: async (device) => [await device.measure()],
    truth: ({ celsius }) => [[celsius, 1 / 128]],
    controls: [{ name: 'highLimit', values: [45, 60, 192], initial: 192, held: ({ words }) => words[2] / 128 }],
    intrusions: [[[0x01, 0x00, 0x02]], [[0x01, 0x00, 0x00]], [[0x01, 0x04, 0x60]], [[0x07, 0x01, 0x00]]],
  }),
  program({
    name: 'Pcf8574',
    chip: () => new Pcf8574Chip(),
    device: (bus) => new Pcf8574(bus),
    setUp: (device) => device.init({ low: [0, 2] }),
    isSetUp: ({ latches }) => (latches & 0xfc) === 0xf8,
    job: async (device) => (await device.measure()).slice(4).map(Number),
    truth: ({ pressed }) => [4, 5, 6, 7].map((pin) => [pressed & (1 << pin) ? 0 : 1, 0]),
    controls: [output(0, false), output(1, true)],
    intrusions: [[[0xff]], [[0x0f]], [[0x00]]],
  }),
];

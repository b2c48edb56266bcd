/** Programs on outputs, clocks and memories. */
import { ValueError } from 'chipreg';
import { Ds3231, Eeprom24c02, Eeprom24c16, Eeprom24c256, Eeprom24c32, Mcp23017, Pca9685 } from 'chipreg/drivers';
import { Pcf8523, SpiFlash, Tca9548a } from 'chipreg/drivers';
import { Ds3231Chip, Eeprom24c16Chip, EepromChip, FlashChip, Pcf8523Chip } from '../chips/keepers';
import { Mcp23017Chip, Pca9685Chip, Tca9548aChip } from '../chips/outputs';
import { now } from '../clock';
import { onSpi, program, type Control, type Program } from './program';

const latch = (pin: number, initial?: boolean): Control<Mcp23017Chip> => ({
  name: `output[${pin}]`,
  values: [false, true],
  initial,
  held: ({ registers }) => (registers[0x14] & (1 << pin)) !== 0,
});

const mcp23017 = program({
  name: 'Mcp23017',
  chip: () => new Mcp23017Chip(),
  device: (bus) => new Mcp23017(bus),
  async setUp(device) {
    await device.init();
    device.output[0] = true;
    device.output[1] = false;
    await device.writeFieldsAsync({
      'isInput[0]': false,
      'isInput[1]': false,
      'isInput[2]': false,
      'isInput[8]': true,
    });
    await device.writeFieldsAsync({ 'pullUp[8]': true, 'invertInput[8]': true });
  },
  isSetUp: ({ registers: r }) => r[0x00] === 0xf8 && (r[0x01] & r[0x03] & r[0x0d] & 1) === 1 && r[0x0a] < 0x80,
  showsRestart: true,
  job: async (device) => [Number((await device.readFieldsAsync('level')).level[8])],
  truth: ({ inputs }) => [[inputs & 0x100 ? 0 : 1, 0]],
  controls: [latch(0, true), latch(1, false), latch(2)],
  intrusions: [[[0x14, 0x00]], [[0x12, 0x07]], [[0x00, 0xff, 0xff, 0x00, 0x00]], [[0x0a, 0x80]]],
});

const OFF = { on: 0, off: 4096 };
const channel = (n: number, initial?: object): Control<Pca9685Chip> => ({
  name: `channels[${n}]`,
  values: [OFF, { on: 4096, off: 0 }, { on: 10, off: 1000 }],
  initial,
  held: (chip) => chip.edges(n),
});

const trueTime = () => Date.UTC(2031, 1, 15) + now();

/** It sets the time when the driver says that it is lost, and again until such a run succeeds. */
const timekeeping: Pick<Program, 'job' | 'truth' | 'onItem'> = {
  async job(device: Ds3231 | Pcf8523, memo) {
    if (!memo.isLost) return [(await device.getTime()).getTime()];
    await device.setTime(new Date(trueTime()));
    return undefined;
  },
  // Setting the time and reading it each drop a part of a second.
  truth: () => [[trueTime() - 1000, 1010]],
  onItem(error, memo) {
    memo.isLost = error !== undefined && (memo.isLost || error instanceof ValueError);
  },
};

const eeprom = (Driver: typeof Eeprom24c02 | typeof Eeprom24c32 | typeof Eeprom24c256, size: number, page: number) =>
  program({
    name: Driver.name,
    chip: () => new EepromChip(size, page),
    device: (bus) => new Driver(bus),
    // The record lies across the end of a page.
    async job(device, memo) {
      memo.runs = (memo.runs ?? 0) + 1;
      if (memo.runs % 8 !== 1) return [...(await device.read(page - 2, 4))];
      await device.write(page - 2, [memo.runs & 0xff, 1, 2, memo.runs >> 8], { verify: true });
      return undefined;
    },
    truth: ({ asRead }) => Array.from(asRead.subarray(page - 2, page + 2), (byte) => [byte, 0]),
    intrusions: [[[...(size > 256 ? [0] : []), page, 0x55, 0xaa]]],
  });

export const OTHERS = [
  mcp23017,
  onSpi(mcp23017),
  program({
    name: 'Pca9685',
    chip: () => new Pca9685Chip(),
    device: (bus) => new Pca9685(bus),
    async setUp(device) {
      device.invert = true;
      await device.setFrequency(50);
      device.channels[0] = OFF;
    },
    isSetUp: ({ registers }) => (registers[0] & 0xf0) === 0x20 && registers[1] === 0x14 && registers[0xfe] === 121,
    showsRestart: true,
    job: async (device) => [(await device.readFieldsAsync('prescale')).prescale],
    truth: () => [[121, 0]],
    controls: [
      channel(0, OFF),
      channel(1),
      {
        name: 'setDutyCycle',
        values: [0, 0.25, 0.5],
        method: (device, fraction) => device.setDutyCycle(5, fraction),
        held: (chip) => (chip.edges(5).off % 4096) / 4096,
      },
    ],
    intrusions: [
      [[0x00, 0x11]],
      [
        [0x00, 0x31],
        [0xfe, 0x05],
        [0x00, 0x21],
      ],
      [[0x01, 0x04]],
      [[0x09, 0x02]],
    ],
  }),
  program({
    name: 'Tca9548a',
    chip: () => new Tca9548aChip(),
    device: (bus) => new Tca9548a(bus),
    // A channel is never kept, so each job must find the chip's own, and not a cached one.
    async job(device) {
      const { channels } = await device.readFieldsAsync('channels');
      device.channels = (channels + 1) & 0xff;
      return [channels];
    },
    truth: ({ served }) => [[served, 0]],
    intrusions: [[[0x04]]],
  }),
  program({
    name: 'Ds3231',
    chip: () => new Ds3231Chip(),
    device: (bus) => new Ds3231(bus),
    setUp: (device) => device.writeFieldsAsync({ output32kHz: false, squareWave: 1024, calibration: -3 }),
    isSetUp: ({ registers }) => (registers[0x0e] & 0x18) === 8 && !(registers[0x0f] & 8) && registers[0x10] === 0xfd,
    showsRestart: true,
    ...timekeeping,
    controls: [
      { name: 'alarm1Interrupt', values: [false, true], held: ({ registers }) => (registers[0x0e] & 1) === 1 },
    ],
    intrusions: [[[0x0e, 0x1c]], [[0x10, 0x00]]],
  }),
  program({
    name: 'Pcf8523',
    chip: () => new Pcf8523Chip(),
    device: (bus) => new Pcf8523(bus),
    setUp: (device) => device.writeFieldsAsync({ loadCapacitance: 12.5, clockOut: 1, calibration: 5 }),
    isSetUp: ({ registers }) => registers[0x00] >> 7 === 1 && registers[0x0e] === 5,
    showsRestart: true,
    ...timekeeping,
    controls: [
      {
        name: 'clockOut',
        values: [1, 32],
        initial: 1,
        held: ({ registers }) => ({ 5: 32, 6: 1 })[registers[0x0f] >> 3],
      },
    ],
    intrusions: [[[0x00, 0x58]], [[0x0f, 0x38]]],
  }),
  eeprom(Eeprom24c02, 256, 8),
  eeprom(Eeprom24c32, 4096, 32),
  eeprom(Eeprom24c256, 32768, 64),
  program({
    name: 'Eeprom24c16',
    chip: () => new Eeprom24c16Chip(),
    device: (bus) => new Eeprom24c16(bus),
    // The record lies across the end of a block.
    async job(device, memo) {
      memo.runs = (memo.runs ?? 0) + 1;
      if (memo.runs % 8 !== 1) return [...(await device.read(254, 4))];
      await device.write(254, [memo.runs & 0xff, 1, 2, memo.runs >> 8], { verify: true });
      return undefined;
    },
    truth: ({ seam }) => seam.map((byte) => [byte, 0]),
    intrusions: [[[1, 0, 0x55, 0xaa]]],
  }),
  program({
    name: 'SpiFlash',
    isSpi: true,
    chip: () => new FlashChip(),
    device: (bus) => new SpiFlash(bus),
    setUp: (device) => device.init(),
    // The record lies across the end of a page. One that is said to be stored counts as a reading.
    async job(device, memo) {
      memo.runs = (memo.runs ?? 0) + 1;
      if (memo.runs % 8 !== 1) return [...(await device.read(254, 4))];
      const record = [memo.runs & 0xff, 1, 2, memo.runs >> 8];
      await device.erase(0, 4096);
      await device.program(254, record);
      return record;
    },
    truth: ({ bytes }) => Array.from(bytes.subarray(254, 258), (byte) => [byte, 0]),
    // It powers the chip down, enters 4-byte mode, or starts to erase another sector.
    intrusions: [[[0xb9]], [[0x06], [0xb7], [0x04]], [[0x06], [0x20, 0x00, 0x10, 0x00]]],
  }),
];

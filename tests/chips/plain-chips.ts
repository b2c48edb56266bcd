// Chips that need little or nothing of docs/protocols.md. Addresses and layouts are the named driver's; readings are made up.
import { Bit, Bits, Block, Overlay, ReadOnly, register, struct, WriteOnly, type ChipOptions } from 'chipreg';

/** `writes` are assigned one by one, and then `reads` are read together. */
interface PlainChip {
  source: string;
  chip: ChipOptions;
  fields: Record<string, unknown>;
  writes?: Record<string, unknown>;
  reads?: Record<string, unknown>;
  wire: string[];
}

const reading = (...args: [any, number, number, any?]) => [ReadOnly, Bits(...args)];
const axes = (address: any) => [ReadOnly, Block(address, struct({ x: 'i16', y: 'i16', z: 'i16' }))];
const AXES = { x: 16, y: -16, z: 0x4000 };
const LITTLE = { addressing: 'byte', byteOrder: 'little' } as const;
const TUNER = register(0, { width: 5, reset: 0xb01800 });

export const PLAIN_CHIPS: Record<string, PlainChip> = {
  MCP4725: {
    source: 'ESPHome',
    chip: { address: 0x60 },
    fields: { level: [WriteOnly, Bits(0x40, 4, 15)] },
    writes: { level: 0xabc },
    wire: ['S 60 W 40 ab c0 P'],
  },
  MAX31855: {
    source: 'ESPHome',
    chip: { addressWidth: 0, registerWidth: 4 },
    fields: {
      probe: reading(0, 18, 31, { signed: true, scale: 0.25 }),
      junction: reading(0, 4, 15, { signed: true, scale: 0.0625 }),
    },
    reads: { probe: 100.75, junction: -1 },
    wire: ['SPI 00 00 00 00 < 06 4c ff 00'],
  },
  MAX31865: {
    source: 'ESPHome',
    chip: { spi: { readFlag: 0, writeFlag: 0x80 } },
    fields: { bias: Bit(0x00, 7), ratio: reading(0x01, 1, 15) },
    writes: { bias: true },
    reads: { ratio: 0x2000 },
    wire: ['SPI 00 00 < 00 10', 'SPI 80 90', 'SPI 01 00 00 < 00 40 00'],
  },
  MAX7219: {
    source: 'ESPHome',
    chip: {},
    fields: {
      lastDigit: [WriteOnly, Bits(0x0b, 0, 2)],
      intensity: [WriteOnly, Bits(0x0a, 0, 3)],
      on: [WriteOnly, Bit(0x0c, 0)],
    },
    writes: { lastDigit: 7, intensity: 15, on: true },
    wire: ['SPI 0b 07', 'SPI 0a 0f', 'SPI 0c 01'],
  },
  APDS9960: {
    source: 'ESPHome',
    chip: { address: 0x39, ...LITTLE },
    fields: { enable: Bits(0x80, 0, 7), clear: reading(0x94, 0, 15), red: reading(0x96, 0, 15) },
    writes: { enable: 3 },
    reads: { clear: 300, red: 100 },
    wire: ['S 39 W 80 03 P', 'S 39 W 94 Sr 39 R 2c 01 64 00 P'],
  },
  VEML7700: {
    source: 'ESPHome',
    chip: { address: 0x10, registerWidth: 2, byteOrder: 'little' },
    fields: { gain: Bits(0x00, 11, 12, { values: [1, 2, 1 / 8, 1 / 4] }), light: reading(0x04, 0, 15) },
    writes: { gain: 1 / 8 },
    reads: { light: 300 },
    wire: ['S 10 W 00 Sr 10 R 01 00 P', 'S 10 W 00 01 10 P', 'S 10 W 04 Sr 10 R 2c 01 P'],
  },
  VL53L0X: {
    source: 'ESPHome',
    chip: { address: 0x29, addressing: 'byte' },
    fields: { highVoltage: Bit(0x89, 0), clearInterrupt: [WriteOnly, Bit(0x0b, 0)], range: reading(0x1e, 0, 15) },
    writes: { highVoltage: true, clearInterrupt: true },
    reads: { range: 300 },
    wire: ['S 29 W 89 Sr 29 R 00 P', 'S 29 W 89 01 P', 'S 29 W 0b 01 P', 'S 29 W 1e Sr 29 R 01 2c P'],
  },
  VL53L1X: {
    source: 'TinyGo',
    chip: { address: 0x29, addressWidth: 2, addressing: 'byte' },
    fields: { start: Bits(0x0087, 0, 7), range: reading(0x0096, 0, 15), id: reading(0x010f, 0, 15) },
    writes: { start: 0x40 },
    reads: { range: 300, id: 0xeacc },
    wire: ['S 29 W 00 87 40 P', 'S 29 W 00 96 Sr 29 R 01 2c P', 'S 29 W 01 0f Sr 29 R ea cc P'],
  },
  VL6180X: {
    source: 'TinyGo',
    chip: { address: 0x29, addressWidth: 2 },
    fields: { start: Bits(0x0018, 0, 7), id: reading(0x0000, 0, 7), range: reading(0x0062, 0, 7) },
    writes: { start: 1 },
    reads: { id: 0xb4, range: 100 },
    wire: ['S 29 W 00 18 01 P', 'S 29 W 00 00 Sr 29 R b4 P', 'S 29 W 00 62 Sr 29 R 64 P'],
  },
  BMP388: {
    source: 'ESPHome',
    chip: { address: 0x77, ...LITTLE },
    fields: {
      command: [WriteOnly, Bits(0x7e, 0, 7)],
      pressure: reading(0x04, 0, 23),
      temperature: reading(0x07, 0, 23),
    },
    writes: { command: 0xb6 },
    reads: { pressure: 0x6b1234, temperature: 0x805678 },
    wire: ['S 77 W 7e b6 P', 'S 77 W 04 Sr 77 R 34 12 6b 78 56 80 P'],
  },
  BME680: {
    source: 'ESPHome',
    chip: { address: 0x76, addressing: 'byte' },
    fields: { mode: Bits(0x74, 0, 1), pressure: reading(0x1f, 4, 23), temperature: reading(0x22, 4, 23) },
    writes: { mode: 1 },
    reads: { pressure: 0x51234, temperature: 0x7abcd },
    wire: ['S 76 W 74 Sr 76 R b4 P', 'S 76 W 74 b5 P', 'S 76 W 1f Sr 76 R 51 23 40 7a bc d0 P'],
  },
  BNO055: {
    source: 'Adafruit',
    chip: { address: 0x28, ...LITTLE, pageSelect: { register: 0x07, lsb: 0, msb: 7 } },
    fields: {
      range: Bits(register(0x08, { page: 1 }), 0, 1, { values: [2, 4, 8, 16] }),
      euler: axes(register(0x1a, { page: 0 })),
    },
    writes: { range: 8 },
    reads: { euler: AXES },
    wire: [
      'S 28 W 07 01 P',
      'S 28 W 08 Sr 28 R 0d P',
      'S 28 W 08 0e P',
      'S 28 W 07 00 P',
      'S 28 W 1a Sr 28 R 10 00 f0 ff 00 40 P',
    ],
  },
  'ICM-20948': {
    source: 'Adafruit',
    chip: { address: 0x69, addressing: 'byte', pageSelect: { register: 0x7f, lsb: 4, msb: 5 } },
    fields: {
      range: Bits(register(0x14, { page: 2 }), 1, 2, { values: [2, 4, 8, 16] }),
      acceleration: axes(register(0x2d, { page: 0 })),
    },
    writes: { range: 8 },
    reads: { acceleration: AXES },
    wire: [
      'S 69 W 7f Sr 69 R 00 P',
      'S 69 W 7f 20 P',
      'S 69 W 14 Sr 69 R 01 P',
      'S 69 W 14 05 P',
      'S 69 W 7f Sr 69 R 20 P',
      'S 69 W 7f 00 P',
      'S 69 W 2d Sr 69 R 00 10 ff f0 40 00 P',
    ],
  },
  LSM6DSOX: {
    source: 'TinyGo',
    chip: { address: 0x6a, ...LITTLE },
    fields: { rate: Bits(0x10, 4, 7), acceleration: axes(0x28) },
    writes: { rate: 4 },
    reads: { acceleration: AXES },
    wire: ['S 6a W 10 Sr 6a R 08 P', 'S 6a W 10 48 P', 'S 6a W 28 Sr 6a R 10 00 f0 ff 00 40 P'],
  },
  BMI270: {
    source: 'Bosch',
    chip: { ...LITTLE, spi: { dummyBytes: 1 } },
    fields: { on: Bit(0x7d, 2), acceleration: axes(0x0c) },
    writes: { on: true },
    reads: { acceleration: AXES },
    wire: ['SPI fd 00 00 < 00 ff 00', 'SPI 7d 04', 'SPI 8c 00 00 00 00 00 00 00 < 00 ff 10 00 f0 ff 00 40'],
  },
  AS5600: {
    source: 'ESPHome',
    chip: { address: 0x36, addressing: 'byte' },
    fields: { zero: Bits(0x01, 0, 15, { max: 4095 }), angle: reading(0x0c, 0, 11) },
    writes: { zero: 1024 },
    reads: { angle: 0xabc },
    wire: ['S 36 W 01 04 00 P', 'S 36 W 0c Sr 36 R 0a bc P'],
  },
  SX1276: {
    source: 'TinyGo',
    chip: { addressing: 'byte', spi: { readFlag: 0, writeFlag: 0x80 } },
    fields: { hertz: Bits(0x06, 0, 23, { scale: 32e6 / 2 ** 19 }), version: reading(0x42, 0, 7) },
    writes: { hertz: 868e6 },
    reads: { version: 0x12 },
    wire: ['SPI 86 d9 00 00', 'SPI 42 00 < 00 12'],
  },
  INA228: {
    source: 'ESPHome',
    chip: { address: 0x40 },
    fields: {
      calibration: Bits(0x02, 0, 15),
      volts: reading(0x05, 4, 23, { scale: 0.0001953125 }),
      current: reading(0x07, 4, 23, { signed: true }),
    },
    writes: { calibration: 4096 },
    reads: { volts: 12, current: -2 },
    wire: ['S 40 W 02 10 00 P', 'S 40 W 05 Sr 40 R 0f 00 00 P', 'S 40 W 07 Sr 40 R ff ff e0 P'],
  },
  MAX17048: {
    source: 'Adafruit',
    chip: { address: 0x36, registerWidth: 2 },
    fields: {
      hibernation: Bits(0x0a, 0, 15),
      volts: reading(0x02, 0, 15, { scale: 78.125e-6 }),
      percent: reading(0x04, 0, 15, { scale: 1 / 256 }),
    },
    writes: { hibernation: 0xffff },
    reads: { volts: 4, percent: 80.5 },
    wire: ['S 36 W 0a ff ff P', 'S 36 W 02 Sr 36 R c8 00 P', 'S 36 W 04 Sr 36 R 50 80 P'],
  },
  MPR121: {
    source: 'ESPHome',
    chip: { address: 0x5a, ...LITTLE },
    fields: { reset: [WriteOnly, Bits(0x80, 0, 7)], electrodes: Bits(0x5e, 0, 7), touched: reading(0x00, 0, 11) },
    writes: { reset: 0x63, electrodes: 0x8c },
    reads: { touched: 0x801 },
    wire: ['S 5a W 80 63 P', 'S 5a W 5e 8c P', 'S 5a W 00 Sr 5a R 01 08 P'],
  },
  MCP9808: {
    source: 'ESPHome',
    chip: { address: 0x18, registerWidth: 2 },
    fields: { celsius: reading(0x05, 0, 12, { signed: true, scale: 1 / 16 }), maker: reading(0x06, 0, 15) },
    reads: { celsius: -1.5, maker: 0x54 },
    wire: ['S 18 W 05 Sr 18 R 3f e8 P', 'S 18 W 06 Sr 18 R 00 54 P'],
  },
  Si5351: {
    source: 'Etherkit',
    chip: { address: 0x60, addressing: 'byte' },
    fields: {
      load: Bits(183, 6, 7, { values: [null, 6, 8, 10] }),
      resetPllA: [WriteOnly, Bit(177, 5)],
      starting: [ReadOnly, Bit(0, 7)],
    },
    writes: { load: 8, resetPllA: true },
    reads: { starting: false },
    wire: ['S 60 W b7 Sr 60 R d2 P', 'S 60 W b7 92 P', 'S 60 W b1 20 P', 'S 60 W 00 Sr 60 R 11 P'],
  },
  TEA5767: {
    source: "Matthias Hertel's Radio",
    chip: { address: 0x60, addressWidth: 0 },
    fields: {
      hertz: [WriteOnly, Bits(TUNER, 24, 37, { scale: 8192, offset: -225_000 })],
      mute: [WriteOnly, Bit(TUNER, 39)],
      search: [WriteOnly, Bit(TUNER, 38)],
      options: [WriteOnly, Bits(TUNER, 0, 23)],
      stereo: [Overlay, ReadOnly, Bit(TUNER, 23)],
    },
    writes: { hertz: 100e6, mute: true },
    reads: { stereo: true },
    wire: ['S 60 W 2f ca b0 18 00 P', 'S 60 W af ca b0 18 00 P', 'S 60 R af ca b7 a0 00 P'],
  },
};

// I2C sensors with commands, pauses and checksums. "Captured" bytes are a physical chip's, from the sigrok project's
// public-domain sigrok-dumps. Other frames have the shape that the named driver or the datasheet gives.
import { Bit, Bits, Chip, Command, crc8, Device, Fifo, ReadOnly, register, Repeat, ResetsChip } from 'chipreg';
import { smbusPec, Split, struct, WriteOnly, type FieldArray, type RecordPort } from 'chipreg';
import { hexOf } from '../support/bytes';
import { near, replay } from './replay';

const SENSIRION = crc8({ polynomial: 0x31, initial: 0xff, every: 2 });

const SHT31_SAMPLE = register(0x2400, { width: 4, delayMs: 16 });
@Chip({ address: 0x44, addressWidth: 2, checksum: SENSIRION })
class Sht31 extends Device {
  @ReadOnly @Bits(SHT31_SAMPLE, 16, 31, { scale: 175 / 65535, offset: -45 }) readonly temperature!: number;
  @ReadOnly @Bits(SHT31_SAMPLE, 0, 15, { scale: 100 / 65535 }) readonly humidity!: number;
  @ResetsChip @Command(0x30a2, { delayMs: 2 }) readonly reset!: () => Promise<void>;
}
replay(
  'SHT31 (captured)',
  [Sht31, 0x45],
  `S 45 W 30 a2 P
   S 45 W 24 00 P
   S 45 R 67 ad ca 48 54 85 P`,
  async (chip, { readAll }) => {
    await chip.reset();
    expect(await readAll(chip, 'temperature', 'humidity')).toEqual({
      temperature: near(25.873),
      humidity: near(28.254),
    });
  },
);

const SHT4X_SAMPLE = register(0xfd, { width: 4, delayMs: 10 });
@Chip({ address: 0x44, checksum: SENSIRION })
class Sht4x extends Device {
  @ReadOnly @Bits(SHT4X_SAMPLE, 16, 31, { scale: 175 / 65535, offset: -45 }) readonly temperature!: number;
  @ReadOnly @Bits(SHT4X_SAMPLE, 0, 15, { scale: 125 / 65535, offset: -6 }) readonly humidity!: number;
}
replay(
  "SHT4x (periph's recording)",
  [Sht4x],
  `S 44 W fd P
   S 44 R 66 f4 c8 4c 9b 6f P`,
  async (chip, { readAll }) => {
    expect(await readAll(chip, 'temperature', 'humidity')).toEqual({
      temperature: near(25.379),
      humidity: near(31.406),
    });
  },
);

@Chip({ address: 0x62, addressWidth: 2, checksum: SENSIRION, delayMs: 1 })
class Scd4x extends Device {
  @ReadOnly @Bits(register(0xec05, { width: 6 }), 32, 47) readonly co2!: number;
  @Bits(register(0x2322, { writeAddress: 0x2427 }), 0, 15) altitude!: number;
}
replay(
  "SCD4x (periph's recording)",
  [Scd4x],
  `S 62 W ec 05 P
   S 62 R 02 2c a3 67 0d 36 4d 08 f1 P
   S 62 W 24 27 06 44 22 P
   S 62 W 23 22 P
   S 62 R 06 44 22 P`,
  async (chip, { read, write }) => {
    expect(await read(chip, 'co2')).toBe(556);
    await write(chip, { altitude: 1604 });
    expect(await read(chip, 'altitude')).toBe(1604);
  },
);

const SGP30_AIR = register(0x2008, { width: 4, delayMs: 12 });
@Chip({ address: 0x58, addressWidth: 2, checksum: SENSIRION })
class Sgp30 extends Device {
  @Command(0x2003, { delayMs: 10 }) readonly start!: () => Promise<void>;
  @WriteOnly @Bits(register(0x2061, { delayMs: 10 }), 0, 15, { scale: 1 / 256 }) humidity!: number;
  @ReadOnly @Bits(SGP30_AIR, 16, 31) readonly co2!: number;
  @ReadOnly @Bits(SGP30_AIR, 0, 15) readonly tvoc!: number;
}
replay(
  "SGP30 (Sensirion's commands)",
  [Sgp30],
  `S 58 W 20 03 P
   S 58 W 20 61 0f 80 62 P
   S 58 W 20 08 P
   S 58 R 01 90 4c 00 00 81 P`,
  async (chip, { readAll, write }) => {
    await chip.start();
    await write(chip, { humidity: 15.5 });
    expect(await readAll(chip, 'co2', 'tvoc')).toEqual({ co2: 400, tvoc: 0 });
  },
);

const AHT20_SAMPLE = register(0xac, { width: 6, delayMs: 80, i2c: { header: [0xac, 0x33, 0x00] } });
@Chip({ address: 0x38, checksum: crc8({ polynomial: 0x31, initial: 0xff }) })
class Aht20 extends Device {
  @ReadOnly @Bits(AHT20_SAMPLE, 20, 39, { scale: 100 / 2 ** 20 }) readonly humidity!: number;
  @ReadOnly @Bits(AHT20_SAMPLE, 0, 19, { scale: 200 / 2 ** 20, offset: -50 }) readonly temperature!: number;
}
replay(
  'AHT20 (periph)',
  [Aht20],
  `S 38 W ac 33 00 P
   S 38 R 18 75 52 05 8e 40 7f P`,
  async (chip, { readAll }) => {
    expect(await readAll(chip, 'temperature', 'humidity')).toEqual({
      temperature: near(19.446),
      humidity: near(45.828),
    });
  },
);

const HTU21D_TEMPERATURE = register(0xf3, { delayMs: 50, checksum: crc8({ polynomial: 0x31 }) });
@Chip({ address: 0x40 })
class Htu21d extends Device {
  @Bit(register(0xe7, { writeAddress: 0xe6 }), 2) heater!: boolean;
  @ReadOnly @Bits(HTU21D_TEMPERATURE, 2, 15, { scale: 175.72 / 2 ** 14, offset: -46.85 }) readonly temperature!: number;
}
replay(
  'HTU21D (ESPHome)',
  [Htu21d],
  `S 40 W e7 Sr 40 R 02 P
   S 40 W e6 06 P
   S 40 W f3 P
   S 40 R 68 3a 7c P`,
  async (chip, { read, write }) => {
    await write(chip, { heater: true });
    expect(await read(chip, 'temperature')).toBeCloseTo(24.7, 1);
  },
);

@Chip({ address: 0x5a, registerWidth: 2, byteOrder: 'little', checksum: smbusPec })
class Mlx90614 extends Device {
  @ReadOnly @Bits(0x07, 0, 14, { scale: 0.02, offset: -273.15 }) readonly temperature!: number;
  @Bits(register(0x24, { delayMs: { write: 10 } }), 0, 15, { scale: 1 / 65535 }) emissivity!: number;
  @Command(0xff) readonly sleep!: () => Promise<void>;
}
replay(
  'MLX90614 (datasheet)',
  [Mlx90614],
  `S 5a W 07 Sr 5a R d2 3a 30 P
   S 5a W 24 00 00 28 P
   S 5a W ff e8 P`,
  async (chip, { read, write }) => {
    expect(await read(chip, 'temperature')).toBe(28.01);
    await write(chip, { emissivity: 0 });
    await chip.sleep();
  },
);

const TIME_HIGH = register(0x40, { i2c: { header: '01000' } });
const TIME_LOW = register(0x60, { i2c: { header: '011' } });
@Chip({ address: 0x23 })
class Bh1750 extends Device {
  @Command(0x01) readonly powerOn!: () => Promise<void>;
  // prettier-ignore
  @WriteOnly @Split([[TIME_HIGH, 0, 2], [TIME_LOW, 0, 4]]) time!: number;
  @ReadOnly @Bits(register(0x20, { delayMs: 180 }), 0, 15, { scale: 1 / 1.2 }) readonly lux!: number;
}
replay(
  'BH1750 (captured)',
  [Bh1750],
  `S 23 W 01 P
   S 23 W 42 P
   S 23 W 65 P
   S 23 W 20 P
   S 23 R 00 29 P`,
  async (chip, { read, write }) => {
    await chip.powerOn();
    await write(chip, { time: 69 });
    expect(await read(chip, 'lux')).toEqual(near(34.167));
  },
);

@Chip({ address: 0x77, i2c: { repeatedStart: false } })
class Ms5611 extends Device {
  @Command(0x48, { delayMs: 10 }) readonly convertPressure!: () => Promise<void>;
  @ReadOnly @Bits(0x00, 0, 23) readonly result!: number;
}
replay(
  'MS5611 (ESPHome)',
  [Ms5611],
  `S 77 W 48 P
   S 77 W 00 P
   S 77 R 8a a2 1a P`,
  async (chip, { read }) => {
    await chip.convertPressure();
    expect(await read(chip, 'result')).toBe(9085466);
  },
);

@Chip({ address: 0x29, addressing: 'byte', byteOrder: 'little', i2c: { header: '101aaaaa' } })
class Tsl2591 extends Device {
  @Bit(0x00, 0) power!: boolean;
  @ReadOnly @Bits(0x14, 0, 15) readonly full!: number;
  @ReadOnly @Bits(0x16, 0, 15) readonly infrared!: number;
}
replay(
  'TSL2591 (Adafruit)',
  [Tsl2591],
  `S 29 W a0 Sr 29 R 02 P
   S 29 W a0 03 P
   S 29 W b4 Sr 29 R 2c 01 64 00 P`,
  async (chip, { readAll, write }) => {
    await write(chip, { power: true });
    expect(await readAll(chip, 'full', 'infrared')).toEqual({ full: 300, infrared: 100 });
  },
);

@Chip({ address: 0x29, addressing: 'byte', byteOrder: 'little', i2c: { header: '100aaaaa', burstFlag: 0x20 } })
class Tcs34725 extends Device {
  @ReadOnly @Bits(0x12, 0, 7) readonly id!: number;
  @ReadOnly @Bits(0x16, 0, 15) readonly red!: number;
  @Command([0xe6]) readonly clearInterrupt!: () => Promise<void>;
}
replay(
  'TCS34725 (datasheet)',
  [Tcs34725],
  `S 29 W 92 Sr 29 R 44 P
   S 29 W b6 Sr 29 R 2c 01 P
   S 29 W e6 P`,
  async (chip, { read }) => {
    expect([await read(chip, 'id'), await read(chip, 'red')]).toEqual([0x44, 300]);
    await chip.clearInterrupt();
  },
);

@Chip({ address: 0x33, addressWidth: 2, registerWidth: 2, addressing: 'word' })
class Mlx90640 extends Device {
  @ReadOnly @Repeat(832, 1) @Bits(0x0400, 0, 15, { signed: true }) readonly pixels!: FieldArray<number>;
}
const pixels = Array.from({ length: 832 }, (_, i) => i * 70 - 29_000);
replay(
  'MLX90640: all pixels in one transaction',
  [Mlx90640],
  `S 33 W 04 00 Sr 33 R ${hexOf(pixels.flatMap((pixel) => [(pixel >> 8) & 0xff, pixel & 0xff]))} P
   S 33 W 07 3f Sr 33 R ff fe P`,
  async (chip, { read }) => {
    expect(await read(chip, 'pixels')).toEqual(pixels);
    expect(await read(chip, 'pixels[831]')).toBe(-2);
  },
);

const LIGHT = { type: 'u24', lsb: 0, msb: 17 } as const;
@Chip({ address: 0x57 })
class Max30102 extends Device {
  @Fifo(0x07, { record: struct({ red: LIGHT, infrared: LIGHT }) })
  readonly samples!: RecordPort<{ red: number; infrared: number }>;
}
replay('MAX30102 (SparkFun)', [Max30102], 'S 57 W 07 Sr 57 R c1 23 45 02 34 56 P', async (chip, { port }) => {
  expect(await port(chip.samples, 'readRecords', 1)).toEqual([{ red: 74565, infrared: 144470 }]);
});

@Chip({ address: 0x18, addressing: 'byte', byteOrder: 'little', maxTransfer: 16, i2c: { burstFlag: 0x80 } })
class Lis3dh extends Device {
  @Fifo(register(0x28, { i2c: { burstFlag: 0x80 } }), { record: struct({ x: 'i16', y: 'i16', z: 'i16' }) })
  readonly samples!: RecordPort<{ x: number; y: number; z: number }>;
  @ReadOnly @Bits(0x2f, 0, 4) readonly stored!: number;
}
replay(
  "LIS3DH: the FIFO's burst flag, and cuts between samples",
  [Lis3dh],
  `S 18 W 2f Sr 18 R 03 P
   S 18 W a8 Sr 18 R 10 00 f0 ff 00 40 20 00 e0 ff 00 41 P
   S 18 W a8 Sr 18 R 30 00 d0 ff 00 42 P`,
  async (chip, { read, port }) => {
    expect(await port(chip.samples, 'readRecords', await read(chip, 'stored'))).toEqual([
      { x: 16, y: -16, z: 0x4000 },
      { x: 32, y: -32, z: 0x4100 },
      { x: 48, y: -48, z: 0x4200 },
    ]);
  },
);

// One chip of each kind of protocol, through the native modules, against the kernel's scripted chip.
import { deepStrictEqual as equal, ok, rejects, throws } from 'node:assert';
import { test } from 'node:test';
import {
  Bits,
  Block,
  Chip,
  Command,
  counted,
  crc8,
  Device,
  Fifo,
  I2cBus,
  ReadOnly,
  register,
  Repeat,
  smbusPec,
  SpiBus,
  struct,
  WriteOnly,
  type FieldArray,
  type RecordPort,
} from 'chipreg';
import { bytes, hexOf } from '../../support/bytes';
import { chipClass, whileScripted, wire } from './board';

@Chip({ address: 0x29, i2c: { header: '101aaaaa' } })
class Tsl2591 extends Device {
  @ReadOnly @Bits(0x12, 0, 7) readonly id!: number;
}

@Chip({ address: 3, spi: { header: { read: '0100ddd1 aaaaaaaa', write: '0100ddd0 aaaaaaaa' } } })
class Mcp23s17 extends Device {
  @Bits(0x14, 4, 7) upper!: number;
}

@Chip({ address: 0x1a, registerWidth: 2, i2c: { header: 'aaaaaaa' } })
class Wm8960 extends Device {
  @WriteOnly @Bits(register(0x0a, { reset: 0xff }), 0, 8) volume!: number;
}

@Chip({ registerWidth: 2, spi: { header: '00000001 1aaa00' } })
class Mcp3008 extends Device {
  @ReadOnly @Bits(3, 0, 9) readonly channel3!: number;
}

const SAMPLE = register(0x2400, { width: 4, delayMs: 16 });
@Chip({ address: 0x44, addressWidth: 2, checksum: crc8({ polynomial: 0x31, initial: 0xff, every: 2 }) })
class Sht31 extends Device {
  @ReadOnly @Bits(SAMPLE, 16, 31) readonly temperature!: number;
  @ReadOnly @Bits(SAMPLE, 0, 15) readonly humidity!: number;
  @Command(0x30a2) readonly reset!: () => Promise<void>;
}

@Chip({ address: 0x5a, registerWidth: 2, byteOrder: 'little', checksum: smbusPec })
class Mlx90614 extends Device {
  @ReadOnly @Bits(0x07, 0, 15) readonly object!: number;
  @Bits(0x24, 0, 15) emissivity!: number;
}

class Mcp2515 extends Device {
  @Command([0xc0]) readonly reset!: () => Promise<void>;
}

@Chip({ registerWidth: 4, spi: { readFlag: 0, writeFlag: 0x80, pipelined: true } })
class Tmc5160 extends Device {
  @Bits(0x21, 0, 31, { signed: true }) position!: number;
}

@Chip({ spi: { header: { read: '0001aaaa 0000nnnn', write: '0101aaaa 0000nnnn' }, readDelayUs: 7 } })
class Ads1256 extends Device {
  @Bits(0x01, 0, 7) mux!: number;
}

@Chip({ address: 0x50, addressWidth: 2, addressing: 'byte', writePage: 64, busyMs: 5000 })
class Eeprom extends Device {}

@Chip({ address: 0x33, addressWidth: 2, registerWidth: 2, addressing: 'word' })
class Mlx90640 extends Device {
  @ReadOnly @Repeat(832, 1) @Bits(0x0400, 0, 15, { signed: true }) readonly pixels!: FieldArray<number>;
}

const LIGHT = struct({ red: { type: 'u24', lsb: 0, msb: 17 }, infrared: { type: 'u24', lsb: 0, msb: 17 } });
@Chip({ address: 0x57 })
class Max30102 extends Device {
  @Fifo(0x07, { record: LIGHT }) readonly samples!: RecordPort<{ red: number; infrared: number }>;
}

@Chip({ address: 0x0b })
class Battery extends Device {
  @ReadOnly @Block(0x20, counted(32)) readonly maker!: Uint8Array;
}

const PIXELS = Array.from({ length: 832 }, (_, i) => i * 71 - 29_000);
const frame = Buffer.alloc(1664);
PIXELS.forEach((pixel, i) => frame.writeInt16BE(pixel, 2 * i));

/** Calls a method in the style under test. */
type Call = (target: object, method: string, ...args: unknown[]) => Promise<any>;

const CASES: [kind: string, script: string[], job: (bus, call: Call) => Promise<unknown>, expected?: unknown][] = [
  [
    'an I2C header',
    ['S 29 W b2 Sr 29 R 50 P'],
    (bus, call) => call(new Tsl2591(bus), 'readFields', 'id'),
    { id: 0x50 },
  ],
  [
    'an SPI header with an address',
    ['SPI 47 14 00 < 00 00 01', 'SPI 46 14 a1'],
    (bus, call) => call(new Mcp23s17(bus), 'writeFields', { upper: 0xa }),
  ],
  ['a shared byte on I2C', ['S 1a W 15 ff P'], (bus, call) => call(new Wm8960(bus), 'writeFields', { volume: 0x1ff })],
  [
    'a shared byte on SPI',
    ['SPI 01 b0 00 < ff fa 5f'],
    (bus, call) => call(new Mcp3008(bus), 'readFields', 'channel3'),
    { channel3: 607 },
  ],
  [
    // The reply is from a capture in the sigrok project's sigrok-dumps.
    'a delay and a CRC',
    ['S 44 W 24 00 P', 'S 44 R 67 ad ca 48 54 85 P', 'S 44 W 24 00 P', 'S 44 R 67 ad ca 48 55 85 P'],
    async (bus, call) => {
      const sample = await call(new Sht31(bus), 'readFields', 'temperature', 'humidity');
      await rejects(call(new Sht31(bus), 'readFields', 'humidity'), { name: 'ChecksumError' });
      return sample;
    },
    { temperature: 0x67ad, humidity: 0x4854 },
  ],
  [
    'PEC',
    ['S 5a W 24 00 00 28 P', 'S 5a W 07 Sr 5a R d2 3a 30 P'],
    async (bus, call) => {
      await call(new Mlx90614(bus), 'writeFields', { emissivity: 0 });
      return call(new Mlx90614(bus), 'readFields', 'object');
    },
    { object: 0x3ad2 },
  ],
  ['a command on I2C', ['S 44 W 30 a2 P'], (bus) => new Sht31(bus).reset()],
  ['a command on SPI', ['SPI c0'], (bus) => new Mcp2515(bus).reset()],
  [
    'a pipelined reply',
    ['SPI 21 00 00 00 00 < 00 12 34 56 78', 'SPI 21 00 00 00 00 < 00 ff ff fc 18'],
    (bus, call) => call(new Tmc5160(bus), 'readFields', 'position'),
    { position: -1000 },
  ],
  [
    'a pause within the selection',
    ['SPI 11 00 00 < 00 00 23'],
    async (bus, call) => [await call(new Ads1256(bus), 'readFields', 'mux'), wire()],
    [{ mux: 0x23 }, ['SPI 11 00 00 # 7 us after 2']],
  ],
  [
    'a write page and a busy time',
    ['S 50 W 00 3e 01 02 P', 'S 50 W NACK P', 'S 50 W NACK P', 'S 50 W 00 40 03 04 P'],
    (bus, call) => call(new Eeprom(bus), 'writeRegister', 0x3e, bytes('01 02 03 04')),
  ],
  [
    'word addressing',
    [`S 33 W 04 00 Sr 33 R ${hexOf(frame)} P`],
    (bus, call) => call(new Mlx90640(bus), 'readFields', 'pixels'),
    { pixels: PIXELS },
  ],
  [
    'FIFO records',
    ['S 57 W 07 Sr 57 R c1 23 45 02 34 56 00 00 01 00 00 02 P'],
    (bus, call) => call(new Max30102(bus).samples, 'readRecords', 2),
    [
      { red: 74565, infrared: 144470 },
      { red: 1, infrared: 2 },
    ],
  ],
  [
    'a counted block',
    ['S 0b W 20 Sr 0b R 03 P', 'S 0b W 20 Sr 0b R 03 41 42 43 P'],
    (bus, call) => call(new Battery(bus), 'readFields', 'maker'),
    { maker: bytes('41 42 43') },
  ],
];

for (const style of ['', 'Async']) {
  const call: Call = async (target, method, ...args) => target[method + style](...args);
  for (const [kind, script, job, expected] of CASES) {
    test(`${kind} (${style || 'sync'})`, async () => {
      using bus = script[0].startsWith('SPI') ? SpiBus.open(0, 0) : I2cBus.open(1);
      equal((await whileScripted(script, () => job(bus, call))).result, expected);
    });
  }
}

test('a pause longer than spidev takes is refused before any traffic', () => {
  using bus = SpiBus.open(0, 0);
  const framing = { addressWidth: 1, i2c: {}, spi: { readFlag: 0x80, writeFlag: 0, burstFlag: 0, dummyBytes: 0 } };
  const pausing = (readDelayUs) => bus.forChip({ ...framing, spi: { ...framing.spi, readDelayUs } } as any);
  wire();
  throws(() => pausing(65_536).read(0, 0, 1), { kind: 'unsupported' });
  pausing(65_535).read(0, 0, 1);
  equal(wire(), ['SPI 80 00 # 65535 us after 1']);
});

test('the scripted chip refuses other bytes, and repeats a standing line', async () => {
  using bus = I2cBus.open(1);
  const device = new (chipClass({}))(bus, 0x44);
  await rejects(whileScripted(['S 44 W 01 02 P'], () => device.writeRegister(1, [3])));
  await rejects(whileScripted(['S 44 W 01 02 P'], () => {}));
  const { result, traffic } = await whileScripted(['* S 44 W xx Sr 44 R 5a P', 'S 44 W 02 Sr 44 R 01 P'], () =>
    [1, 2, 2].map((at) => device.readRegister(at)[0]),
  );
  equal(result, [0x5a, 1, 0x5a]);
  ok(traffic.includes('S 44 W 01 Sr 44 R 5a P'));
});

// Chips whose instructions have arguments or a reply. Frames have the shape that the named driver gives.
import { Bit, Bits, Chip, Command, crc8, Device, Fifo, ReadOnly, register, ResetsChip, struct } from 'chipreg';
import { overSpi, WriteOnly, type FifoPort, type RecordPort } from 'chipreg';
import { bytes } from '../support/bytes';
import { replay } from './replay';

const SENSIRION = crc8({ polynomial: 0x31, initial: 0xff, every: 2 });

@Chip({ address: 0x59, addressWidth: 2, checksum: SENSIRION })
class Sgp40 extends Device {
  @Command(0x260f, {
    args: struct({ humidity: 'u16', temperature: 'u16' }),
    reply: struct({ ticks: 'u16' }),
    delayMs: 30,
  })
  readonly measureRaw!: (args: { humidity: number; temperature: number }) => Promise<{ ticks: number }>;
  @Command(0x280e, { reply: struct({ result: 'u16' }), delayMs: 320 })
  readonly selfTest!: () => Promise<{ result: number }>;
}
replay(
  'SGP40 (ESPHome): two calls at once take turns',
  [Sgp40],
  `S 59 W 28 0e P
   S 59 R d4 00 c6 P
   S 59 W 26 0f 80 00 a2 66 66 93 P
   S 59 R be ef 92 P`,
  async (chip) => {
    const replies = await Promise.all([chip.selfTest(), chip.measureRaw({ humidity: 0x8000, temperature: 0x6666 })]);
    expect(replies).toEqual([{ result: 0xd400 }, { ticks: 0xbeef }]);
  },
);

@Chip({ address: 0x69, addressWidth: 2, checksum: SENSIRION, i2c: { repeatedStart: false } })
class Sps30 extends Device {
  @Command(0x0010, { args: struct({ format: 'u16' }) }) readonly start!: (args: { format: number }) => Promise<void>;
  @Command(0x5607) readonly cleanFan!: () => Promise<void>;
  @ReadOnly @Bit(register(0x0202, { width: 2 }), 0) readonly ready!: boolean;
  @Command(0x0300, { reply: struct({ pm1: 'f32', pm25: 'f32' }) })
  readonly measurement!: () => Promise<{ pm1: number; pm25: number }>;
}
replay(
  'SPS30 (ESPHome)',
  [Sps30],
  `S 69 W 00 10 03 00 ac P
   S 69 W 02 02 P
   S 69 R 00 01 b0 P
   S 69 W 03 00 P
   S 69 R 3f c0 ed 00 00 81 41 24 be 00 00 81 P   # the first two of ten values
   S 69 W 56 07 P`,
  async (chip, { read }) => {
    await chip.start({ format: 0x0300 });
    expect(await read(chip, 'ready')).toBe(true);
    expect(await chip.measurement()).toEqual({ pm1: 1.5, pm25: 10.25 });
    await chip.cleanFan();
  },
);

// Once started, it gives its latest sample to any read.
const SDP_SAMPLE = register(0x3615, { width: 6, i2c: { header: [] } });
@Chip({ address: 0x25, addressWidth: 2, checksum: SENSIRION })
class Sdp810 extends Device {
  @ResetsChip @Command([0x06], { generalCall: true, delayMs: 2 }) readonly reset!: () => Promise<void>;
  @Command(0x3615, { delayMs: 8 }) readonly start!: () => Promise<void>;
  @Command(0x3ff9) readonly stop!: () => Promise<void>;
  @ReadOnly @Bits(SDP_SAMPLE, 32, 47, { signed: true }) readonly pressure!: number;
  @ReadOnly @Bits(SDP_SAMPLE, 0, 15) readonly stepsPerPascal!: number;
}
replay(
  'SDP810 (Sensirion)',
  [Sdp810],
  `S 00 W 06 P
   S 25 W 36 15 P
   S 25 R ff 88 c3 13 88 01 00 3c 39 P
   S 25 W 3f f9 P`,
  async (chip, { readAll }) => {
    await chip.reset();
    await chip.start();
    expect(await readAll(chip, 'pressure', 'stepsPerPascal')).toEqual({ pressure: -120, stepsPerPascal: 60 });
    await chip.stop();
  },
);

@Chip({ addressing: 'byte', spi: { header: { read: '00000011 aaaaaaaa', write: '00000010 aaaaaaaa' } } })
class Mcp2515 extends Device {
  @ResetsChip @Command([0xc0]) readonly reset!: () => Promise<void>;
  @Command([0x05], { args: struct({ register: 'u8', mask: 'u8', bits: 'u8' }) })
  readonly modify!: (args: { register: number; mask: number; bits: number }) => Promise<void>;
  @Command([0xa0], { reply: struct({ flags: 'u8' }) }) readonly status!: () => Promise<{ flags: number }>;
  @ReadOnly @Bits(0x0e, 5, 7) readonly mode!: number;
  @Bits(0x2a, 0, 7) timing1!: number;
}
replay(
  'MCP2515 (ESPHome)',
  [Mcp2515],
  `SPI c0
   SPI 03 0e 00 < 00 00 80
   SPI 02 2a 03
   SPI 05 0f e0 40
   SPI a0 00 < 00 01
   SPI 05 2c 01 00`,
  async (chip, { read, write }) => {
    await chip.reset();
    expect(await read(chip, 'mode')).toBe(4);
    await write(chip, { timing1: 3 });
    await chip.modify({ register: 0x0f, mask: 0xe0, bits: 0x40 });
    expect(await chip.status()).toEqual({ flags: 1 });
    await chip.modify({ register: 0x2c, mask: 0x01, bits: 0 });
  },
);

const MASK = { args: struct({ mask: 'u8' }) };
type WithMask = (args: { mask: number }) => Promise<void>;
@Chip({ pageSelect: { register: 0x1f, lsb: 0, msb: 1 }, spi: { header: { read: '000aaaaa', write: '010aaaaa' } } })
class Enc28j60 extends Device {
  @ResetsChip @Command([0xff], { delayMs: 2 }) readonly reset!: () => Promise<void>;
  @Command(register(0x1f, { spi: { header: '100aaaaa' } }), MASK) readonly setControl1!: WithMask;
  @Command(register(0x1f, { spi: { header: '101aaaaa' } }), MASK) readonly clearControl1!: WithMask;
  @Bits(register(0x00, { page: 2, spi: { dummyBytes: 1 } }), 0, 7) macControl1!: number;
  @Fifo(register(0x1a, { spi: { header: { read: [0x3a], write: [0x7a] } } })) readonly buffer!: FifoPort;
}
replay(
  'ENC28J60 (EtherCard)',
  [Enc28j60],
  `SPI ff
   SPI 9f 04
   SPI 1f 00 < 00 04   # EtherCard changes the bank by clearing and setting bits, to the same end.
   SPI 5f 06
   SPI 00 00 00 < 00 ff 0d
   SPI 7a 01 02
   SPI 9f 08
   SPI bf 08
   SPI 3a 00 00 < 00 46 00`,
  async (chip, { read, port }) => {
    await chip.reset();
    await chip.setControl1({ mask: 0x04 });
    expect(await read(chip, 'macControl1')).toBe(0x0d);
    await port(chip.buffer, 'write', [1, 2]);
    await chip.setControl1({ mask: 0x08 });
    await chip.clearControl1({ mask: 0x08 });
    expect(await port(chip.buffer, 'read', 2)).toEqual(bytes('46 00'));
  },
);

// The FIFO's opcode, 0x0d, is also the address of its count's high byte.
@Chip({
  addressing: 'byte',
  byteOrder: 'little',
  spi: { header: { read: '00001011 aaaaaaaa', write: '00001010 aaaaaaaa' } },
})
class Adxl362 extends Device {
  @Bits(0x2d, 0, 1, { values: { standby: 0, measure: 2 } }) mode!: 'standby' | 'measure';
  @ReadOnly @Bits(0x0c, 0, 9) readonly entries!: number;
  @ReadOnly
  @Fifo(register(0x0d, { spi: { header: [0x0d] } }), {
    record: struct({ value: { type: 'i16', lsb: 0, msb: 13 } }),
  })
  readonly fifo!: RecordPort<{ value: number }>;
}
replay(
  'ADXL362 (Analog Devices)',
  [Adxl362],
  `SPI 0b 2d 00 < 00 00 00
   SPI 0a 2d 02
   SPI 0b 0c 00 00 < 00 00 02 00
   SPI 0d 00 00 00 00 < 00 10 00 fe 7f`,
  async (chip, { read, write, port }) => {
    await write(chip, { mode: 'measure' });
    expect(await port(chip.fifo, 'readRecords', await read(chip, 'entries'))).toEqual([{ value: 16 }, { value: -2 }]);
  },
);

// The opcode that reads a conversion, 0x01, is also the multiplexer's address.
@Chip({
  addressing: 'byte',
  spi: { header: { read: '0001aaaa 0000nnnn', write: '0101aaaa 0000nnnn' }, readDelayUs: 7 },
})
class Ads1256 extends Device {
  @Bits(0x01, 0, 7) mux!: number;
  @Bits(register(0x05, { byteOrder: 'little' }), 0, 23, { signed: true }) offset!: number;
  @Command([0xfc]) readonly synchronize!: () => Promise<void>;
  @Command([0x00]) readonly wake!: () => Promise<void>;
  @Command([0x01], { reply: struct({ code: 'i24' }) }) readonly conversion!: () => Promise<{ code: number }>;
}
replay(
  'ADS1256 (PiPyADC)',
  [Ads1256],
  `SPI 11 00 00 < 00 00 01
   SPI 55 02 fe ff ff
   SPI fc
   SPI 00
   SPI 01 00 00 00 < 00 ff fc 18`,
  async (chip, { read, write }) => {
    expect(await read(chip, 'mux')).toBe(1);
    await write(chip, { offset: -2 });
    await chip.synchronize();
    await chip.wake();
    expect(await chip.conversion()).toEqual({ code: -1000 });
  },
);

test('an ADS1256 gets its pause before the data of a read or a reply, and nowhere else', async () => {
  const exchange = jest.fn().mockImplementation((out) => new Uint8Array(out.length));
  const chip = new Ads1256(overSpi({ exchange }));
  chip.mux = chip.mux + 1;
  await chip.wake();
  await chip.conversion();
  const pauses = exchange.mock.calls.map(([, pause]) => pause);
  expect(pauses).toEqual([{ after: 2, us: 7 }, undefined, undefined, { after: 1, us: 7 }]);
});

@Chip({ spi: { header: { read: '001aaaaa', write: '000aaaaa' }, selectEach: 1 } })
class L6470 extends Device {
  @ReadOnly @Bits(0x01, 0, 21, { signed: true }) readonly position!: number;
  @WriteOnly @Bits(0x07, 0, 9) maxSpeed!: number;
  @Command([0x51], { args: struct({ speed: { type: 'u24', lsb: 0, msb: 19 } }) })
  readonly runForward!: (args: { speed: number }) => Promise<void>;
  @Command([0xd0], { reply: struct({ status: 'u16' }) }) readonly takeStatus!: () => Promise<{ status: number }>;
}
replay(
  'L6470 (SparkFun)',
  [L6470],
  ['07', '00', '41', '51', '00', '34', '6e', '21', '00 < 3f', '00 < fc', '00 < 18', 'd0', '00 < 7e', '00 < 03']
    .map((selection) => `SPI ${selection}`)
    .join('\n'),
  async (chip, { read, write }) => {
    await write(chip, { maxSpeed: 0x41 });
    await chip.runForward({ speed: 0x346e });
    expect(await read(chip, 'position')).toBe(-1000);
    expect(await chip.takeStatus()).toEqual({ status: 0x7e03 });
  },
);

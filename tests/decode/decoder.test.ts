// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
import { Bit, Bits, Block, Chip, Command, counted, Device, dumpDevice, evenParity, Fifo, ReadOnly } from 'chipreg';
import { register, ResetsChip, smbusPec, struct, ValidWhen, WritableWhen, WriteOneToClear, WriteOnly } from 'chipreg';
import { Overlay, type FifoPort, type RecordPort } from 'chipreg';
import * as shipped from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { decoded, entriesOf } from './decoded';

const { Adxl345, Bh1750, Bme280, Ds3231, Lm75, Mcp23017, Mcp3008, Mlx90614, Sht3x } = shipped;
const near = (value: number) => expect.closeTo(value, 2);

describe('the pointer', () => {
  test('advances across stops on a byte-addressed chip, and is lost past its last register', () => {
    expect(decoded(Ds3231, ['S 68 W 10 P', 'S 68 R fe P', 'S 68 R 19 40 P', 'S 68 R 00 P'])).toEqual([
      {},
      { calibration: -2 },
      { temperature: 25.25 },
      { '!unknown-pointer': true },
    ]);
  });

  test('stays where an address names a register, and bytes past that are not decoded', () => {
    expect(decoded(Lm75, ['S 48 W 03 50 00 P', 'S 48 R 50 00 P', 'S 48 W 02 Sr 48 R 4b 00 4b 00 P'])).toEqual([
      { overTemperature: 80 },
      { overTemperature: 80 },
      { hysteresis: 75, '!overrun': true },
    ]);
  });

  test('is not guessed (captured FM75)', () => {
    const [{ fields }] = entriesOf(Lm75, 'S 48 R 1e 00 P');
    expect(fields).toMatchObject([{ gap: 'unknown-pointer', provisional: 30 }]);
    expect(fields[0]).not.toHaveProperty('value');
    expect(decoded(Lm75, 'S 48 R 1e 00 P', { pointer: 0 })).toEqual([{ temperature: 30 }]);
  });

  test('is not moved by another chip or a refused address, and is lost by a refused byte', () => {
    const wire = ['S 48 W 00 Sr 50 W 02 Sr 48 W NACK Sr 48 R 19 00 P', 'S 48 W 02 10 NACK P', 'S 48 R 19 00 P'];
    expect(decoded(Lm75, wire)).toEqual([
      {},
      { '!no-ack': true },
      { temperature: 25 },
      { '!no-ack': true },
      { '!unknown-pointer': true },
    ]);
  });

  test('is not needed by a BH1750, whose host joins commands with repeated starts (captured)', () => {
    expect(decoded(Bh1750, ['S 23 W 42 Sr 23 W 65 Sr 23 W 20 P', 'S 23 R 00 29 P'])).toEqual([
      { timeRegister: '?partial' },
      { timeRegister: 69 },
      { command: 'startNormal' },
      { count: 41 },
    ]);
  });
});

describe('part of a field', () => {
  const [high, low, other] = ['S 68 W 11 Sr 68 R 19 P', 'S 68 W 12 Sr 68 R 40 P', 'S 68 W 10 Sr 68 R 00 P'];
  const last = (...wire: string[]) => decoded(Ds3231, wire).at(-1)!.temperature;

  test('is joined only to the access just before', () => {
    expect([last(high), last(high, high), last(high, other, low)]).toEqual(['?partial', '?partial', '?partial']);
    expect([last(high, low), last(high, low, high)]).toEqual([25.25, '?partial']);
  });

  test('is what an open byte leaves', () => expect(last('S 68 W 11 Sr 68 R 19 xx P')).toBe('?partial'));
});

describe('checksums', () => {
  const sample = (reply: string) => decoded(Sht3x, `S 44 W 24 00 Sr 44 R ${reply} P`)[0];

  test('a CRC for each word (captured SHT31)', () => {
    expect(sample('67 ad ca 48 54 85')).toEqual({ temperature: near(25.873), humidity: near(28.254) });
    expect(sample('67 ad ca 48 55 85')).toEqual({ '!checksum': true });
    expect(sample('67 ad ca')).toEqual({ temperature: near(25.873) });
    expect(sample('67 ad')).toEqual({ temperature: near(25.873), '!unchecked': true });
  });

  test("PEC, in the MLX90614 datasheet's example", () => {
    const marks = (reply: string) => entriesOf(Mlx90614, `S 5a W 07 Sr 5a R ${reply} P`)[0].marks.map((m) => m.kind);
    expect(['d2 3a 30', 'd2 3a 31', 'd2 3a'].map(marks)).toEqual([[], ['checksum'], ['unchecked']]);
  });
});

@Chip({ address: 0x40, addressing: 'byte', pageSelect: { register: 0x7f, lsb: 0, msb: 1 } })
class Sensor extends Device {
  @Bit(0, 0) sleep!: boolean;
  @Bits(0, 1, 1, { values: [2, 4] }) range!: 2 | 4;
  @ReadOnly @Bit(0, 7) readonly busy!: boolean;
  @ReadOnly @Bits(1, 0, 7, { scale: { by: 'range', table: { 2: 0.5, 4: 2 } } }) readonly level!: number;
  @ValidWhen('sleep', false) @ReadOnly @Bits(2, 0, 7) readonly speed!: number;
  @WritableWhen('sleep', true) @Bits(3, 0, 7) divider!: number;
  @WriteOneToClear @Bit(4, 0) fired!: boolean;
  @Bits(register(5, { writeAddress: 0x25 }), 0, 7) limit!: number;
  @Bits(register(0x10, { page: 0 }), 0, 7) first!: number;
  @Bits(register(0x10, { page: 1 }), 0, 7) second!: number;
  @Fifo(0x30, { record: struct({ x: 'u16' }) }) readonly samples!: RecordPort<{ x: number }>;
  @ResetsChip @Command(0x7e) readonly reset!: () => Promise<void>;
}

describe('state', () => {
  /** What the last of some transactions means. `01 < 08` is a read. */
  const after = (...all: string[]) =>
    decoded(
      Sensor,
      all.map((one) => `S 40 W ${one.replace('<', 'Sr 40 R')} P`),
    ).at(-1)!;

  test('a scale', () => {
    expect(after('01 < 08')).toEqual({ level: '?unknown-scale' });
    expect([after('00 02', '01 < 08').level, after('00 < 00 08').level]).toEqual([16, 4]);
    expect(after('00 02', '7e', '01 < 08')).toEqual({ level: '?unknown-scale' });
    expect(after('00 02', '00 00 NACK', '01 < 08')).toEqual({ level: '?unknown-scale' });
  });

  test('guards', () => {
    expect(after('02 < 09')).toEqual({ speed: '?unknown-guard' });
    expect([after('00 00', '02 < 09'), after('00 01', '02 < 09')]).toEqual([{ speed: 9 }, { speed: '?not-valid' }]);
    expect([after('03 01'), after('00 01', '03 01')]).toEqual([{ divider: 1 }, { divider: 1 }]);
    expect(after('00 00', '03 01')).toEqual({ divider: 1, '!guard': true });
  });

  test('pages', () => {
    expect(after('10 < 07')).toEqual({ '!unknown-page': true });
    expect([after('7f 01', '10 < 07'), after('7f < 00', '10 07')]).toEqual([{ second: 7 }, { first: 7 }]);
    expect(after('7f 02', '10 < 07')).toEqual({ '!undeclared': true });
    expect(decoded(Sensor, 'S 40 W 10 07 P', { page: 1 })).toEqual([{ second: 7 }]);
  });

  test('writes to read-only bits', () => {
    const isMarked = (...all: string[]) => '!read-only' in after(...all);
    expect([isMarked('00 80'), isMarked('00 < 00', '00 80'), isMarked('02 00')]).toEqual([true, true, true]);
    expect([isMarked('00 < 80', '00 81'), isMarked('00 < 80', '00 01'), isMarked('00 01')]).toEqual([
      false,
      false,
      false,
    ]);
  });

  test('a flag shows in a write only if that clears it', () => {
    expect([after('04 01'), after('04 00')]).toEqual([{ fired: false }, {}]);
  });

  test('a write past its register is marked', () => {
    expect(after('03 07 01')).toEqual({ divider: 7, fired: false, '!burst': true });
  });

  test('a write address', () => {
    expect([after('25 07'), after('05 < 07'), after('05 07')]).toEqual([
      { limit: 7 },
      { limit: 7 },
      { '!undeclared': true },
    ]);
  });

  test('records', () => {
    expect(entriesOf(Sensor, 'S 40 W 30 Sr 40 R 01 00 00 02 03 P')[0].fields).toMatchObject([
      { value: { x: 256 } },
      { value: { x: 2 } },
      { gap: 'partial' },
    ]);
  });
});

test('a port that is read as inputs and written as outputs is not read-only', () => {
  @Chip({ address: 0x20, addressWidth: 0 })
  class Port extends Device {
    @ReadOnly @Bits(0, 0, 7) readonly inputs!: number;
    @Overlay @WriteOnly @Bits(0, 0, 7) outputs!: number;
  }
  expect(decoded(Port, ['S 20 R 00 P', 'S 20 W fe P'])).toEqual([{ inputs: 0 }, { outputs: 0xfe }]);
});

test('counted blocks', () => {
  @Chip({ address: 0x0b })
  class Battery extends Device {
    @ReadOnly @Block(0x40, counted(8)) readonly label!: Uint8Array;
    @ReadOnly @Block(register(0x50, { checksum: smbusPec }), counted(8)) readonly model!: Uint8Array;
  }
  const read = (register: string, reply: string) => decoded(Battery, `S 0b W ${register} Sr 0b R ${reply} P`)[0];
  expect(read('40', '02 41 42')).toEqual({ label: bytes('41 42') });
  expect([read('40', '02 41'), read('50', '02')]).toEqual([{ label: '?partial' }, { model: '?partial' }]);
  expect(read('40', '09 01 02 03 04 05 06 07 08 09')).toEqual({ label: '?invalid' });
});

test('a write that wraps its page lands where the chip then reads it back (captured 24AA025)', () => {
  @Chip({ address: 0x50, addressing: 'byte', writePage: 16 })
  class Eeprom extends Device {
    @Block(0, 16) first!: Uint8Array;
  }
  expect(decoded(Eeprom, 'S 50 W 08 00 01 02 03 04 05 06 07 08 09 0a 0b 0c 0d 0e 0f P')).toEqual([
    { first: bytes('08 09 0a 0b 0c 0d 0e 0f 00 01 02 03 04 05 06 07'), '!page-wrap': true },
  ]);
});

describe('SPI', () => {
  test('a burst needs its flag (captured ADXL345)', () => {
    const read = (header: string) => decoded(Adxl345, `SPI ${header} 00 00 00 00 00 00 < e5 cf ff e9 00 91 ff`)[0];
    expect(read('f2')).toEqual({ raw: { x: -49, y: 233, z: -111 } });
    expect(read('b2')).toEqual({ raw: '?partial', '!overrun': true });
  });

  test('an address whose top bit gives way to the direction', () => {
    expect(entriesOf(Bme280, ['SPI 74 27', 'SPI d0 00 < ff 60'])).toMatchObject([
      { op: 'write', register: 0xf4, marks: [] },
      { op: 'read', register: 0xd0, data: [0x60], marks: [] },
    ]);
  });

  test('a header that shares a byte with the reply', () => {
    expect(decoded(Mcp3008, 'SPI 01 b0 00 < ff fa 5f')).toEqual([{ 'channels[3]': 607 }]);
  });

  test('bytes that fit no header', () => {
    expect(decoded(Mcp23017, 'SPI 99 00 00')).toEqual([{ '!unknown-header': true }]);
  });

  test('strobes, status registers and a FIFO (captured CC1101)', () => {
    @Chip({ spi: { header: { read: '10aaaaaa', write: '00aaaaaa' }, burstFlag: 0x40 } })
    class Cc1101 extends Device {
      @Bits(0x07, 0, 7) control!: number;
      @Command(0x36) readonly idle!: () => Promise<void>;
      @ReadOnly @Bits(register(0x38, { spi: { header: '11aaaaaa' } }), 0, 7) readonly status!: number;
      @Fifo(register(0x3f, { spi: { burstFlag: 0x40 } })) readonly fifo!: FifoPort;
    }
    const wire = ['f8 00 < 10 30', '36 < 1f', '07 4c < 0f 0f', '87 00 < 00 4c', 'ff 00 00 < 02 29 86', '38 < 0f'];
    expect(
      decoded(
        Cc1101,
        wire.map((line) => `SPI ${line}`),
      ),
    ).toEqual([
      { status: 0x30 },
      { command: 'idle' },
      { control: 0x4c },
      { control: 0x4c },
      { fifo: bytes('29 86') },
      { '!undeclared': true },
    ]);
  });

  test('a status in the first byte, and a payload (captured nRF24L01)', () => {
    @Chip({ spi: { header: { read: '000aaaaa', write: '001aaaaa' } } })
    class Nrf24l01 extends Device {
      @WriteOneToClear
      @Bit(register(7, { spi: { header: { read: [0xff], write: '001aaaaa' }, replyAt: 0 } }), 5)
      sent!: boolean;
      @WriteOnly @Fifo(register(0xa0, { spi: { header: [0xa0] } })) readonly payload!: FifoPort;
    }
    expect(decoded(Nrf24l01, ['SPI a0 6d 65 < 0e 00 00', 'SPI ff < 2e', 'SPI 27 20 < 2e 00'])).toEqual([
      { payload: bytes('6d 65') },
      { sent: true },
      { sent: false },
    ]);
  });

  test('a pipelined reply belongs to the request before it, and data may follow its header', () => {
    const header = { read: 'e1aaaaaa aaaaaaaa', write: 'e0aaaaaa aaaaaaaa' };
    @Chip({ registerWidth: 2, checksum: evenParity, spi: { header, pipelined: true, replyAt: 0, separateData: true } })
    class As5048a extends Device {
      @WriteOnly @Bits(0x0016, 0, 7) zero!: number;
      @ReadOnly @Bits(0x3ffe, 0, 13) readonly magnitude!: number;
      @ReadOnly @Bits(0x3fff, 0, 13) readonly angle!: number;
    }
    const wire = ['SPI 7f fe < 00 03', 'SPI ff ff < a0 00', 'SPI ff ff < 00 01', 'SPI 80 16 < 00 05', 'SPI 80 07'];
    expect(decoded(As5048a, wire).filter((entry) => Object.keys(entry).length > 0)).toEqual([
      { magnitude: 8192 },
      { '!checksum': true },
      { angle: 5 },
      { zero: 7 },
    ]);
  });
});

// The driver and the mock reach these values without the decoder.
test.each(Object.entries(shipped))(
  "%s: its dump's traffic decodes to the dump's values, unmarked",
  (name, driver: any) => {
    const bus = new MockBus({ wire: ['Mcp3008', 'SpiFlash'].includes(name) ? 'spi' : 'i2c' });
    const chip = new driver(bus);
    bus.attach(chip.address, driver);
    const dumped = dumpDevice(chip).flatMap(({ fields }) => fields.filter((field) => 'value' in field));
    // Every register of some chips is one that a dump skips.
    const entries = bus.frames.length > 0 ? entriesOf(driver, bus.frames) : [];
    const values = entries.flatMap(({ fields }) =>
      fields.filter(({ gap }) => gap !== 'partial').map((field) => [field.name, field.value ?? field.provisional]),
    );
    // An AHT20's status is the first byte of its result, and a read of that alone stops before the CRC.
    expect(entries.flatMap(({ marks }) => marks)).toMatchObject(name === 'Aht20' ? [{ kind: 'unchecked' }] : []);
    expect(Object.fromEntries(values)).toMatchObject(
      Object.fromEntries(dumped.map((field) => [field.name, field.value])),
    );
  },
);

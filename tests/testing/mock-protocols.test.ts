import '../../src/jest';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Bits,
  Block,
  ChecksumError,
  Chip,
  Command,
  counted,
  crc8,
  Device,
  evenParity,
  Fifo,
  Overlay,
  ReadOnly,
  register,
  ResetsChip,
  smbusPec,
  struct,
  ValueError,
  withRetry,
  type Bus,
  type RecordPort,
} from '../../src';
import { DEFAULT_FRAMING } from '../../src/bus/bus';
import { Lm75 } from '../../src/drivers';
import { MockBus, RecordingBus, ScriptedBus } from '../../src/testing';
import { formatRecording } from '../../src/testing/recording/recording';

const bytes = (...values) => Uint8Array.from(values);
const HOUR = 3_600_000;

function setUp<D extends Device>(driver: new (bus, address) => D, wire: 'i2c' | 'spi' = 'i2c') {
  const bus = new MockBus({ wire });
  return { bus, chip: bus.attach(0x44, driver), device: new driver(bus, 0x44) };
}

const SAMPLE = register(0x2400, { width: 2, delayMs: 30_000 });

@Chip({ addressWidth: 2, checksum: crc8({ polynomial: 0x31, initial: 0xff, every: 2 }) })
class Sht extends Device {
  @ReadOnly @Bits(SAMPLE, 0, 15) readonly sample!: number;
  @Bits(register(0x611d, { width: 2, reset: 0x1234 }), 0, 15) limit!: number;
  @ResetsChip @Command(0x30a2, { delayMs: 30_000 }) readonly reset!: () => Promise<void>;
  @Command(0x306d) readonly heat!: () => Promise<void>;
}

@Chip({ spi: { header: { read: '1aaaaaaa 000000pp', write: '0aaaaaaa 000000pp' } } })
class Banked extends Device {
  @Bits(register(5, { page: 0 }), 0, 7) low!: number;
  @Bits(register(5, { page: 2 }), 0, 7) high!: number;
}

describe('frames', () => {
  // Sensirion's datasheets give 0x92 as the CRC of 0xbeef.
  test('they show pointers, stops and checksums, through every view', async () => {
    const { bus, chip, device } = setUp(Sht);
    chip.fields.sample = 0xbeef;
    expect(device.sample).toBe(0xbeef);
    await new Sht(withRetry(bus.asyncOnly()), 0x44).writeFieldsAsync({ limit: 0xbeef });
    await device.reset();
    expect(bus.frames).toEqual(['S 44 W 24 00 P', 'S 44 R be ef 92 P', 'S 44 W 61 1d be ef 92 P', 'S 44 W 30 a2 P']);
    bus.clearTransactions();
    bus.logging = false;
    device.limit = 1;
    expect(bus.frames).toEqual([]);
  });

  test("they follow the device's class, not the mock chip's", () => {
    @Chip({ addressing: 'byte' })
    class Forgetful extends Device {
      @Bits(0x32, 0, 15) x!: number;
    }
    @Chip({ spi: { burstFlag: 0x40 } })
    class Right extends Forgetful {}
    const { bus, chip, device } = setUp(Right, 'spi');
    chip.fields.x = 0xcfff;
    expect([device.x, new Forgetful(bus).x]).toEqual([0xcfff, 0xcfff]);
    device.x = 1;
    expect(bus.frames).toEqual(['SPI f2 00 00 < 00 cf ff', 'SPI b2 00 00 < 00 cf ff', 'SPI 72 00 01']);
  });

  test('they show faults', () => {
    const { bus, device } = setUp(Sht);
    bus.failNext('no-ack');
    bus.failNext('timeout');
    expect(() => device.sample).toThrow('no-ack');
    expect(() => device.limit).toThrow('timeout');
    expect(bus.frames).toEqual(['S 44 W NACK P', '# timeout: S 44 W 61 1d Sr 44 R xx xx xx P']);
  });

  test('an override that waits keeps its three arguments, and the framing', async () => {
    const { bus, device } = setUp(Sht);
    const read = jest.spyOn(bus, 'read');
    const readAsync = bus.readAsync.bind(bus);
    bus.readAsync = async (...call) => (await new Promise(setImmediate), readAsync(...call));
    await device.readFieldsAsync('sample');
    expect(read.mock.calls).toEqual([[0x44, 0x2400, 2]]);
    expect(bus.frames).toEqual(['S 44 W 24 00 P', 'S 44 R 00 00 81 P']);
  });

  test('what the protocol layer refuses is no traffic', () => {
    const { bus } = setUp(Sht);
    const view = (framing) => bus.forChip({ ...DEFAULT_FRAMING, ...framing }) as Bus;
    expect(() => view({}).read(0x44, 0x100, 1)).toThrow(ValueError);
    expect(() => view({ checksum: crc8({ polynomial: 7, every: 2 }) }).write(0x44, 0, bytes(1))).toThrow(ValueError);
    expect(view({ readDelayMs: HOUR }).read(0x44, 0, 1)).toEqual(bytes(0));
    expect(bus.transactions).toHaveLength(1);
  });
});

describe('spoilChecksum', () => {
  test('the read reaches the chip and fails, live and in replay', () => {
    const { bus, chip } = setUp(Sht);
    const recorder = new RecordingBus(bus);
    chip.queue('sample', [0xbeef, 7]);
    bus.spoilChecksum();
    expect(() => new Sht(recorder, 0x44).sample).toThrow(ChecksumError);
    expect(new Sht(recorder, 0x44).sample).toBe(7);
    expect(bus.frames[1]).toBe('S 44 R be ef 93 P');
    expect(recorder.toJSON().version).toBe(1);
    for (const replay of [new ScriptedBus(recorder.toJSON()), ScriptedBus.fromWire(bus.frames)]) {
      expect(() => new Sht(replay, 0x44).sample).toThrow(expect.objectContaining({ kind: 'io' }));
      expect(new Sht(replay, 0x44).sample).toBe(7);
      replay.done();
    }
  });

  test.each([
    ['i2c', smbusPec],
    ['spi', evenParity],
    ['spi', crc8({ polynomial: 7 })],
  ] as const)('on %s with %j, it waits for a read that has a checksum', (wire, checksum) => {
    class Mixed extends Device {
      @Bits(1, 0, 7) plain!: number;
      @Bits(register(2, { width: 2, checksum }), 0, 13) checked!: number;
    }
    const { bus, device } = setUp(Mixed, wire);
    device.checked = 1;
    bus.spoilChecksum({ after: 1 });
    expect([device.plain, device.plain, device.checked]).toEqual([0, 0, 1]);
    expect(() => device.checked).toThrow(ChecksumError);
    expect(device.checked).toBe(1);
  });
});

describe('the mock chip', () => {
  test('runs commands and their hooks, and a reset spares what a hook set', async () => {
    const { bus, chip, device } = setUp(Sht);
    const heard: string[] = [];
    chip.onWrite('heat', () => heard.push('heat'));
    chip.onWrite('reset', () => heard.push('reset') && (chip.fields.sample = 9));
    device.limit = 1;
    await device.heat();
    expect(chip.fields.limit).toBe(1);
    await device.reset();
    expect([heard, chip.fields.limit, chip.fields.sample]).toEqual([['heat', 'reset'], 0x1234, 9]);
    expect(() => expect(bus).toHaveNoTraffic()).toThrow(/0x30a2: +reset\(\)/);
    expect(() => chip.get('reset')).toThrow('is a command');
  });

  test("stores no command's bytes in the register of the same number", async () => {
    class Radio extends Device {
      @Bits(6, 0, 7) channel!: number;
      @Command([6, 1]) readonly strobe!: () => Promise<void>;
    }
    const { chip, device } = setUp(Radio);
    await device.strobe();
    expect(chip.fields.channel).toBe(0);
    expect(chip).not.toHaveWrittenFields({ channel: 1 });
    device.channel = 1;
    expect(chip.fields.channel).toBe(1);
    expect(chip).toHaveWrittenFields({ channel: 1 });
  });

  test('follows writeAddress', () => {
    const CONFIG = register(0x03, { writeAddress: 0x09 });
    class Lm90 extends Device {
      @Bits(CONFIG, 0, 7) config!: number;
      @ReadOnly @Bits(0x09, 0, 7) other!: number;
    }
    const { bus, chip, device } = setUp(Lm90);
    device.config = 5;
    bus.write(0x44, 0x03, bytes(6));
    expect([device.config, device.other]).toEqual([5, 0]);
    for (const place of [CONFIG, 0x03, 0x09]) expect(chip).toHaveWritten(place, [5]);
    expect(chip).toHaveWrittenFields({ config: 5 });
    expect(chip).not.toHaveWrittenFields({ config: 6 });
  });

  // As a physical 24AA025 does, in the sigrok project's public-domain sigrok-dumps.
  test('wraps a write at the end of its page', () => {
    @Chip({ addressing: 'byte', writePage: 16 })
    class Eeprom extends Device {}
    const { bus, chip, device } = setUp(Eeprom);
    const data = Uint8Array.from({ length: 16 }, (_, i) => i);
    bus.write(0x44, 8, data);
    expect([...chip.get(0, 17)]).toEqual([8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7, 0]);
    device.writeRegister(0x28, data);
    expect(chip.get(0x28, 16)).toEqual(data);
  });

  test('addresses words', () => {
    @Chip({ addressing: 'word', registerWidth: 2 })
    class Words extends Device {
      @Bits(1, 0, 15) first!: number;
      @Bits(2, 0, 15) second!: number;
    }
    const { bus, chip, device } = setUp(Words);
    device.writeRegister(1, [1, 2, 3, 4]);
    expect(device.readFields('first', 'second')).toEqual({ first: 0x0102, second: 0x0304 });
    expect(bus.frames.at(-1)).toBe('S 44 W 01 Sr 44 R 01 02 03 04 P');
    expect(chip).toHaveWrittenFields({ second: 0x0304 });
  });

  test('gives both reads of a counted block one value', () => {
    class Battery extends Device {
      @Block(0x20, counted(8)) name!: Uint8Array;
    }
    const { chip, device } = setUp(Battery);
    const names = [bytes(1, 2), bytes(), bytes(3), bytes(4, 5, 6)];
    chip.queue('name', names);
    expect(names.map(() => device.name)).toEqual(names);
    device.name = bytes(9);
    expect(chip.fields.name).toEqual(bytes(9));
    expect(chip).toHaveWrittenFields({ name: bytes(9) });
  });

  test('serves a FIFO that is overlaid on data registers', () => {
    @Chip({ addressing: 'byte' })
    class Accelerometer extends Device {
      @ReadOnly @Bits(0x28, 0, 7) x!: number;
      @ReadOnly @Bits(0x29, 0, 7) y!: number;
      @Overlay
      @ReadOnly
      @Fifo(0x28, { record: struct({ x: 'u8', y: 'u8' }) })
      readonly samples!: RecordPort<{ x: number; y: number }>;
    }
    const { chip, device } = setUp(Accelerometer);
    chip.fields.x = 9;
    expect(device.x).toBe(9);
    chip.fields.samples.push([1, 2, 3, 4, 5, 6]);
    expect([device.x, device.y]).toEqual([1, 2]);
    expect(() => device.samples.readRecords(3)).toThrow('holds 4 bytes');
    expect(device.samples.readRecords(2)).toEqual([
      { x: 3, y: 4 },
      { x: 5, y: 6 },
    ]);
  });
});

describe('on SPI', () => {
  test('an I2C mock that a test made addressless keeps its addresses', () => {
    const bus = Object.assign(new MockBus(), { addressless: true });
    const chips = [0x48, 0x49].map((address) => bus.attach(address, Lm75));
    new Lm75(bus, 0x49).shutdown = true;
    expect(chips.map(({ fields }) => fields.shutdown)).toEqual([false, true]);
  });

  test('a lone chip answers any device', () => {
    const bus = new MockBus({ wire: 'spi' });
    const chip = bus.attach(0, Lm75);
    new Lm75(bus).shutdown = true;
    for (const subject of [bus, chip]) expect(subject).toHaveWrittenFields({ shutdown: true });
    expect(chip.transactions).toEqual(bus.transactions);
    bus.attach(1, Lm75);
    expect(() => new Lm75(bus, 1).temperature).toThrow('d bits');
  });

  test('the address in a header tells chips apart', () => {
    @Chip({ spi: { header: { read: '0100ddd1 aaaaaaaa', write: '0100ddd0 aaaaaaaa' } } })
    class Expander extends Device {
      @Bits(0x14, 0, 7) latch!: number;
    }
    const bus = new MockBus({ wire: 'spi' });
    const chips = [0, 3].map((address) => bus.attach(address, Expander));
    new Expander(bus, 0x23).latch = 7;
    expect(chips.map(({ fields }) => fields.latch)).toEqual([0, 7]);
    expect(chips[1]).toHaveSentFrames('SPI 46 14 07');
    expect(chips[0]).not.toHaveSentFrames('SPI 46 14 07');
  });

  test('a page in the header reaches the chip, the matchers and the recording', () => {
    const { bus, chip } = setUp(Banked, 'spi');
    const recorder = new RecordingBus(bus);
    const run = (device) => ((device.high = 7), [device.low, device.high]);
    expect(run(new Banked(recorder))).toEqual([0, 7]);
    expect(bus.frames[0]).toBe('SPI 05 02 07');
    expect(chip).toHaveWritten(register(5, { page: 2 }));
    expect(chip).not.toHaveWrittenFields({ low: 7 });

    const path = join(__dirname, '../fixtures/recording-v2-page.json');
    const saved = readFileSync(path, 'utf8');
    expect(formatRecording(recorder.toJSON())).toBe(saved);
    const replay = ScriptedBus.load(path);
    expect(run(new Banked(replay))).toEqual([0, 7]);
    replay.done();
    expect(() => (new Banked(ScriptedBus.load(path)).low = 7)).toThrow(/expected .* on page 2 .* got .* on page 0/);
    expect(() => new ScriptedBus(saved.replace('["page"]', '["page","more"]'))).toThrow(/version 2.*Upgrade chipreg/);
  });
});

describe('toHaveSentFrames', () => {
  const { bus, chip, device } = setUp(Sht);
  beforeAll(async () => {
    await device.heat();
    device.limit = 0xbeef;
    await device.reset();
  });

  test.each([[['S 44 W 30 6d P', 'S 44 W 30 a2 P']], ['# the limit\n  s 44  w 61 1D xx xx 92 p\n']])(
    'finds %j',
    (lines) => {
      for (const subject of [bus, chip, device]) expect(subject).toHaveSentFrames(lines);
    },
  );

  test.each([
    [['S 44 W 30 a2 P', 'S 44 W 30 6d P']],
    [['S 44 W 30 a2 P', 'S 44 W 30 a2 P']],
    ['S 44 W 61 1d P'],
    ['SPI 30 a2'],
  ])('does not find %j', (lines) => expect(bus).not.toHaveSentFrames(lines));

  test('a failure prints the frames', () => {
    expect(() => expect(bus).toHaveSentFrames(['S 44 W 30 6d P', 'S 44 W 30 a3 P'])).toThrow(
      'Expected this frame, after frame 1:\n      S 44 W 30 a3 P\n\nFrames:\n  1 = S 44 W 30 6d P\n  2   S 44 W 61 1d be ef 92 P',
    );
  });

  test('a mistake in the test throws under .not too', () => {
    expect(() => expect(bus).not.toHaveSentFrames('# nothing')).toThrow('at least one line');
    expect(() => expect(bus).not.toHaveSentFrames('S 44 W 3 P')).toThrow('Line 1');
    expect(() => expect(new RecordingBus(bus)).not.toHaveSentFrames('SPI 00')).toThrow('Only a MockBus');
  });
});

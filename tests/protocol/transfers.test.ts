import { Bit, Bits, Block, BusError, ChecksumError, ChipError, Command, counted, crc8, dumpDevice } from 'chipreg';
import { Fifo, register, Repeat, ResetsChip, smbusPec, struct, ValueError, withRetry, withTrace } from 'chipreg';
import { AccessError, ClearOnRead, overSpi, WriteOnly, type ChipOptions } from 'chipreg';
import { WAYS } from '../support/access';
import { bytes, hexOf } from '../support/bytes';
import { define } from '../support/rig';
import { wired } from './wired';

// From Sensirion's datasheets: be ef has the CRC 92, and 00 00 has 81.
const WORDS = crc8({ polynomial: 0x31, initial: 0xff, every: 2 });
const TRAILING = crc8({ polynomial: 0x31, initial: 0xff });
const BYTE: ChipOptions = { addressing: 'byte' };
const u8 = (address: number, options = {}) => Bits(register(address, options), 0, 7);
const u16 = (address: number, options = {}) => Bits(register(address, options), 0, 15);
const RANGES = struct({ a: { type: 'u16', lsb: 4, msb: 11 }, b: { type: 'i16', lsb: 0, msb: 11 } });

type Row = [title: string, fields: object, options: ChipOptions, values: object, lines: string[]];

describe.each(WAYS)('$way', ({ read, readAll, write, readRaw, writeRaw }) => {
  // prettier-ignore
  test.each<Row>([
    ['an empty header sends nothing', { a: u8(9, { i2c: { header: [] } }) }, {}, { a: 5 }, ['R 05']],
    ['a header without a leaves the address free', { a: u8(0x1234, { i2c: { header: [7] } }) }, {}, { a: 5 }, ['W 07 Sr R 05']],
    ['a header replaces readFlag, takes burstFlag, and is followed by dummyBytes', { a: u16(1) },
      { spi: { header: '00aaaaaa', readFlag: 0x80, burstFlag: 0x40, dummyBytes: 1 } }, { a: 0x1234 }, ['SPI 41 00 00 00 < ff ff 12 34']],
    ['i2c options do nothing on SPI', { a: u8(1) }, { i2c: { header: [7] } }, { a: 5 }, ['SPI 81 00 < 00 05']],
    ['spi options do nothing on I2C', { a: u8(1) }, { spi: { header: [7], pipelined: true } }, { a: 5 }, ['W 01 Sr R 05']],
    ['replyAt', { a: u8(1) }, { spi: { replyAt: 2 } }, { a: 5 }, ['SPI 81 00 00 < ff ff 05']],
    ['merges only within a protocol', { a: u8(0), b: u8(1), c: u8(2, { i2c: { header: '1aaaaaaa' } }), d: u8(3, { i2c: { header: '1aaaaaaa' } }) },
      BYTE, { a: 1, b: 2, c: 3, d: 4 }, ['W 00 Sr R 01 02', 'W 82 Sr R 03 04']],
    ['does not bridge another protocol', { a: u8(0), gap: u8(1, { delayMs: 1 }), b: u8(2) }, BYTE, { a: 1, b: 2 }, ['W 00 Sr R 01', 'W 02 Sr R 02']],
    ['checksum: false', { a: u8(0, { checksum: false }) }, { checksum: WORDS }, { a: 5 }, ['W 00 Sr R 05']],
    ['merges checked words', { a: u16(0), b: u16(2) }, { ...BYTE, checksum: WORDS }, { a: 0xbeef, b: 0 }, ['W 00 Sr R be ef 92 00 00 81']],
    ['reads whole groups for a part of one', { a: Bits(register(0, { width: 4 }), 8, 15) }, { checksum: WORDS }, { a: 0xbe }, ['W 00 Sr R 00 00 81 be ef 92']],
    ['cuts at multiples of every', { a: Block(0, 4) }, { ...BYTE, checksum: WORDS, maxTransfer: 3 }, { a: bytes('be ef 00 00') },
      ['W 00 Sr R be ef 92', 'W 02 Sr R 00 00 81']],
    ['never merges trailing checksums', { a: u16(0), b: u16(2) }, { ...BYTE, checksum: TRAILING }, { a: 0xbeef, b: 0 },
      ['W 00 Sr R be ef 92', 'W 02 Sr R 00 00 81']],
    ['cuts between words', { a: [Repeat(3, 1), Bits(4, 0, 15)] }, { addressing: 'word', registerWidth: 2, maxTransfer: 5 }, { a: [1, 2, 3] },
      ['W 04 Sr R 00 01 00 02', 'W 06 Sr R 00 03']],
    ['a value of two words', { a: Bits(register(4, { width: 4 }), 0, 31), b: u16(6) }, { addressing: 'word', registerWidth: 2 }, { a: 1, b: 2 },
      ['W 04 Sr R 00 00 00 01 00 02']],
    ['cuts at what a header can count', { a: Block(0, 3) }, { ...BYTE, spi: { header: 'aaaaaaan' } }, { a: bytes('01 02 03') },
      ['SPI 01 00 00 < 00 01 02', 'SPI 04 00 < 00 03']],
    ['an empty counted block', { a: Block(0, counted(4)) }, {}, { a: bytes('') }, ['W 00 Sr R 00', 'W 00 Sr R 00']],
    ['ranges of a struct', { a: Block(0, RANGES) }, {}, { a: { a: 0x12, b: -2 } }, ['W 00 Sr R f1 2f 5f fe']],
  ])('a read: %s', async (_, fields, options, values, lines) => {
    const { bus, chip } = wired(fields, options, lines);
    expect(await readAll(chip, ...Object.keys(values))).toEqual(values);
    bus.done();
  });

  // prettier-ignore
  test.each<Row>([
    ['a burst ends with its protocol', { a: u8(0), b: u8(1), c: u8(2, { i2c: { header: '1aaaaaaa' } }) }, { ...BYTE, burstWrites: true },
      { a: 1, b: 2, c: 3 }, ['W 00 01 02', 'W 82 03']],
    ['a burst follows no writeAddress into a neighbour', { a: u8(0), b: u8(1, { writeAddress: 9 }), c: u8(2) }, { ...BYTE, burstWrites: true },
      { a: 1, b: 2, c: 3 }, ['W 00 01', 'W 09 02', 'W 02 03']],
    ['a cut moves on from writeAddress', { a: Block(register(0, { writeAddress: 8 }), 3) }, { ...BYTE, maxTransfer: 2 }, { a: bytes('01 02 03') },
      ['W 08 01 02', 'W 0a 03']],
    ['cuts at multiples of every', { a: Block(0, 4) }, { ...BYTE, checksum: WORDS, maxTransfer: 3 }, { a: bytes('be ef 00 00') },
      ['W 00 be ef 92', 'W 02 00 00 81']],
    ['a burst of words', { a: u16(4), b: u16(5) }, { addressing: 'word', registerWidth: 2, burstWrites: true }, { a: 1, b: 2 }, ['W 04 00 01 00 02']],
    ['a header replaces writeFlag', { a: u8(1) }, { spi: { header: '00aaaaaa', readFlag: 0, writeFlag: 0x80 } }, { a: 5 }, ['SPI 01 05']],
    ['pages of words', { a: Block(3, 6) }, { addressing: 'word', registerWidth: 2, writePage: 4 }, { a: bytes('01 02 03 04 05 06') },
      ['W 03 01 02', 'W 04 03 04 05 06']],
    ['pages count from writeAddress', { a: Block(register(0, { writeAddress: 7 }), 3) }, { ...BYTE, writePage: 8 }, { a: bytes('01 02 03') },
      ['W 07 01', 'W 08 02 03']],
    ['pages of checked words', { a: Block(2, 4) }, { ...BYTE, checksum: WORDS, writePage: 4 }, { a: bytes('be ef 00 00') },
      ['W 02 be ef 92', 'W 04 00 00 81']],
    ['no burst joins trailing checksums', { a: u16(0), b: u16(2) }, { ...BYTE, checksum: TRAILING, burstWrites: true }, { a: 0xbeef, b: 0 },
      ['W 00 be ef 92', 'W 02 00 00 81']],
    ['a part of a checked word keeps the rest', { a: Bits(register(0, { width: 2 }), 0, 7) }, { ...BYTE, checksum: WORDS }, { a: 0 },
      ['W 00 Sr R 00 00 81', 'W 00 00 00 81']],
    ['a counted block', { a: Block(0, counted(4)) }, {}, { a: bytes('41 42') }, ['W 00 02 41 42']],
    ['ranges of a struct', { a: Block(0, RANGES) }, {}, { a: { a: 0x12, b: -2 } }, ['W 00 01 20 0f fe']],
  ])('a write: %s', async (_, fields, options, values, lines) => {
    const { bus, chip } = wired(fields, options, lines);
    await write(chip, values);
    bus.done();
  });

  test.each<[string, (chip) => Promise<unknown>]>([
    ['a raw read inside a group', (chip) => readRaw(chip, 0, 3)],
    ['a raw write inside a group', (chip) => writeRaw(chip, 0, [1, 2, 3])],
    ["raw bits under a header's", (chip) => writeRaw(chip, 0x40, [0x17])],
    ['more than a counted block holds', (chip) => write(chip, { name: bytes('01 02 03') })],
    ['a value outside its range', (chip) => write(chip, { ranges: { a: 256, b: 0 } })],
    ['part of a record', async (chip) => chip.fifo.read(3)],
    ['half a count of records', async (chip) => chip.fifo.readRecordsAsync(1.5)],
  ])('%s is refused before traffic', async (_, act) => {
    const fields = {
      word: u16(0, { checksum: WORDS }),
      nibble: [WriteOnly, Bits(register(0x40, { i2c: { header: '1110' } }), 0, 3)],
      name: Block(0x10, counted(2)),
      ranges: Block(0x20, RANGES),
      fifo: Fifo(0x30, { record: RANGES }),
    };
    const { bus, chip } = wired(fields, { maxTransfer: 4 }, []);
    await expect(act(chip)).rejects.toThrow(ValueError);
    bus.done();
  });

  describe('a failed checksum', () => {
    const lines = ['W 00 Sr R be ee 92', 'W 00 Sr R be ef 92'];
    const fields = { a: u16(0, { cache: true, checksum: WORDS }) };

    test('is an I/O fault that names its field, and is not cached', async () => {
      const { bus, chip } = wired(fields, {}, lines);
      const error = await read(chip, 'a').catch((error) => error);
      expect(error).toBeInstanceOf(ChecksumError);
      expect(error).toBeInstanceOf(BusError);
      expect(error).toMatchObject({ kind: 'io', field: 'a', address: 0x40 });
      expect([await read(chip, 'a'), await read(chip, 'a')]).toEqual([0xbeef, 0xbeef]);
      bus.done();
    });

    test('is retried by withRetry', async () => {
      const { bus, chip } = wired(fields, {}, lines, withRetry);
      expect(await read(chip, 'a')).toBe(0xbeef);
      bus.done();
    });

    test('sets no remembered flag', async () => {
      const flags = register(0, { width: 2, checksum: WORDS });
      const fields = { a: [ClearOnRead, Bit(flags, 0)], b: [ClearOnRead, Bit(flags, 1)] };
      const { chip } = wired(fields, {}, ['W 00 Sr R 00 02 81', 'W 00 Sr R 00 00 81']);
      await expect(read(chip, 'a')).rejects.toThrow(ChecksumError);
      expect(await read(chip, 'b')).toBe(false);
    });
  });

  describe('a counted block', () => {
    const fields = { name: Block(0x20, counted(3)) };

    test('has PEC on its second read alone', async () => {
      const { bus, chip } = wired(fields, { checksum: smbusPec }, ['W 20 Sr R 02', 'W 20 Sr R 02 41 42 fe']);
      expect(await read(chip, 'name')).toEqual(bytes('41 42'));
      bus.done();
    });

    test.each([
      ['is over the maximum', ['W 20 Sr R 04']],
      ['changes', ['W 20 Sr R 02', 'W 20 Sr R 03 41 42']],
    ])('is an error if its count %s', async (_, lines) => {
      const { bus, chip } = wired(fields, {}, lines);
      await expect(read(chip, 'name')).rejects.toThrow(ChipError);
      bus.done();
    });
  });

  test('raw access and the cache follow writeAddress', async () => {
    const fields = { a: Bits(register(0xe7, { writeAddress: 0xe6, cache: true }), 0, 3) };
    const { bus, chip } = wired(fields, {}, ['W e7 Sr R 50', 'W e6 51', 'W e6 62', 'W e6 63', 'W e7 Sr R 63']);
    await write(chip, { a: 1 });
    expect(await read(chip, 'a')).toBe(1);
    await writeRaw(chip, 0xe7, [0x62]);
    await write(chip, { a: 3 });
    expect(await readRaw(chip, 0xe7)).toEqual(bytes('63'));
    bus.done();
  });

  test('a raw read of a FIFO sets no flag of the registers after it', async () => {
    const fields = { fifo: Fifo(register(0x28, { i2c: { burstFlag: 0x80 } })), event: [ClearOnRead, Bit(0x29, 0)] };
    const { bus, chip } = wired(fields, { ...BYTE, i2c: { burstFlag: 0x80 } }, ['W a8 Sr R ff ff', 'W 29 Sr R 00']);
    await readRaw(chip, 0x28, 2);
    expect(await read(chip, 'event')).toBe(false);
    bus.done();
  });

  test('withRetry repeats a delayed read from its pointer', async () => {
    const { bus, chip } = wired({ a: u8(1, { delayMs: 5 }) }, {}, ['W 01', 'R NACK', 'W 01', 'R 07'], withRetry);
    expect(await read(chip, 'a')).toBe(7);
    bus.done();
  });

  test('a refusal within busyMs is no brown-out, so the cache stays', async () => {
    const fields = { a: u8(0, { cache: true }), b: u8(1) };
    const { bus, chip } = wired(fields, { busyMs: 5 }, ['W 00 07', 'W NACK', 'W 01 08']);
    await write(chip, { a: 7, b: 8 });
    expect(await read(chip, 'a')).toBe(7);
    bus.done();
  });

  test('a command has no value to read or write', async () => {
    const { chip } = wired({ go: Command(1) }, {}, []);
    await expect(read(chip, 'go')).rejects.toThrow(AccessError);
    await expect(write(chip, { go: true })).rejects.toThrow(AccessError);
  });

  test('a command that resets drops caches and shadows, and another does not', async () => {
    const shadowed = register(1, { reset: 0x50 });
    const fields = {
      cached: u8(0, { cache: true }),
      low: [WriteOnly, Bits(shadowed, 0, 3)],
      high: [WriteOnly, Bits(shadowed, 4, 7)],
      sameNumber: Command(0),
      reset: [ResetsChip, Command(0xfe)],
    };
    const lines = ['W 00 07', 'W 01 a0', 'W 00', 'W 01 a1', 'W fe', 'W 00 Sr R 00', 'W 01 52'];
    const { bus, chip, driver } = wired(fields, {}, lines);
    await write(chip, { cached: 7, high: 0xa });
    await chip.sameNumber();
    expect(await read(chip, 'cached')).toBe(7);
    await write(chip, { low: 1 });
    await new driver(bus).reset();
    expect(await read(chip, 'cached')).toBe(0);
    await write(chip, { low: 2 });
    bus.done();
  });

  test('wrappers see one transfer for each access, without header or checksum', async () => {
    const seen: string[] = [];
    const trace = (bus) => withTrace(bus, ({ op, register, data }) => seen.push(`${op} ${hexOf([register, ...data])}`));
    const fields = { a: u16(1, { writeAddress: 2, delayMs: 5 }), go: Command(3), bytes: Command([4, 5, 6]) };
    const lines = ['W a1', 'R be ef 92', 'W a2 00 00 81', 'W a3', 'W 04 05 06'];
    const { bus, chip } = wired(fields, { checksum: WORDS, i2c: { header: '101aaaaa' } }, lines, trace);
    await read(chip, 'a');
    await write(chip, { a: 0 });
    await chip.go();
    await chip.bytes();
    expect(seen).toEqual(['read 01 be ef', 'write 02 00 00', 'write 03', 'write 04 05 06']);
    bus.done();
  });

  test('chips on one select are told apart by d', async () => {
    const sent: string[] = [];
    const bus = overSpi({ exchange: (out) => (sent.push(hexOf(out)), out) });
    const driver = define({ a: u8(0, { cache: true }) }, { spi: { header: '0100ddd0 aaaaaaaa' } });
    const [first, second] = [new driver(bus, 0x21), new driver(bus, 0x22)];
    await write(first, { a: 1 });
    await write(second, { a: 2 });
    expect(await read(first, 'a')).toBe(1);
    expect(sent).toEqual(['42 00 01', '44 00 02']);
  });
});

test('a write of a FIFO is cut between records', () => {
  const { bus, chip } = wired({ fifo: Fifo(7, { record: struct({ x: 'u16' }) }) }, { maxTransfer: 3 }, [
    'W 07 01 02',
    'W 07 03 04',
  ]);
  chip.fifo.write([1, 2, 3, 4]);
  expect(chip.fifo.readRecords(0)).toEqual([]);
  bus.done();
});

test("a dump sends no command, skips a register's own read delay, and reads counted blocks by their count", () => {
  const fields = { go: Command(0), a: u8(1), sample: u8(2, { delayMs: 20 }), name: Block(3, counted(8)) };
  const lines = ['W 01', 'R 05', 'W 03', 'R 01', 'W 03', 'R 01 41'];
  const { bus, chip } = wired(fields, { delayMs: 1 }, lines);
  expect(dumpDevice(chip).flatMap(({ fields }) => fields)).toEqual([
    { name: 'a', value: 5 },
    { name: 'sample', skipped: 'clear-on-read' },
    { name: 'name', value: bytes('41') },
  ]);
  bus.done();
});

// Options belong to the chip's bytes, whichever field or class reaches them.
import { Bit, Bits, Block, ChecksumError, crc8, DefinitionError, describeDevice, dumpDevice, Fifo } from 'chipreg';
import { Overlay, ReadOnly, register, Repeat, WriteOnly } from 'chipreg';
import 'chipreg/jest';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { decoded } from '../decode/decoded';
import { wired } from '../protocol/wired';
import { bytes, hexOf } from '../support/bytes';
import { define, rig, thrownBy } from '../support/rig';

/** Runs some calls, which must send exactly `lines`. */
function expectWire(fields, options, lines: string[], use: (chip) => unknown) {
  const { bus, chip } = wired(fields, options, lines);
  use(chip);
  bus.done();
}

describe('a result that is read over a write-only register', () => {
  const CONTROL = register(0, { reset: 0x10 });
  const channel = Bits(CONTROL, 5, 6);

  test.each([
    ['an overlay', { channel: [WriteOnly, channel], result: [Overlay, ReadOnly, Bits(0, 0, 7)] }],
    [
      'a block',
      { channel: [WriteOnly, Bits({ ...CONTROL, width: 1 }, 5, 6)], result: [Overlay, ReadOnly, Block(0, 2)] },
    ],
    ['the field under an overlay', { channel: [Overlay, WriteOnly, channel], result: [ReadOnly, Bits(0, 0, 7)] }],
  ])('is not written back, as %s', (_, fields) => {
    expectWire(fields, { addressWidth: 0 }, ['W 30'], (chip) => (chip.channel = 1));
  });

  test("is not what an overlay on the page's register is", () => {
    const fields = { level: Bits(register(1, { page: 1 }), 0, 7), all: [Overlay, ReadOnly, Bits(0, 0, 7)] };
    const pageSelect = { register: 0, lsb: 0, msb: 1 };
    expectWire(fields, { pageSelect }, ['W 00 Sr R 80', 'W 00 81', 'W 01 09'], (chip) => (chip.level = 9));
  });

  test('is preserved where another field reads back', () => {
    const fields = { channel: [WriteOnly, channel], on: Bit(0, 0), all: [Overlay, ReadOnly, Bits(0, 0, 7)] };
    expectWire(fields, { addressWidth: 0 }, ['R ff', 'W bf'], (chip) => (chip.channel = 1));
  });
});

describe('registers with different headers', () => {
  // The instructions of a 25-series EEPROM: READ 03, WRITE 02, RDSR 05, WRSR 01.
  const spi = { header: { read: '00000011 aaaaaaaa', write: '00000010 aaaaaaaa' } };
  const STATUS = register(5, { spi: { header: { read: [0x05], write: [0x01] } } });
  const status = Bits(STATUS, 0, 7);
  const list = (start) => [Repeat(8, 1), Bits(start, 0, 7)];
  const shapes: [string, object, object][] = [
    ["a list under the chip's header", { memory: list(0), status: [Overlay, status] }, { spi }],
    ['a list with its own', { memory: list(register(0, { spi })), status }, {}],
    ['a block', { memory: Block(0, 8), status: [Overlay, status] }, { spi }],
    ['a cached block', { memory: Block(register(0, { spi, cache: true }), 8), status }, {}],
  ];

  test.each(shapes)('share no bytes with %s', (_, fields, options) => {
    const lines = ['SPI 03 00 00 00 00 00 00 00 00 00 < 00 00 10 11 12 13 14 15 16 17', 'SPI 05 00 < 00 02'];
    expectWire(fields, { addressing: 'byte', ...options }, lines, (chip) => {
      const { memory, status } = chip.readFields('memory', 'status');
      expect([hexOf([...memory]), status]).toEqual(['10 11 12 13 14 15 16 17', 2]);
    });
  });

  test.each(shapes.slice(0, 2))('are each written under their own, beside %s', (_, fields, options) => {
    expectWire(fields, { addressing: 'byte', ...options }, ['SPI 02 05 8c', 'SPI 01 0c'], (chip) => {
      chip.memory[5] = 0x8c;
      chip.status = 0x0c;
    });
  });

  test.each(shapes)('are apart on a mock, beside %s', (_, fields, options) => {
    const driver = define(fields, { addressing: 'byte', ...options });
    const bus = new MockBus({ wire: 'spi' });
    const chip = bus.attach<any>(0, driver);
    const device = new driver(bus);
    chip.set(STATUS, [2]);
    device.memory = [0, 1, 2, 3, 4, 0x8c, 6, 7];
    expect([chip.fields.status, device.status, chip.fields.memory[5]]).toEqual([2, 2, 0x8c]);
    expect(bus).not.toHaveWrittenFields({ status: 0x8c });
    device.status = 0x0c;
    expect([chip.get(STATUS)[0], device.memory[5]]).toEqual([0x0c, 0x8c]);
  });

  test.each(shapes.slice(0, 2))('are apart in a capture, beside %s', (_, fields, options) => {
    const driver = define(fields, { addressing: 'byte', ...options });
    const lines = ['SPI 02 05 8c', 'SPI 05 00 < 00 02', 'SPI 03 04 00 00 < 00 00 14 15'];
    expect(decoded(driver, lines)).toEqual([
      { 'memory[5]': 0x8c },
      { status: 2 },
      { 'memory[4]': 0x14, 'memory[5]': 0x15 },
    ]);
  });

  test('are told apart by a raw access and by a cache', () => {
    const fields = { memory: list(register(0, { cache: true })), status: [Overlay, status] };
    const lines = ['SPI 02 05 8c', 'SPI 01 0c', 'SPI 05 00 < 00 0e'];
    expectWire(fields, { addressing: 'byte', spi }, lines, (chip) => {
      chip.writeRegister(5, bytes('8c'));
      chip.writeRegister(STATUS, bytes('0c'));
      expect([chip.status, chip.memory[5]]).toEqual([0x0e, 0x8c]);
    });
  });

  test('can be two FIFOs, as on an nRF24L01', () => {
    const port = (opcode: number) => Fifo(register(0, { spi: { header: [opcode] } }));
    expectWire({ received: port(0x61), toSend: port(0xa0) }, {}, ['SPI a0 07', 'SPI 61 00 < 0e 09'], (chip) => {
      chip.toSend.write([7]);
      expect([...chip.received.read(1)]).toEqual([9]);
    });
  });

  test('are told apart by a dump', () => {
    const fields = { cell: Bits(register(5, { spi }), 0, 7), status };
    expectWire(fields, {}, ['SPI 03 05 00 < 00 00 15', 'SPI 05 00 < 00 02'], (chip) => {
      expect(dumpDevice(chip).map(({ fields }) => fields[0].value)).toEqual([0x15, 2]);
    });
  });

  test("end a cache when a raw write reaches its address under a header that the class doesn't know", () => {
    const lines = ['W 81 07', 'W a1 09', 'W 81 Sr R 09'];
    const fields = { gain: Bits(register(1, { cache: true }), 0, 7) };
    expectWire(fields, { i2c: { header: '100aaaaa' } }, lines, (chip) => {
      chip.gain = 7;
      chip.writeRegister(register(1, { i2c: { header: '101aaaaa' } }), bytes('09'));
      expect(chip.gain).toBe(9);
    });
  });

  test('do not select a page for each other', () => {
    const fields = { level: Bits(register(1, { page: 1 }), 0, 7), status };
    const options = { spi, pageSelect: { register: register(5, { spi }), lsb: 0, msb: 7 } };
    const { bus, chip } = wired(fields, options, [
      'SPI 02 05 01',
      'SPI 02 01 09',
      'SPI 01 01',
      'SPI 02 05 01',
      'SPI 02 01 08',
    ]);
    chip.level = 9;
    chip.status = 1;
    chip.level = 8;
    bus.done();
  });

  test('stay apart in a subclass that declares one again', () => {
    const base = define({ memory: list(0), status: [Overlay, status] }, { addressing: 'byte', spi });
    const bus = ScriptedBus.fromWire('SPI 05 00 < 00 ff');
    expect(new (define({ status: [Overlay, Bits(5, 0, 7, { signed: true })] }, undefined, base))(bus).status).toBe(-1);
  });

  test('are not made by a field that states none', () => {
    const fields = { all: [Overlay, status], busy: Bit(5, 0) };
    expectWire(fields, { spi }, ['SPI 05 00 < 00 01'], (chip) => expect(chip.busy).toBe(true));
  });
});

describe('a protocol', () => {
  // Sensirion's datasheets give 0x92 as the CRC of 0xbeef; that of 0x0000 is 0x81.
  const crc = (every?: number) => ({ checksum: crc8({ polynomial: 0x31, initial: 0xff, every }) });

  test.each([
    ['an overlay on a block', { block: Block(register(0x10, crc(2)), 2), word: [Overlay, Bits(0x10, 0, 15)] }],
    ['bits under an overlay', { block: [Overlay, Block(register(0x10, crc()), 2)], word: Bits(0x10, 0, 15) }],
  ])('is that of the bytes, for %s', (_, fields) => {
    expectWire(fields, {}, ['W 10 be ef 92', 'W 10 Sr R be ef 00'], (chip) => {
      chip.word = 0xbeef;
      expect(() => chip.word).toThrow(ChecksumError);
    });
  });

  test('reaches an overlay inside a block', () => {
    const fields = { block: Block(register(0x10, crc(2)), 4), word: [Overlay, Bits(0x12, 0, 15)] };
    expectWire(fields, { addressing: 'byte' }, ['W 12 be ef 92'], (chip) => (chip.word = 0xbeef));
  });

  test.each([
    [0x10, 'big', '00 ef', 0xbe],
    [0x11, 'big', 'be 00', 0xef],
    [0x10, 'little', '00 ef', 0xbe],
    [0x11, 'little', 'be 00', 0xef],
  ])('has byte %d of a checksum written with the rest (%s-endian)', (address, byteOrder: any, before, value) => {
    const fields = { block: Block(register(0x10, crc(2)), 2), byte: [Overlay, Bits(address, 0, 7)] };
    const { chip, device, wire } = rig(define(fields, { addressing: 'byte', byteOrder }));
    chip.set(0x10, bytes(before));
    device.byte = value;
    expect([wire().at(-1), device.byte]).toEqual(['W 10: be ef', value]);
    const lines = ['W 10 Sr R 00 00 81', 'W 10 00 00 81'];
    expectWire(fields, { addressing: 'byte', byteOrder }, lines, (chip) => (chip.byte = 0));
  });

  test('lets a read-only first byte be read alone, as the status of an AHT20 is', () => {
    const fields = {
      block: Block(register(0, crc()), 6),
      busy: [Overlay, ReadOnly, Bit(register(0, { width: 1 }), 7)],
    };
    expectWire(fields, { addressWidth: 0 }, ['R 98'], (chip) => expect(chip.busy).toBe(true));
  });

  test('includes the delay and the write address', () => {
    const block = Block(register(0x10, { delayMs: { read: 1 }, writeAddress: 0x20 }), 2);
    const lines = ['W 11', 'R 01', 'W 21 81'];
    expectWire({ block, top: [Overlay, Bit(0x11, 7)] }, { addressing: 'byte' }, lines, (chip) => (chip.top = true));
  });

  test('of a wide overlay leaves the registers under it alone', () => {
    const fields = { all: [Overlay, Block(register(0, { i2c: { repeatedStart: false } }), 2)], low: Bits(1, 0, 7) };
    expectWire(fields, { addressing: 'byte' }, ['W 01 Sr R 07'], (chip) => expect(chip.low).toBe(7));
  });
});

describe('an overlay that cannot follow the registers under it', () => {
  const checksum = crc8({ polynomial: 0x31, initial: 0xff });
  const over = (first, second, ...more) =>
    define(
      {
        a: Bits(register(0x0e, first), 0, 15),
        b: Bits(register(0x10, second), 0, 15),
        all: [Overlay, ...more, Block(0x0e, 4)],
      },
      { addressing: 'byte' },
    );

  test.each([
    ["would write without the second's CRC", over({}, { checksum })],
    ["would take the first's CRC for data", over({ checksum }, { checksum }, ReadOnly)],
    ['would write the second at its read address', over({}, { writeAddress: 0x20 })],
  ])('is refused where it %s', (_, driver) => {
    expect(() => describeDevice(driver)).toThrow(/all.*runs over [ab], whose checksum or writeAddress/);
  });

  test('may stop reading before a last CRC', () => {
    const { device } = rig(over({}, { checksum }, ReadOnly), { 0x0e: '01 02 03 04' });
    expect(hexOf(device.all)).toBe('01 02 03 04');
  });
});

describe('a header that is in doubt gives a warning', () => {
  const STATUS = register(5, { spi: { header: { read: [0x05], write: [0x01] } } });
  const spi = { header: { read: '00000011 aaaaaaaa', write: '00000010 aaaaaaaa' } };
  const warningsOf = (action: () => unknown) => {
    const spy = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    action();
    const warnings = spy.mock.calls.map(([message]) => message);
    spy.mockRestore();
    return warnings;
  };
  const declared = (fields) => warningsOf(() => describeDevice(define(fields, { addressing: 'byte', spi })));

  test("where a field would take an overlay's", () => {
    expect(declared({ cell: Bits(5, 0, 7), status: [Overlay, Bits(STATUS, 0, 7)] })).toEqual([
      expect.stringContaining('cell takes the header of the overlay status'),
    ]);
    expect(declared({ busy: Bit(STATUS, 0), status: [Overlay, Bits(STATUS, 0, 7)] })).toEqual([]);
  });

  test("where an overlay lacks its block's", () => {
    const block = Block(register(0x10, { spi: { header: { read: '00001011 aaaaaaaa' } } }), 4);
    expect(declared({ block, one: [Overlay, Bits(0x11, 0, 7)] })).toEqual([
      expect.stringContaining('no view of block'),
    ]);
  });

  test('where a bare number names two registers', () => {
    const driver = define({ memory: Block(0, 8), status: Bits(STATUS, 0, 7) }, { addressing: 'byte', spi });
    const device = new driver(ScriptedBus.fromWire('SPI 02 04 8c\nSPI 01 0c\nSPI 01 8c'));
    expect(warningsOf(() => [device.writeRegister(4, [0x8c]), device.writeRegister(STATUS, [0x0c])])).toEqual([]);
    expect(warningsOf(() => device.writeRegister(5, [0x8c]))).toEqual([expect.stringMatching(/0x05.*status/)]);
  });
});

describe('options merge key by key', () => {
  const HEADED = register(2, { spi: { header: { read: '1010aaaa' } }, delayMs: { write: 3 } });
  const LATE = register(2, { spi: { dummyBytes: 1, header: { write: '0101aaaa' } }, delayMs: { read: 0 } });

  test.each([
    ['in an override', () => define({ x: Bits(LATE, 0, 7) }, undefined, define({ x: Bits(HEADED, 0, 7) }))],
    [
      'beside an inherited field',
      () => define({ x: Bits(LATE, 0, 7) }, undefined, define({ y: [Overlay, Bit(HEADED, 0)] })),
    ],
    ['in one class', () => define({ x: Bits(LATE, 0, 7), y: [Overlay, Bit(HEADED, 0)] })],
  ])('%s', (_, declare) => {
    const driver = declare();
    const bus = ScriptedBus.fromWire('SPI a2 00 00 < 00 00 2a\nSPI 52 2b');
    new driver(bus).x += 1;
    bus.done();
    expect(describeDevice(driver).registers[0].writeDelayMs).toBe(3);
  });

  test('unless two handles contradict each other', () => {
    const fields = { x: Bit(LATE, 0), y: Bit(register(2, { spi: { dummyBytes: 2 } }), 1) };
    expect(() => describeDevice(define(fields))).toThrow(/Its spi is .* elsewhere/);
  });
});

describe('a subclass', () => {
  test('may turn the byte order of the whole chip', () => {
    const base = define({ word: Bits(0, 0, 15), fixed: Bits(register(1, { byteOrder: 'big' }), 0, 15) });
    const { device } = rig(define({ flag: Bit(2, 0) }, { byteOrder: 'little' }, base), { 0: '01 02', 1: '01 02' });
    expect([device.word, device.fixed]).toEqual([0x0201, 0x0102]);
  });

  test("reads the chip once it overrides a cached register's only field", () => {
    const base = define({ mode: Bits(register(0, { cache: true }), 0, 7) });
    const { chip, device } = rig(define({ mode: Bits(0, 0, 7) }, undefined, base), { 0: '01' });
    expect(device.mode).toBe(1);
    chip.set(0, [2]);
    expect(device.mode).toBe(2);
  });
});

describe('two widths for one address', () => {
  let warnings: string[];
  beforeEach(() => {
    warnings = [];
    jest.spyOn(process, 'emitWarning').mockImplementation((message) => void warnings.push(String(message)));
  });
  afterEach(() => jest.restoreAllMocks());
  const fieldsAt = (at) => ({ high: Bits(at, 0, 7), whole: [Overlay, Bits(at, 0, 15)] });

  test('give one warning, and count bits across the wider', () => {
    const driver = define(fieldsAt(0x4a), { addressing: 'byte' });
    expect([1, 2].map(() => rig(driver, { 0x4a: '03 e8' }).device.high)).toEqual([0xe8, 0xe8]);
    expect(warnings).toEqual([expect.stringMatching(/Sensor\.high.*0x4b.*register\(0x4a, \{ width \}\)/)]);
  });

  test.each<[string, object, object]>([
    ['a stated width', fieldsAt(register(0x4a, { width: 2 })), { addressing: 'byte' }],
    ['whole registers', fieldsAt(0x4a), {}],
    ['the low byte first', fieldsAt(0x4a), { addressing: 'byte', byteOrder: 'little' }],
    ['a field in the top byte', { ...fieldsAt(0x4a), top: Bit(0x4a, 15) }, { addressing: 'byte' }],
  ])('are no doubt with %s', (_, fields, options) => {
    describeDevice(define(fields, options));
    expect(warnings).toEqual([]);
  });
});

describe('a pipelined FIFO', () => {
  const spi = { pipelined: true };

  test('cannot be read, since each second entry would be lost', () => {
    const error = thrownBy(() => wired({ queue: Fifo(3) }, { spi }, ['SPI 83 00']));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toMatch(/queue.*every second entry/);
  });

  test('works if it is only written, answers at once, or is on I2C', () => {
    expectWire({ queue: [WriteOnly, Fifo(3)] }, { spi }, ['SPI 03 07'], (chip) => chip.queue.write([7]));
    const read = (chip) => expect([...chip.queue.read(1)]).toEqual([7]);
    expectWire({ queue: Fifo(register(3, { spi: { pipelined: false } })) }, { spi }, ['SPI 83 00 < 00 07'], read);
    expectWire({ queue: Fifo(3) }, { spi }, ['W 03 Sr R 07'], read);
  });
});

test.each<[string, (device) => unknown]>([
  ['block', (device) => device.block],
  ['block', (device) => device.readFieldsAsync('block')],
  ['queue', (device) => device.queue.readRecords(1)],
])("a codec's ChecksumError stays a bus fault, and names %s", async (field, read) => {
  const decode = () => {
    throw new ChecksumError('The sum is wrong.');
  };
  const { device, chip } = rig(
    define({ block: Block(0, 2, { decode }), queue: Fifo(1, { record: { length: 1, decode } }) }),
  );
  chip.fifo('queue').push([1]);
  const failure = (async () => read(device))();
  await expect(failure).rejects.toBeInstanceOf(ChecksumError);
  await expect(failure).rejects.toMatchObject({
    kind: 'io',
    field,
    message: expect.stringContaining('The sum is wrong.'),
  });
});

test.each<[object, object, RegExp]>([
  [{ x: Bits(0x310, 0, 7) }, {}, /only if the datasheet shows a longer pointer.*24C16/],
  [{ x: Block(0x03, 48) }, { maxTransfer: 32 }, /only if the datasheet gives each byte an address/],
  [{ x: [Repeat(17, 1), Block(0, 65536)] }, {}, /up to 0xffff, and no further/],
  [{ x: Bit(0, 0), y: Bit(0, 0) }, {}, /@Overlay only for another view of the same bits/],
])('advice says when it holds: %#', (fields, options, advice) => {
  expect(() => describeDevice(define(fields, options))).toThrow(advice);
});

import { Bit, Bits, Command, crc8, Memory, ReadOnly, register, ResetsChip, smbusPec, struct } from 'chipreg';
import { bytes } from '../support/bytes';
import { define } from '../support/rig';
import { decoded, entriesOf } from './decoded';

const A24 = 'aaaaaaaa aaaaaaaa aaaaaaaa';
const level = struct({ level: 'u8' });

/** Each entry as its op, name, offset and marks. */
const places = (...args: Parameters<typeof entriesOf>) =>
  entriesOf(...args).map(({ op, names, offset, marks }) =>
    [op, ...names, ...(offset === undefined ? [] : [offset.toString(16)]), ...marks.map(({ kind }) => `!${kind}`)].join(
      ' ',
    ),
  );

describe('commands', () => {
  // The SGP40's datasheet gives this request, and the CRC 0x92 of 0xbeef.
  const sgp40 = define(
    {
      measure: Command(0x260f, {
        args: struct({ humidity: 'u16', temperature: 'u16' }),
        reply: struct({ ticks: 'u16' }),
        delayMs: 30,
      }),
      reset: [ResetsChip, Command([0x06], { generalCall: true })],
    },
    { address: 0x59, addressWidth: 2, checksum: crc8({ polynomial: 0x31, initial: 0xff, every: 2 }) },
  );
  const REQUEST = 'S 59 W 26 0f 80 00 a2 66 66 93 P';
  const asked = { command: 'measure', 'args.humidity': 0x8000, 'args.temperature': 0x6666 };

  test('a reply follows its arguments, through polls that get no acknowledge, and only once', () => {
    expect(decoded(sgp40, [REQUEST, 'S 59 R NACK P', 'S 59 R be ef 92 P', 'S 59 R be ef 92 P'])).toEqual([
      asked,
      { '!no-ack': true },
      { 'reply.ticks': 0xbeef },
      { '!unknown-pointer': true },
    ]);
  });

  test.each([
    ['S 59 R be ef 93 P', { '!checksum': true }],
    ['S 59 R be ef P', { 'reply.ticks': 0xbeef, '!unchecked': true }],
    ['S 59 R be P', { reply: '?partial', '!unchecked': true }],
    ['S 59 R be ef 92 ff P', { 'reply.ticks': 0xbeef, '!overrun': true }],
  ])('the reply %s', (line, entry) => expect(decoded(sgp40, [REQUEST, line])[1]).toEqual(entry));

  test('spoilt or refused arguments have no value', () => {
    expect(decoded(sgp40, REQUEST.replace('93', '94'))).toEqual([{ command: 'measure', '!checksum': true }]);
    expect(decoded(sgp40, REQUEST.replace('93', '93 NACK'))).toEqual([{ command: 'measure', '!no-ack': true }]);
  });

  test('a general call is a command at address 0 alone, and drops an awaited reply', () => {
    expect(places(sgp40, [REQUEST, 'S 00 W 06 P', 'S 59 R be ef 92 P', 'S 59 W 06 P', 'S 00 W 04 P'])).toEqual([
      'command measure',
      'command reset',
      'read !unknown-pointer',
      'unknown !unknown-header',
      'command !undeclared',
    ]);
  });

  test("a PEC covers the request too, as in the MLX90614 datasheet's read and write", () => {
    const word = struct({ word: 'u16' }, 'little');
    const driver = define(
      { get: Command(0x07, { reply: word }), put: Command(0x22, { args: word }) },
      { address: 0x5a, checksum: smbusPec },
    );
    expect(decoded(driver, ['S 5a W 07 Sr 5a R d2 3a 30 P', 'S 5a W 22 07 c8 48 P', 'S 5a W 22 07 c8 49 P'])).toEqual([
      { command: 'get' },
      { 'reply.word': 0x3ad2 },
      { command: 'put', 'args.word': 0xc807 },
      { command: 'put', '!checksum': true },
    ]);
  });

  test("on SPI the reply is in the same selection, and a register's number does not make it a field", () => {
    const driver = define({
      gain: Bits(0x10, 0, 7),
      ask: Command([0x10, 0xaa], { args: level, reply: level, dummyBytes: 1 }),
    });
    expect(decoded(driver, ['SPI 10 aa 05 00 00 < 00 00 00 00 09', 'SPI 10 07'])).toEqual([
      { command: 'ask', 'args.level': 5 },
      { 'reply.level': 9 },
      { gain: 7 },
    ]);
  });

  test('arguments may have a selection of their own', () => {
    const driver = define(
      { gain: Bits(0x01, 0, 7), set: Command([0x20], { args: level }) },
      { spi: { separateData: true } },
    );
    expect(decoded(driver, ['SPI 20', 'SPI 01'])).toEqual([{ command: 'set', 'args.level': 1 }]);
  });
});

describe('memories', () => {
  test("a flash's offsets are whole, and its status stays a register", () => {
    const flash = define({
      data: Memory(1 << 21, { spi: { header: { read: `00000011 ${A24}`, write: `00000010 ${A24}` } }, writePage: 256 }),
      enable: Command([0x06]),
      busy: [ReadOnly, Bit(register(5, { spi: { header: [0x05] } }), 0)],
      gain: Bits(0x40, 0, 7),
    });
    const wire = [
      'SPI 03 12 34 56 00 00 < 00 00 00 00 c0 fe',
      'SPI 06',
      'SPI 02 00 00 ff 01 02',
      'SPI 03 20 00 00 00',
      'SPI 40 01',
    ];
    expect(places(flash, wire)).toEqual([
      'read data 123456',
      'command enable',
      'write data ff !page-wrap',
      'read data 200000 !undeclared',
      'write',
    ]);
    expect(entriesOf(flash, wire)[0].data).toEqual([...bytes('c0 fe')]);
    expect(decoded(flash, 'SPI 05 00 < 00 03')).toEqual([{ busy: true }]);
  });

  test("a 24C16's block is in its address, and its pointer advances", () => {
    const eeprom = define({ data: Memory(2048, { chipAddress: 'ddddaaa', writePage: 16 }) }, { address: 0x50 });
    const wire = [
      'S 53 W 10 01 02 P',
      'S 53 R 00 P',
      'S 57 W fe Sr 57 R 01 02 03 P',
      'S 57 R 00 P',
      'S 51 W 00 P',
      'S 52 R 00 P',
      'S 58 W 00 00 P',
    ];
    expect(places(eeprom, wire)).toEqual([
      'write data 310',
      'read data 312',
      'read data 7fe !overrun',
      'read !unknown-pointer',
      'point data 100',
      'read !unknown-pointer',
    ]);
    expect(places(eeprom, 'S 50 R 00 P', { pointer: 0x20 })).toEqual(['read data 20']);
  });

  test("a 24LC1025's block bit lies above its chip's", () => {
    const eeprom = define({ data: Memory(1 << 17, { chipAddress: 'ddddadd' }) }, { address: 0x51, addressWidth: 2 });
    expect(places(eeprom, ['S 55 W 12 34 Sr 55 R 00 P', 'S 54 W 00 00 01 P'])).toEqual(['read data 11234']);
  });
});

describe('selectEach', () => {
  const spi = { selectEach: 1, header: { read: '001aaaaa', write: '000aaaaa' } };
  const l6470 = define(
    {
      speed: Bits(register(7, { width: 2 }), 0, 9),
      stop: Command([0xb0]),
      run: Command([0x51], { args: struct({ speed: 'u24' }) }),
    },
    { spi },
  );

  test('selections are joined, so that data is not taken for a command', () => {
    const wire = ['07', '00', 'b0', '51', '00', '07', 'b0', 'b0', '27 < 00', '00 < 01', '00 < 02'].map(
      (text) => `SPI ${text}`,
    );
    expect(decoded(l6470, wire)).toEqual([
      { speed: 0xb0 },
      { command: 'run', 'args.speed': 0x07b0 },
      { command: 'stop' },
      { speed: 0x102 },
    ]);
  });

  test('an access of unknown length is marked, and a class that has such is refused', () => {
    expect(decoded(l6470, 'SPI 60')).toEqual([{ '!unknown-header': true, '!overrun': true }]);
    expect(() => decoded(define({ data: Memory(32) }, { spi }), 'SPI 01')).toThrow(/selectEach.*access to data/);
  });
});

test('a class with a packet is refused', () => {
  const packet = { request: ({ register }) => ({ send: [1, register] }) };
  const driver = define({ gain: Bits(1, 0, 7), level: Bits(register(2, { packet }), 0, 7) }, { address: 0x40 });
  expect(() => decoded(driver, 'S 40 W 01 02 P')).toThrow(/has a packet.*cannot be decoded/);
});

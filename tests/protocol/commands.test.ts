// Commands with arguments and replies. Sensirion's datasheets give the CRCs: 0x8000 has 0xa2, 0x6666 0x93, 0xbeef 0x92.
import { Bits, ChecksumError, Command, crc8, DefinitionError, describeDevice, register, ResetsChip } from 'chipreg';
import { smbusPec, struct, ValueError, withRetry } from 'chipreg';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';
import { define, rig } from '../support/rig';
import { wired } from './wired';

const SENSIRION = { addressWidth: 2, checksum: crc8({ polynomial: 0x31, initial: 0xff, every: 2 }) } as const;
const [CLIMATE, TICKS, BYTE] = [
  struct({ humidity: 'u16', temperature: 'u16' }),
  struct({ ticks: 'u16' }),
  struct({ n: 'u8' }),
];
const MEASURE = { measure: Command(0x260f, { args: CLIMATE, reply: TICKS, delayMs: 30 }) };
const DEFAULTS = { humidity: 0x8000, temperature: 0x6666 };

test.each<[string, object, object, unknown, string[], unknown]>([
  [
    'both, after a delay',
    MEASURE.measure,
    SENSIRION,
    DEFAULTS,
    ['W 26 0f 80 00 a2 66 66 93', 'R be ef 92'],
    { ticks: 0xbeef },
  ],
  ['both, with a repeated start', Command(7, { args: BYTE, reply: BYTE }), {}, { n: 1 }, ['W 07 01 Sr R 09'], { n: 9 }],
  [
    'args after a list',
    Command([0x00, 0x10], { args: TICKS }),
    SENSIRION,
    { ticks: 0x0300 },
    ['W 00 10 03 00 ac'],
    undefined,
  ],
  [
    'a reply alone',
    Command(0x3682, { reply: TICKS }),
    SENSIRION,
    undefined,
    ['W 36 82 Sr R be ef 92'],
    { ticks: 0xbeef },
  ],
  [
    "the chip's byte order",
    Command(7, { args: TICKS }),
    { byteOrder: 'little' },
    { ticks: 0x0102 },
    ['W 07 02 01'],
    undefined,
  ],
  ['no burst flag', Command(7, { args: TICKS }), { i2c: { burstFlag: 0x80 } }, { ticks: 1 }, ['W 07 00 01'], undefined],
  [
    'args on SPI',
    Command([0x20], { args: struct({ at: 'u24' }) }),
    {},
    { at: 0x123000 },
    ['SPI 20 12 30 00'],
    undefined,
  ],
  [
    'both in one selection',
    Command([0x5a], { args: BYTE, reply: BYTE, delayMs: 5 }),
    { spi: { dummyBytes: 1 } },
    { n: 4 },
    ['SPI 5a 04 00 00 < 00 00 00 2a'],
    { n: 42 },
  ],
  [
    'its own dummy bytes',
    Command([0x4b], { reply: BYTE, dummyBytes: 2 }),
    {},
    undefined,
    ['SPI 4b 00 00 00 < 00 00 00 07'],
    { n: 7 },
  ],
  [
    'a selection for each byte',
    Command([0x21], { reply: TICKS }),
    { spi: { selectEach: 1 } },
    undefined,
    ['SPI 21', 'SPI 00 < 01', 'SPI 00 < 02'],
    { ticks: 0x0102 },
  ],
])('a command has %s', async (_, command, options, args, lines, reply) => {
  const { bus, chip } = wired({ command }, options, lines);
  expect(await chip.command(args)).toEqual(reply);
  bus.done();
});

test('a PEC comes once, after the reply', async () => {
  // The MLX90614 datasheet's read of 0x07, whose PEC is 0x30.
  const command = Command(register(0, { i2c: { header: [0x07] } }), { reply: struct({ word: 'u16' }, 'little') });
  const bus = ScriptedBus.fromWire('S 5a W 07 Sr 5a R d2 3a 30 P');
  expect(await new (define({ command }, { checksum: smbusPec }))(bus, 0x5a).command()).toEqual({ word: 0x3ad2 });
});

test('two calls at once do not mix', async () => {
  const lines = ['W 26 0f 80 00 a2 66 66 93', 'R be ef 92', 'W 26 0f 80 00 a2 66 66 93', 'R 80 00 a2'];
  const { chip } = wired(MEASURE, SENSIRION, lines);
  expect(await Promise.all([chip.measure(DEFAULTS), chip.measure(DEFAULTS)])).toEqual([
    { ticks: 0xbeef },
    { ticks: 0x8000 },
  ]);
});

test('bad arguments are refused before any traffic, and a spoilt reply is not asked for again', async () => {
  const { chip, bus } = wired(MEASURE, SENSIRION, ['W 26 0f 80 00 a2 66 66 93', 'R be ef 00'], withRetry);
  await expect(chip.measure({ ...DEFAULTS, humidity: -1 })).rejects.toMatchObject({
    name: 'ValueError',
    field: 'measure',
  });
  await expect(chip.measure()).rejects.toThrow(ValueError);
  await expect(chip.measure(DEFAULTS)).rejects.toThrow(ChecksumError);
  bus.done();
});

describe('on a mock', () => {
  const FIELDS = {
    echo: Command(1, { args: BYTE, reply: BYTE }),
    put: Command(1, { args: TICKS }),
    level: Bits(1, 0, 7),
  };

  test('a handler answers, and a register of the same number is left alone', async () => {
    const { device, chip, bus } = rig(define(FIELDS), { 1: '55' });
    expect(await device.echo({ n: 1 })).toEqual({ n: 0 });
    const put = jest.fn();
    chip.onCommand('echo', ({ n }) => ({ n: n + 1 }));
    chip.onCommand('put', put);
    await device.put({ ticks: 7 });
    expect([await device.echo({ n: 4 }), put.mock.calls, device.level]).toEqual([{ n: 5 }, [[{ ticks: 7 }]], 0x55]);
    expect(bus.frames[2]).toBe('S 40 W 01 04 Sr 40 R 05 P');
  });

  test('a recording has the arguments, and its replay compares them', async () => {
    const { bus, device: first } = rig(define(FIELDS));
    const recorder = new RecordingBus(bus);
    await new first.constructor(recorder, 0x40).echo({ n: 4 });
    expect(recorder.toJSON()).toMatchObject({ version: 2, features: ['args'], steps: [{ op: 'read', args: '04' }] });
    const replayed = () => new first.constructor(new ScriptedBus(JSON.stringify(recorder)), 0x40);
    expect(await replayed().echo({ n: 4 })).toEqual({ n: 0 });
    await expect(replayed().echo({ n: 5 })).rejects.toThrow(/with \[04\].*with \[05\]/);
  });

  test('a general call goes to address 0, and resets each chip that declares it', async () => {
    const driver = define({
      gain: Bits(register(1, { cache: true, reset: 3 }), 0, 7),
      reset: [ResetsChip, Command([0x06], { generalCall: true })],
    });
    const bus = new MockBus();
    const chips = [bus.attach<any>(0x25, driver), bus.attach<any>(0x26, driver)];
    const device = new driver(bus, 0x25);
    device.gain = chips[1].fields.gain = 9;
    await device.reset();
    expect([bus.frames.at(-1), device.gain, chips[1].fields.gain]).toEqual(['S 00 W 06 P', 3, 3]);
    await new driver(ScriptedBus.fromWire('S 00 W 06 P'), 0x25).reset();
  });
});

test.each<[object, object, RegExp]>([
  [Command(1, { args: { decode: () => 1, length: 1 } }), {}, /args of @Command must be a codec with encode/],
  [Command(1, { args: BYTE }), SENSIRION, /checksum follows every 2/],
  [Command(1, { reply: CLIMATE }), { maxTransfer: 2 }, /never cut/],
  [[ResetsChip, Command(1, { reply: BYTE })], {}, /cannot have a reply/],
])('a command that cannot work is refused: %#', (command, options, message) => {
  expect(() => describeDevice(define({ command }, options))).toThrow(message);
});

test('what a bus would send wrongly is refused with the device', () => {
  const spi = new MockBus({ wire: 'spi' });
  expect(() => new (define({ x: Command(0x05, { reply: BYTE }) }))(spi)).toThrow(/read sets the read flag.*\[0x05\]/);
  expect(() => new (define({ x: Command([6], { generalCall: true }) }))(spi)).toThrow(/no general call/);
  const released = { protocol: true, read() {}, write() {}, forChip: () => released };
  expect(() => new (define(MEASURE, SENSIRION))(released, 0x59)).toThrow(DefinitionError);
});

test("a list with data, but without the chip's CRC, gets a warning that names args", () => {
  const warnings = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  for (const bytes of [
    [0x00, 0x10],
    [0x00, 0x10, 0x03, 0x00, 0xac],
    [0x00, 0x10, 0x03, 0x00],
  ])
    describeDevice(define({ start: Command(bytes) }, SENSIRION));
  expect(warnings.mock.calls).toEqual([[expect.stringMatching(/Sensor\.start.*args/)]]);
  warnings.mockRestore();
});

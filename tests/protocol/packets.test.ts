import { Bit, Bits, ChecksumError, Command, DefinitionError, describeDevice, dumpDevice, Memory } from 'chipreg';
import { register, struct, type Packet } from 'chipreg';
import { define, rig } from '../support/rig';
import { wired } from './wired';

const KINDS = { read: 1, write: 2, command: 3 };
/** A made-up frame: kind, register, length and data. The answer is a status of 0xa5, and then the data. */
const FRAMED: Packet = {
  request: ({ op, register, length, data }) => ({ send: [KINDS[op], register, length, ...data], receive: 1 + length }),
  reply(received, { length }) {
    if (received.at(-1 - length) !== 0xa5) throw new ChecksumError('The status is wrong.');
    return received.subarray(received.length - length);
  },
};
const BYTE = struct({ n: 'u8' });
const FIELDS = { on: Bit(7, 0), go: Command(9), ask: Command(9, { args: BYTE, reply: BYTE }), data: Memory(16) };

test.each<[string, object, string[]]>([
  ['I2C', {}, ['W 01 07 01 Sr R a5 80', 'W 02 07 00 81 Sr R a5']],
  ['I2C with a delay', { delayMs: { read: 2 } }, ['W 01 07 01', 'R a5 80', 'W 02 07 00 81', 'R a5']],
  ['SPI', {}, ['SPI 01 07 01 00 00 < 00 00 00 a5 80', 'SPI 02 07 00 81 00 < 00 00 00 00 a5']],
  [
    'SPI in selections',
    { spi: { selectEach: 3 } },
    ['SPI 01 07 01', 'SPI 00 00 < a5 80', 'SPI 02 07 00', 'SPI 81 00 < 00 a5'],
  ],
])('a field is read and written by packets on %s', (_, options, lines) => {
  const { bus, chip } = wired(FIELDS, { packet: FRAMED, ...options }, lines);
  chip.on = true;
  bus.done();
});

test('commands and memories go in packets too', async () => {
  const lines = ['W 03 09 00 Sr R a5', 'W 03 09 01 04 Sr R a5 05', 'W 01 02 01 Sr R a5 06'];
  const { chip } = wired(FIELDS, { packet: FRAMED }, lines);
  expect([await chip.go(), await chip.ask({ n: 4 }), chip.data.read(2, 1)[0]]).toEqual([undefined, { n: 5 }, 6]);
});

test('a wrong answer to a read or a write is a ChecksumError that says where', () => {
  const { chip } = wired({ level: Bits(7, 0, 7) }, { packet: FRAMED }, [
    'W 01 07 01 Sr R 00 80',
    'W 02 07 00 01 Sr R 00',
  ]);
  for (const use of [() => chip.level, () => (chip.level = 1)])
    expect(use).toThrow(expect.objectContaining({ name: 'ChecksumError', field: 'level' }));
});

test('without reply and receive, the data is what comes after', () => {
  const packet: Packet = { request: ({ register }) => ({ send: [0xaa, register] }) };
  for (const line of ['W aa 07 Sr R 2a', 'SPI aa 07 00 < ff ff 2a'])
    expect(wired({ level: Bits(7, 0, 7) }, { packet }, [line]).chip.level).toBe(42);
});

test('registers with different packets share no bytes, and a header takes the place of one', () => {
  const kind = (code: number): Packet => ({ request: ({ register }) => ({ send: [code, register] }) });
  const fields = {
    holding: Bits(register(1, { packet: kind(3) }), 0, 7),
    input: Bits(register(1, { packet: kind(4) }), 0, 7),
    plain: Bits(register(2, { i2c: { header: [0x55] } }), 0, 7),
  };
  const { chip } = wired(fields, { packet: kind(9) }, ['W 03 01 Sr R 0a', 'W 04 01 Sr R 0b', 'W 55 Sr R 0c']);
  expect(dumpDevice(chip).map(({ fields }) => fields[0].value)).toEqual([10, 11, 12]);
});

test('a mock works on registers, and leaves a reply open', () => {
  const { device, bus, chip } = rig(define(FIELDS, { packet: FRAMED }), { 7: '80' });
  device.on = true;
  expect([chip.get(7)[0], bus.frames]).toEqual([
    0x81,
    ['S 40 W 01 07 01 Sr 40 R xx xx P', 'S 40 W 02 07 00 81 Sr 40 R xx P'],
  ]);
  bus.spoilChecksum();
  expect(() => device.on).toThrow(ChecksumError);
});

test.each<[Packet, RegExp]>([
  [{ request: () => ({ send: [256] }) }, /request\(\) gave/],
  [{ request: () => ({ send: [1], receive: 2 }), reply: (received) => received }, /return its 1 byte/],
])('what a packet gets wrong is no value: %#', (packet, message) => {
  expect(() => wired({ level: Bits(7, 0, 7) }, { packet }, ['W 01 Sr R 01 02']).chip.level).toThrow(message);
});

test('a packet is refused beside a header, and on a bus that would ignore it', () => {
  expect(() => describeDevice(define({}, { packet: FRAMED, i2c: { header: [1] } }))).toThrow(/takes the place/);
  const released = { protocol: true, read() {}, write() {}, forChip: () => released };
  expect(() => new (define(FIELDS, { packet: FRAMED }))(released, 0x40)).toThrow(DefinitionError);
});

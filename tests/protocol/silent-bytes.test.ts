// Commands and memories that would put wrong bytes on the wire, or take them from it, and so are refused.
import { Bits, ChecksumError, Command, counted, crc8, DefinitionError, evenParity, Memory, overSpi } from 'chipreg';
import { register, struct, ValueError } from 'chipreg';
import { define, thrownBy } from '../support/rig';
import { wired } from './wired';

const WORD = struct({ n: 'u16' });
const packet = { request: ({ register }) => ({ send: [register & 0xff] }) };
const [I2C, SPI] = ['W 00', 'SPI 00'];

test.each([
  ['a pipelined reply', Command([0x21], { reply: WORD }), { spi: { pipelined: true } }, SPI, /frame before/],
  ['counted arguments', Command(1, { args: counted(4) }), {}, I2C, /codec of one length/],
  ['a counted reply', Command(1, { reply: counted(4) }), {}, I2C, /codec of one length/],
  ['dummy bytes without a reply', Command([0xab], { dummyBytes: 3 }), {}, SPI, /before a reply/],
  ['parity on a memory', Memory(16), { checksum: evenParity }, I2C, /replace a bit/],
  ['a packet with chipAddress', Memory(512, { chipAddress: 'dddddda' }), { packet }, I2C, /whole offset/],
  ["offsets under SPI's read flag", Memory(129), {}, SPI, /flags 0x80/],
  ['wide offsets under it', Memory(0x8001), { addressWidth: 2 }, SPI, /flags 0x80/],
])('%s is refused', (_, subject, options: any, line, message) => {
  const error = thrownBy(() => wired({ subject }, options, [line]));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toMatch(message);
});

test('a memory may reach up to the read flag on SPI, and past it on I2C', () => {
  expect([...wired({ data: Memory(128) }, {}, ['SPI ff 00 < 00 07']).chip.data.read(127, 1)]).toEqual([7]);
  expect([...wired({ data: Memory(256) }, {}, ['W ff Sr R 07']).chip.data.read(255, 1)]).toEqual([7]);
});

test('a command on a pipelined chip may say that it answers within the frame', async () => {
  const ask = Command(register(0x21, { spi: { header: [0x21], pipelined: false } }), { reply: WORD });
  const { chip } = wired({ ask }, { spi: { pipelined: true } }, ['SPI 21 00 00 < 00 01 02']);
  expect(await chip.ask()).toEqual({ n: 0x0102 });
});

test.each([
  ['a header', { i2c: { header: 'aaaaaaa' } }, 0x1ff, 'W 15 ff'],
  ['the parity', { checksum: evenParity }, 0x7fff, 'W 0a ff ff'],
])('arguments under %s are refused before traffic', async (_, options, most, line) => {
  const { chip, bus } = wired({ send: Command(0x0a, { args: WORD }) }, options, [line]);
  await expect(chip.send({ n: most + 1 })).rejects.toThrow(ValueError);
  await chip.send({ n: most });
  bus.done();
});

test("on SPI, a command's delay follows a spoilt reply too", async () => {
  const times: number[] = [];
  const bus = overSpi({ exchange: (out) => (times.push(performance.now()), new Uint8Array(out.length)) });
  const checked = register(1, { checksum: crc8({ polynomial: 0x31, initial: 0xff }) });
  const chip = new (define(
    { ask: Command(checked, { reply: WORD, delayMs: 20 }), level: Bits(2, 0, 7) },
    { spi: { readFlag: 0 } },
  ))(bus);
  await expect(chip.ask()).rejects.toThrow(ChecksumError);
  await chip.readFieldsAsync('level');
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(19);
});

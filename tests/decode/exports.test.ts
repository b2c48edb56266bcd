import { Bits, Chip, describeDevice, Device, register } from 'chipreg';
import { Adxl345, Eeprom24c256, Lm75 } from 'chipreg/drivers';
import { formatFrame } from '../../src/captures/wire-text';
import { Decoder } from '../../src/decode/decoder';
import { AddressPicker } from '../../src/decode/pick-address';
import { PollFolder } from '../../src/decode/polling';
import { layoutOf } from '../../src/device/describe-device';
import { read } from '../captures/read';
import { decoded, entriesOf } from './decoded';

async function folded(lines: string[]) {
  const [decoder, polls] = [new Decoder(layoutOf(describeDevice(Eeprom24c256)), 'i2c', 0x50), new PollFolder()];
  const entries = (await read(lines)).captured.flatMap((frame) =>
    polls.take(decoder.decode(frame).map((entry) => ({ line: frame.line, ...entry }))),
  );
  return [...entries, ...polls.flush()].map(({ line, op, marks }) =>
    [line, op, ...marks.map(({ message }) => message)].join(' '),
  );
}

describe('acknowledge polling', () => {
  const [WRITE, POLL] = ['S 50 W 00 10 ab P', 'S 50 W NACK P'];

  test('is one entry, and the access that ends it has its own line', async () => {
    const said =
      'Start,Address write: 50,NACK,Start repeat,Address write: 50,NACK,Start repeat,Address write: 50,ACK,Data write: 00,' +
      'Data write: 10,Start repeat,Address read: 50,Data read: AB,Stop';
    expect(await folded(said.split(',').map((text) => `i2c-1: ${text}`))).toEqual([
      '1 poll the chip refused its address 2 times, the last at line 4',
      '7 read',
    ]);
  });

  test('may have stops, and end in an address alone or not at all', async () => {
    expect(await folded([WRITE, POLL, POLL, POLL, 'S 50 W P', WRITE, POLL, POLL])).toEqual([
      '1 write',
      '2 poll the chip refused its address 3 times, and acknowledged it at line 5',
      '6 write',
      '7 poll the chip refused its address 2 times, the last at line 8',
    ]);
  });

  test('is not one refusal, nor those of an absent chip', async () => {
    const refused = (line: number) => `${line} write the chip did not acknowledge its address`;
    expect(await folded([POLL, POLL, WRITE, POLL, 'S 50 W P'])).toEqual([
      refused(1),
      refused(2),
      '3 write',
      refused(4),
      '5 probe',
    ]);
  });
});

describe('three-wire SPI', () => {
  test("has the ADXL345's id after the header, on either channel", () => {
    expect(decoded(Adxl345, 'SPI 80 e5', { threeWire: true })).toEqual([{ chipId: 0xe5 }]);
    expect(decoded(Adxl345, 'SPI xx xx < 80 e5', { threeWire: true })).toEqual([{ chipId: 0xe5 }]);
    expect(decoded(Adxl345, 'SPI 2d 08', { threeWire: true })).toEqual(decoded(Adxl345, 'SPI 2d 08'));
    const decoder = new Decoder(layoutOf(describeDevice(Adxl345)), 'spi', 0, { threeWire: true });
    expect(decoder.split({ wire: 'spi', sent: [0x80, 0xe5] }).map(formatFrame)).toEqual(['SPI 80 xx < xx e5']);
  });

  test.each([
    [0xe5, true],
    [0x00, false],
  ])('is suspected if a read sends %d: %s', (byte, expected) => {
    const decoder = new Decoder(layoutOf(describeDevice(Adxl345)), 'spi', 0);
    decoder.decode({ frame: { wire: 'spi', sent: [0x80, byte] }, line: 1 });
    expect(decoder.mayBeThreeWire).toBe(expected);
  });

  test('is refused where the header does not tell a read from a write', () => {
    @Chip({ spi: { header: { read: 'aaaaaaaa', write: 'aaaaaaaa' } } })
    class Same extends Device {
      @Bits(0x01, 0, 7) level!: number;
    }
    expect(() => entriesOf(Same, 'SPI 01 02', { threeWire: true })).toThrow('one header for reads and writes');
  });
});

test("a register's own header may name an undeclared address", () => {
  const LONG = { spi: { header: { read: '1aaaaaaa aaa00000', write: '1aaaaaaa aaa10000' } } };
  @Chip({ addressWidth: 2, spi: { header: { read: '0aaaaaa0', write: '0aaaaaa1' } } })
  class Radio extends Device {
    @Bits(0x01, 0, 7) near!: number;
    @Bits(register(0x200, LONG), 0, 7) far!: number;
  }
  expect(entriesOf(Radio, 'SPI c0 30 33')).toMatchObject([
    { op: 'write', register: 0x201, data: [0x33], marks: [{ kind: 'undeclared' }] },
  ]);
});

test('a 10-bit address never stands in for the default', async () => {
  const picker = new AddressPicker(layoutOf(describeDevice(Lm75)));
  for (const frame of (await read(['S 79 W 01 01 P', 'S 4f W 00 P'])).captured) picker.watch(frame);
  expect(picker.address).toBe(0x4f);
});

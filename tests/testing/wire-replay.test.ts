import { ChecksumError, crc8, ValueError, withRetry, type Bus } from '../../src';
import { DEFAULT_FRAMING } from '../../src/bus/bus';
import { formatFrame, parseWireText } from '../../src/captures/wire-text';
import { Lm75 } from '../../src/drivers';
import { ScriptedBus } from '../../src/testing';

const bytes = (...values) => Uint8Array.from(values);
const framed = (bus, framing) => bus.forChip({ ...DEFAULT_FRAMING, ...framing }) as Bus;
const SHT31 = { addressWidth: 2, readDelayMs: 60_000, checksum: crc8({ polynomial: 0x31, initial: 0xff, every: 2 }) };

describe('wire text', () => {
  test.each([
    ['s 68 w 0X0E  sR 68 r 1F nack p # control', 'S 68 W 0e Sr 68 R 1f P'],
    ['\ufeff\tS 50 W nack Sr 50 W 04 XX NACK P\r\n', 'S 50 W NACK Sr 50 W 04 xx NACK P'],
    ['S 50 W P', 'S 50 W P'],
    ['spi f2 00<e5\u00a0cf', 'SPI f2 00 < e5 cf'],
    ['SPI 36#strobe', 'SPI 36'],
  ])('%j is %s', (text, line) => {
    expect(parseWireText(text).map(({ frame }) => formatFrame(frame))).toEqual([line]);
  });

  test.each([
    ['68 W 00 P', "expected S or SPI, as in 'S 68 W 0e Sr 68 R 1f P', but found '68'"],
    ['S d0 W 00 P', 'the address d0 has 8 bits. Write 68'],
    ['S xx W 00 P', 'xx cannot stand for an address'],
    ['S W 00 P', 'expected an address'],
    ['S 68 00 P', 'expected W or R'],
    ['S 68 W 0 P', "found '0'"],
    ['S 68 W 012c P', "found '012c'"],
    ['S 68 W 00', 'but the line ends'],
    ['S 68 W NACK 00 P', "expected Sr or P, but found '00'"],
    ['S 68 W 00 P S 68 R 00 P', 'one transaction on a line'],
    ['S 68 W \x1b[2J P', "found '\\x1B[2J'"],
    ['SPI < 00', 'expected a byte'],
    ['SPI f2 00 < cf', 'sends 2 bytes and receives 1'],
    ['SPI f2 00', 'is SPI, and line 2 is I2C'],
  ])('%j is refused with its line', (line, problem) => {
    const load = () => ScriptedBus.fromWire(`# a capture\r\nS 68 W 00 P\r\r${line}`);
    expect(load).toThrow(ValueError);
    expect(load).toThrow(/^Line 4 of the wire text/);
    expect(load).toThrow(problem);
  });

  test('what is no text, or too much of it, is refused', () => {
    expect(() => ScriptedBus.fromWire(undefined as never)).toThrow('no wire text');
    expect(() => ScriptedBus.fromWire(' '.repeat(2 ** 22 + 1))).toThrow('limit of 4 MiB');
  });
});

describe('ScriptedBus.fromWire', () => {
  const text = 'S 48 W 00 Sr 48 R 19 80 P';

  test.each([[text], [['# an LM75', text]], [Buffer.from(`\ufeff${text}`, 'utf16le')]])(
    'replays %#',
    async (source) => {
      const bus = ScriptedBus.fromWire(source);
      expect(() => bus.done()).toThrow(/1 line left\. Line \d expected: S 48 W 00 Sr 48 R 19 80 P/);
      expect(await new Lm75(bus.asyncOnly()).readFieldsAsync('temperature')).toEqual({ temperature: 25.5 });
      bus.done();
      expect(() => new Lm75(bus).temperature).toThrow(
        /ends at line \d, but the driver sent: S 48 W 00 Sr 48 R xx xx P/,
      );
    },
  );

  test('a stop is no repeated start, and a mismatch stays', () => {
    const bus = ScriptedBus.fromWire('\nS 48 W 00 P\nS 48 R 19 80 P');
    const message =
      'Line 2 of the wire text does not match.\n  expected: S 48 W 00 P\n  actual:   S 48 W 00 Sr 48 R xx xx P';
    expect(() => new Lm75(bus).temperature).toThrow(message);
    expect(() => bus.write(0x48, 0, bytes())).toThrow(message);
    expect(() => bus.done()).toThrow(message);
  });

  test.each([
    'S 51 W 08 01 P',
    'S 50 W 08 02 P',
    'S 50 W 08 P',
    'S 50 W xx xx xx P',
    'S 50 W 09 NACK P',
    'S 50 R NACK P',
  ])('a write of 01 to 08 is not %s', (line) =>
    expect(() => ScriptedBus.fromWire(line).write(0x50, 8, bytes(1))).toThrow('does not match'),
  );

  test('a long mismatch shows the byte that differs', () => {
    const data = new Uint8Array(300).fill(0xab, 200, 201);
    const bus = ScriptedBus.fromWire(`S 50 W 00 ${'00 '.repeat(300)}P`);
    expect(() => bus.write(0x50, 0, data)).toThrow(/actual: .{50,200} 00 ab 00 .{10,50}$/);
  });

  test('a NACK anywhere is no-ack', () => {
    const bus = ScriptedBus.fromWire(['S 48 W NACK P', 'S 48 W 00 NACK P', 'S 48 W xx Sr 48 R NACK P', text]);
    expect(() => new Lm75(bus).temperature).toThrow(expect.objectContaining({ kind: 'no-ack' }));
    expect(new Lm75(withRetry(bus, { attempts: 3 })).temperature).toBe(25.5);
    bus.done();
  });

  test('SPI is addressless, and reads zeros without a received half', () => {
    const bus = ScriptedBus.fromWire('SPI 80 00 00 < ff 19 80\nSPI 80 xx xx');
    expect([new Lm75(bus).temperature, new Lm75(bus).temperature, bus.addressless]).toEqual([25.5, 0, true]);
    bus.done();
  });

  // The reply is a physical SHT31's, from the sigrok project's public-domain sigrok-dumps.
  test('delays are skipped, and checksums are checked', async () => {
    const bus = ScriptedBus.fromWire('S 45 W 24 00 P\nS 45 R 67 ad ca P\nS 45 W 24 00 P\nS 45 R 67 ad cb P');
    expect(await framed(bus.asyncOnly(), SHT31).readAsync!(0x45, 0x2400, 2)).toEqual(bytes(0x67, 0xad));
    expect(() => framed(bus, SHT31).read(0x45, 0x2400, 2)).toThrow(ChecksumError);
    bus.done();
  });
});

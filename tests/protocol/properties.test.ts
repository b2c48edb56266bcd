import { Bits, Block, BusError, ChecksumError, crc8, evenParity, overI2c, overSpi, register, smbusPec } from 'chipreg';
import fc from 'fast-check';
import { DEFAULT_FRAMING } from '../../src/bus/bus';
import { decodeHeader, decodeWrite, operationsOf } from '../../src/bus/protocol/frames';
import { WAYS } from '../support/access';
import { bytes, hexOf } from '../support/bytes';
import { define } from '../support/rig';

const RUNS = { seed: 2591, numRuns: 200 };
const bitsOf = (data: Iterable<number>) => Array.from(data, (byte) => byte.toString(2).padStart(8, '0')).join('');
const bytesOf = (bits: string) => Uint8Array.from(bits.match(/.{8}/g) ?? [], (byte) => parseInt(byte, 2));
const onesIn = (bits: string) => bits.replaceAll('0', '').length;

/** A CRC by long division on text, as a textbook does it. */
function divide(data: Iterable<number>, polynomial: number, initial: number) {
  const row = [...bitsOf([...data, 0])].map(Number);
  const subtract = (bits: string, at: number) => [...bits].forEach((bit, i) => (row[at + i] ^= Number(bit)));
  subtract(bitsOf([initial]), 0);
  for (let at = 0; at < row.length - 8; at++) if (row[at]) subtract(`1${bitsOf([polynomial])}`, at);
  return parseInt(row.slice(-8).join(''), 2);
}

test("the model gives the datasheets' checksums", () => {
  expect([divide(bytes('be ef'), 0x31, 0xff), divide(bytes('b4 07 b5 d2 3a'), 0x07, 0)]).toEqual([0x92, 0x30]);
});

test('a header is its pattern with the numbers filled in, and decodes to them', () => {
  const letters = fc.array(fc.constantFrom(...'01aaadpn'), { minLength: 1, maxLength: 24, size: 'max' });
  const numbers = fc.record({ a: fc.nat(), d: fc.nat(127), p: fc.nat(), n: fc.nat(40) });
  const parityAt = fc.option(fc.nat(), { nil: undefined, freq: 2 });
  const wires = fc.constantFrom('i2c' as const, 'spi' as const);
  const body = fc.uint8Array({ minLength: 41, maxLength: 41 });
  const property = fc.property(letters, numbers, parityAt, wires, body, (symbols, drawn, e, wire, body) => {
    const pattern = symbols.map((symbol, i) => (e !== undefined && i === e % symbols.length ? 'e' : symbol)).join('');
    const width = (letter: string) => pattern.split(letter).length - 1;
    fc.pre(width('d') <= 7 && width('n') <= 16);
    const values = Object.fromEntries(Object.entries(drawn).map(([key, value]) => [key, value % 2 ** width(key)]));
    const data = body.slice(0, (width('n') ? values.n : drawn.n) + 1);
    const shared = pattern.length % 8;
    data[0] &= 0xff >> shared;

    const digits = Object.entries(values).map(([key, value]) => [
      key,
      [...value.toString(2).padStart(width(key), '0')],
    ]);
    const left = Object.fromEntries(digits);
    const header = pattern.replace(/[adpn]/g, (letter) => left[letter].shift());
    const frame = header + bitsOf(data).slice(shared);
    const expected = bytesOf(frame.replace('e', String(onesIn((shared ? frame : header).replace('e', '')) % 2)));

    const spaced = pattern.replace(/.{3}/g, '$& ');
    const framing = { ...DEFAULT_FRAMING, page: values.p, [wire]: { ...DEFAULT_FRAMING[wire], header: spaced } };
    const operations = operationsOf(wire, framing, { op: 'write', address: drawn.d, register: values.a, data });
    expect(operations.map(({ out }) => hexOf(out))).toEqual([hexOf(expected)]);
    expect(decodeHeader(wire, framing, 'write', expected)).toEqual(values);
    expect(decodeWrite(wire, framing, drawn.d, expected)).toEqual({ data, isIntact: true });

    const fixedAt = pattern.search(/[01e]/);
    if (fixedAt < 0) return;
    expected[fixedAt >> 3] ^= 0x80 >> (fixedAt & 7);
    expect(decodeHeader(wire, framing, 'write', expected)).toBeUndefined();
  });
  fc.assert(property, { ...RUNS, numRuns: 500 });
});

describe('a checksum is sent as the model computes it, and any one flipped bit fails it', () => {
  /** `sent` is a write of `data` to register 7 at 0x5a without its pointer, and `reply` the answer to a read. */
  function check(checksum, data: Uint8Array, sent: number[], reply = sent) {
    let answer = Uint8Array.from(reply);
    let written = '';
    const wire = { transfer: (_, out) => ((written = hexOf(out)), answer) };
    const chip = new (define({ value: Block(7, data.length) }, { address: 0x5a, checksum }))(overI2c(wire));
    chip.writeRegister(7, data);
    expect(written).toBe(hexOf([7, ...sent]));
    expect(hexOf(chip.readRegister(7))).toBe(hexOf(data));
    for (let bit = 0; bit < reply.length * 8; bit++) {
      answer = Uint8Array.from(reply, (byte, i) => (i === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));
      expect(() => chip.readRegister(7)).toThrow(ChecksumError);
    }
  }
  const few = { ...RUNS, numRuns: 25 };
  const someBytes = fc.uint8Array({ minLength: 1, maxLength: 6 });

  test('crc8', () => {
    const polynomials = fc.nat(127).map((n) => n * 2 + 1);
    const sizes = fc.constantFrom(1, 2, 3, undefined);
    const six = fc.uint8Array({ minLength: 6, maxLength: 6 });
    const property = fc.property(polynomials, fc.nat(255), sizes, six, (polynomial, initial, every, data) => {
      const size = every ?? 6;
      const groups = Array.from({ length: 6 / size }, (_, i) => [...data.slice(i * size, (i + 1) * size)]);
      const sent = groups.flatMap((group) => [...group, divide(group, polynomial, initial)]);
      check(crc8({ polynomial, initial, every }), data, sent);
    });
    fc.assert(property, few);
  });

  test('smbusPec', () => {
    const withPec = (before: number[], data: Uint8Array) => [...data, divide([...before, ...data], 0x07, 0)];
    const property = fc.property(someBytes, (data) =>
      check(smbusPec, data, withPec([0xb4, 7], data), withPec([0xb4, 7, 0xb5], data)),
    );
    fc.assert(property, few);
  });

  test('evenParity', () => {
    const driver = define({ value: Bits(register(7, { width: 2 }), 0, 14) }, { checksum: evenParity });
    const property = fc.property(fc.nat(0x7fff), fc.nat(15), (value, bit) => {
      let word = value | ((onesIn(value.toString(2)) % 2) << 15);
      const frames: string[] = [];
      const exchange = (out) => (frames.push(hexOf(out)), Uint8Array.of(0, word >> 8, word));
      const chip = new driver(overSpi({ exchange }));
      chip.value = value;
      expect(frames.at(-1)).toBe(hexOf([7, word >> 8, word & 0xff]));
      expect(chip.value).toBe(value);
      word ^= 1 << bit;
      expect(() => chip.value).toThrow(ChecksumError);
    });
    fc.assert(property, RUNS);
  });
});

/** An EEPROM whose pointer wraps within a page on writes, and which then refuses some transactions. */
function eeprom(page: number, refusals: number) {
  const memory = new Uint8Array(256).fill(0xff);
  let busy = 0;
  const transfer = (_, [pointer, ...data]: Uint8Array, inLength: number) => {
    if (busy-- > 0) throw new BusError('no-ack', 'Busy.');
    data.forEach((byte, i) => (memory[pointer - (pointer % page) + ((pointer + i) % page)] = byte));
    if (data.length > 0) busy = refusals;
    return memory.slice(pointer, pointer + inLength);
  };
  return { memory, bus: overI2c({ transfer }) };
}

test.each(WAYS)('any write lands right on a chip that wraps its pages and is then busy ($way)', async (way) => {
  const chips = fc.record({
    writePage: fc.constantFrom(4, 8, 16, 64),
    maxTransfer: fc.constantFrom(undefined, 5, 16),
    burstWrites: fc.boolean(),
  });
  const kinds = fc.constantFrom('raw', 'block', 'neighbours');
  const content = fc.uint8Array({ minLength: 1, maxLength: 40, size: 'max' });
  const property = fc.asyncProperty(
    chips,
    kinds,
    fc.nat(200),
    content,
    fc.nat(1),
    async (options, kind, at, data, n) => {
      const { memory, bus } = eeprom(options.writePage, n);
      const values =
        kind === 'neighbours' ? Object.fromEntries([...data].map((byte, i) => [`f${i}`, byte])) : { f: data };
      const fields = Object.keys(values).map((name, i) => [
        name,
        name === 'f' ? Block(at, data.length) : Bits(at + i, 0, 7),
      ]);
      const driver = define(Object.fromEntries(fields), {
        address: 0x50,
        addressing: 'byte',
        busyMs: 5000,
        ...options,
      });
      await (kind === 'raw' ? way.writeRaw(new driver(bus), at, [...data]) : way.write(new driver(bus), values));

      const expected = new Uint8Array(256).fill(0xff);
      expected.set(data, at);
      expect(hexOf(memory)).toBe(hexOf(expected));
      // Another instance finds the same chip busy.
      expect(await way.readAll(new driver(bus), ...Object.keys(values))).toEqual(values);
    },
  );
  await fc.assert(property, { ...RUNS, numRuns: 80 });
});

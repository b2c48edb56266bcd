/** What a transfer starts with: a register pointer, or the header that takes its place. Both are a row of bits. */
import { DefinitionError } from '../../errors';
import { isBytes, isRecord, type Expectation } from '../../util/checks';
import { printable, show } from '../../util/format';
import { parityOf } from './checksums';

/**
 * What a transfer starts with, in up to 32 bytes: a list of bytes (`[]` sends nothing), or a pattern as datasheets draw
 * it. A pattern goes high bit first, and spaces are ignored. Each letter is one bit:
 *
 * - `0` and `1` stand for themselves.
 * - `a` is the register's address, and an address that needs more bits is a `DefinitionError`. Without any, the address
 *   only names the register.
 * - `d` is the device's address, from its low end. The constructor then needs an address on SPI too, which tells chips
 *   on one select apart.
 * - `p` is the register's `page`, and needs no `pageSelect`. A register without a page sends 0.
 * - `n` is the number of data bytes, less one.
 * - `e` makes the parity even. It covers the header, and the data too if they share a byte.
 *
 * A pattern that ends inside a byte shares that byte with the register's top bits, and a field under the header's bits
 * is a `DefinitionError`. `burstFlag` is set in the header's first byte. SPI sends zeros while it reads.
 *
 * | Chip | The datasheet's drawing | Header |
 * | --- | --- | --- |
 * | TSL2591 | A command bit, a type, five address bits | `'101aaaaa'` |
 * | AHT20 | A trigger of three bytes | `[0xac, 0x33, 0x00]` |
 * | SSD1306 | A control byte before each command | `'00000000 aaaaaaaa'` |
 * | HT16K33 | Four fixed bits, then the brightness | `'1110'` |
 * | W5500, to write | An offset, a block, a write bit | `'aaaaaaaa aaaaaaaa ppppp100'` |
 * | ADS1256, to read | An opcode with the address, then a count | `'0001aaaa 0000nnnn'` |
 */
export type HeaderPattern = string | readonly number[];

/** One header for both directions, or one for each. */
export type HeaderOption = HeaderPattern | { readonly read?: HeaderPattern; readonly write?: HeaderPattern };

/** The numbers that a header can carry, by their letters. */
export type HeaderValues = Record<'a' | 'd' | 'p' | 'n', number>;

type Letter = keyof HeaderValues;

/** One bit of a header: fixed, the parity, or a bit of a number. */
interface Slot {
  readonly symbol: Letter | '0' | '1' | 'e';
  readonly bit: number;
}

/** A checked header. */
export interface Header {
  readonly slots: readonly Slot[];
  /** The bytes that it fills or begins. */
  readonly length: number;
  /** Its bits in a last byte that it shares with the data; 0 if it ends with a byte. */
  readonly sharedBits: number;
  /** The byte at which the data starts: the shared one, or else the one after the header. */
  readonly dataAt: number;
  /** How many bits each number has. */
  readonly widths: Readonly<HeaderValues>;
  /** Whether it is the plain register pointer. */
  readonly isPointer: boolean;
}

const MAX_HEADER_BYTES = 32;
const MAX_WIDTHS: HeaderValues = { a: 32, d: 7, p: 32, n: 16 };

const isPattern = (value: unknown): value is HeaderPattern => typeof value === 'string' || isBytes(value);

/** What the `header` option takes. */
export const HEADER: Expectation = {
  text: "a pattern such as '101aaaaa', a list of bytes, or { read, write } of either",
  test: (value) =>
    isPattern(value) ||
    (isRecord(value) &&
      Object.entries(value).every(
        ([key, entry]) => (key === 'read' || key === 'write') && (entry === undefined || isPattern(entry)),
      )),
};

/** The pattern for one direction, if there is one. */
export function patternFor(option: HeaderOption | undefined, op: 'read' | 'write'): HeaderPattern | undefined {
  return option === undefined || isPattern(option) ? option : option[op];
}

function toHeader(symbols: string, isPointer: boolean): Header & { slots: Slot[] } {
  const widths: HeaderValues = { a: 0, d: 0, p: 0, n: 0 };
  const slots = [...symbols]
    .reverse()
    .map((symbol) => ({ symbol, bit: symbol in widths ? widths[symbol as Letter]++ : 0 }) as Slot);
  const sharedBits = (0xff00 >> (slots.length % 8)) & 0xff;
  const [length, dataAt] = [Math.ceil(slots.length / 8), Math.floor(slots.length / 8)];
  return { slots: slots.reverse(), length, sharedBits, dataAt, widths, isPointer };
}

/** A pattern as text. */
export function textOfPattern(pattern: HeaderPattern): string {
  return typeof pattern === 'string'
    ? pattern
    : Array.from(pattern, (byte) => byte.toString(2).padStart(8, '0')).join('');
}

/** Checks a pattern. */
export function parseHeader(pattern: HeaderPattern): Header {
  const refuse = (problem: string): never => {
    throw new DefinitionError(`The header ${show(pattern)} ${problem}`);
  };
  const text = textOfPattern(pattern);
  const unknown = /[^01adpne\s]/u.exec(text);
  if (unknown) {
    const letters = 'Use 0, 1, a (address), d (device), p (page), n (count) and e (parity), or a list of bytes.';
    refuse(`has '${printable(unknown[0])}' at position ${unknown.index + 1}. ${letters}`);
  }
  const second = text.indexOf('e', text.indexOf('e') + 1);
  if (second > 0) refuse(`has a second e at position ${second + 1}. One bit makes the parity even.`);
  const symbols = text.replace(/\s/g, '');
  if (symbols.length > MAX_HEADER_BYTES * 8) refuse(`is over the limit of ${MAX_HEADER_BYTES} bytes. Shorten it.`);
  const header = toHeader(symbols, false);
  for (const [letter, most] of Object.entries(MAX_WIDTHS)) {
    if (header.widths[letter as Letter] > most) refuse(`has more than ${most} of ${letter}. Write 0 for the top ones.`);
  }
  return header;
}

/** A pointer of some bytes. In its first byte, the bits of `cleared` give way to those of `flags`. */
export function pointerHeader(width: number, flags: number, cleared: number): Header {
  const header = toHeader('a'.repeat(width * 8), true);
  for (let i = 0; i < 8 && width > 0; i++) {
    if (cleared & (0x80 >> i)) header.slots[i] = { symbol: flags & (0x80 >> i) ? '1' : '0', bit: 0 };
  }
  return header;
}

/** Parity covers the header, and the data too where the two share a byte and so form one word. */
function coveredByParity(header: Header, frame: Uint8Array): Uint8Array {
  return header.sharedBits ? frame : frame.subarray(0, header.length);
}

/** A header, then `body`. If the two share a byte, the header's bits take the place of the body's first ones. */
export function withHeader(header: Header, values: HeaderValues, flags: number, body: Uint8Array): Uint8Array {
  const { slots, length, sharedBits, dataAt } = header;
  const frame = new Uint8Array(Math.max(length, dataAt + body.length));
  frame.set(body, dataAt);
  if (sharedBits) frame[dataAt]! &= ~sharedBits;
  let parityAt = -1;
  slots.forEach(({ symbol, bit }, i) => {
    if (symbol === 'e') parityAt = i;
    else if (symbol === '1' || (symbol !== '0' && (values[symbol] >>> bit) & 1)) frame[i >> 3]! |= 0x80 >> (i & 7);
  });
  if (length > 0) frame[0]! |= flags;
  if (parityAt >= 0 && parityOf(coveredByParity(header, frame))) frame[parityAt >> 3]! |= 0x80 >> (parityAt & 7);
  return frame;
}

/** The numbers in the header at the start of a frame, or `undefined` if it is another. The bits of `flags` may be set. */
export function readHeader(header: Header, frame: Uint8Array, flags: number): HeaderValues | undefined {
  if (frame.length < header.length) return undefined;
  const values: HeaderValues = { a: 0, d: 0, p: 0, n: 0 };
  for (const [i, { symbol, bit }] of header.slots.entries()) {
    const mask = 0x80 >> (i & 7);
    const isSet = (frame[i >> 3]! & mask) !== 0;
    if (i < 8 && flags & mask && symbol !== '1') continue;
    if (symbol === 'e') {
      if (parityOf(coveredByParity(header, frame))) return undefined;
    } else if (symbol === '0' || symbol === '1') {
      if (isSet !== (symbol === '1')) return undefined;
    } else if (isSet) {
      values[symbol] += 2 ** bit;
    }
  }
  return values;
}

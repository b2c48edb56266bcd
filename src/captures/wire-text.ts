/** Wire text, in both directions. A line is one frame, and needs no other line to be understood. */
import { selectionsOf, type Operation } from '../bus/protocol/frames';
import { ValueError, type BusErrorKind } from '../errors';
import { count, show } from '../util/format';
import {
  frameOf,
  refusedAt,
  type AnyFrame,
  type Frame,
  type UartFrame,
  type I2cFrame,
  type I2cMessage,
  type SpiFrame,
  type WireByte,
} from './frame';

/** A frame, and the line that it stands on, from 1. */
export interface WireLine {
  readonly number: number;
  readonly frame: AnyFrame;
}

/** The most wire text that is parsed at once, in MiB. */
export const MAX_WIRE_TEXT_MIB = 4;

/** A byte as wire text has it. */
export const digitsOf = (byte: WireByte): string => (byte === null ? 'xx' : byte.toString(16).padStart(2, '0'));

/** The words of a line, taken one by one, in any case. */
class Words {
  private position = 0;

  constructor(
    private readonly words: readonly string[],
    private readonly line: number,
  ) {}

  take(keyword: string): boolean {
    const isNext = this.words[this.position]?.toUpperCase() === keyword;
    if (isNext) this.position++;
    return isNext;
  }

  /** The next byte, or `undefined` if something else comes. */
  takeByte(): WireByte | undefined {
    if (this.take('XX')) return null;
    const word = this.words[this.position] ?? '';
    if (!/^(0x)?[\da-f]{2}$/i.test(word)) return undefined;
    this.position++;
    return parseInt(word, 16);
  }

  takeBytes(): WireByte[] {
    const bytes: WireByte[] = [];
    for (let byte = this.takeByte(); byte !== undefined; byte = this.takeByte()) bytes.push(byte);
    return bytes;
  }

  end(expected: string): void {
    if (this.position < this.words.length) this.miss(expected);
  }

  miss(expected: string): never {
    const word = this.words[this.position];
    return this.refuse(`expected ${expected}, but ${word === undefined ? 'the line ends' : `found ${show(word)}`}`);
  }

  refuse(problem: string): never {
    throw new ValueError(`Line ${this.line} of the wire text: ${problem}.`, { value: this.words.join(' ') });
  }
}

function parseMessage(words: Words): I2cMessage {
  const address = words.takeByte();
  if (address === undefined) return words.miss('an address of two hex digits');
  if (address === null) return words.refuse('xx cannot stand for an address. Write its two hex digits');
  if (address > 0x7f) words.refuse(`the address ${digitsOf(address)} has 8 bits. Write ${digitsOf(address >> 1)}`);
  const op = words.take('W') ? 'write' : words.take('R') ? 'read' : words.miss('W or R after the address');
  const bytes = words.takeBytes();
  // The controller ends every read by not acknowledging its last byte, which is no fault.
  return { address, op, bytes, isRefused: words.take('NACK') && (op === 'write' || bytes.length === 0) };
}

function parseI2c(words: Words): I2cFrame {
  const messages: I2cMessage[] = [];
  do messages.push(parseMessage(words));
  while (words.take('SR'));
  if (!words.take('P')) words.miss(`${messages.at(-1)!.isRefused ? '' : 'a byte of two hex digits, NACK, '}Sr or P`);
  words.end('one transaction on a line, and only a # comment after its P');
  return { wire: 'i2c', messages };
}

function parseSpi(words: Words): SpiFrame {
  const sent = words.takeBytes();
  if (sent.length === 0) words.miss('a byte of two hex digits');
  const received = words.take('<') ? words.takeBytes() : undefined;
  words.end(`a byte of two hex digits${received ? '' : ', <'} or a # comment`);
  if (received && received.length !== sent.length) {
    words.refuse(
      `it sends ${count(sent.length, 'byte')} and receives ${received.length}. ` +
        'SPI receives a byte for each that it sends, those of the header too',
    );
  }
  return { wire: 'spi', sent, ...(received && { received }) };
}

function parseUart(words: Words): UartFrame {
  const sent = words.takeBytes();
  const received = words.take('<') ? words.takeBytes() : undefined;
  if ((received ?? sent).length === 0) words.miss('a byte of two hex digits');
  words.end(`a byte of two hex digits${received ? '' : ', <'} or a # comment`);
  return { wire: 'uart', sent, ...(received && { received }) };
}

/** The frame on a line, or `undefined` if the line is blank or a comment. A bad line is a `ValueError` with its `number`. */
export function parseAnyLine(line: string, number: number): AnyFrame | undefined {
  const found = line.split('#', 1)[0]!.match(/<|[^\s<]+/g);
  if (!found) return undefined;
  const words = new Words(found, number);
  if (words.take('UART')) return parseUart(words);
  if (words.take('SPI')) return parseSpi(words);
  return words.take('S') ? parseI2c(words) : words.miss("S or SPI, as in 'S 68 W 0e Sr 68 R 1f P'");
}

/** {@link parseAnyLine}, where only I2C and SPI will do. */
export function parseWireLine(line: string, number: number): Frame | undefined {
  const frame = parseAnyLine(line, number);
  if (frame?.wire !== 'uart') return frame;
  const message = `Line ${number} of the wire text: a UART's packets cannot be decoded. Replay them with ScriptedBus.fromWire.`;
  throw new ValueError(message, { value: line });
}

/** Refuses wire text of this length if it is over the limit. */
export function checkWireTextLength(length: number): void {
  if (length <= MAX_WIRE_TEXT_MIB * 2 ** 20) return;
  throw new ValueError(`The wire text is over the limit of ${MAX_WIRE_TEXT_MIB} MiB. Keep the part that matters.`);
}

/** The frames of some text, or of a list of its lines. */
export function parseWireText(source: string | readonly string[]): WireLine[] {
  const pieces: readonly unknown[] = Array.isArray(source) ? Array.from(source) : [source];
  if (!pieces.every((piece) => typeof piece === 'string')) {
    throw new ValueError(`${show(source)} is no wire text. Give a string, or a list of lines.`, { value: source });
  }
  checkWireTextLength(pieces.reduce((total, piece) => total + piece.length, 0));
  return pieces
    .join('\n')
    .split(/\r{0,2}\n|[\r\u2028\u2029]/)
    .flatMap((line, i) => {
      const frame = parseAnyLine(line, i + 1);
      return frame ? [{ number: i + 1, frame }] : [];
    });
}

/** A frame as a line of wire text. */
export function formatFrame(frame: AnyFrame): string {
  if (frame.wire !== 'i2c') {
    const { sent, received } = frame;
    return [
      frame.wire.toUpperCase(),
      ...sent.map(digitsOf),
      ...(received ? ['<', ...received.map(digitsOf)] : []),
    ].join(' ');
  }
  const messages = frame.messages.map(({ address, op, bytes, isRefused }) =>
    [digitsOf(address), op === 'read' ? 'R' : 'W', ...bytes.map(digitsOf), ...(isRefused ? ['NACK'] : [])].join(' '),
  );
  return `S ${messages.join(' Sr ')} P`;
}

/**
 * The lines of an access, given the reply to its last operation or else its fault. A fault that the notation cannot show is
 * a comment, with what was about to be sent.
 */
export function formatAccess(
  wire: AnyFrame['wire'],
  address: number,
  operations: readonly Operation[],
  outcome?: ArrayLike<WireByte> | BusErrorKind,
): string[] {
  if (typeof outcome === 'string') {
    const first = frameOf(wire, address, selectionsOf(operations)[0]!);
    if (outcome === 'no-ack' && first.wire === 'i2c') return [formatFrame(refusedAt(first, 0, 0))];
    return [`# ${outcome}: ${formatFrame(first)}`];
  }
  const last = operations.at(-1)!;
  const reply = outcome && Array.from({ length: last.inLength }, (_, i) => outcome[i] ?? null);
  return operations.flatMap((operation) =>
    selectionsOf([operation]).map((one) =>
      formatFrame(frameOf(wire, address, one, operation === last ? reply?.splice(0, one.inLength) : undefined)),
    ),
  );
}

/** A line cut to fit a message. It keeps its start, and what surrounds its first difference from `other`. */
export function excerptOf(line: string, other = line): string {
  const words = line.split(' ');
  if (words.length <= 48) return line;
  const others = other.split(' ');
  const differs = words.findIndex((word, i) => word !== others[i] && word !== 'xx' && others[i] !== 'xx');
  const from = Math.max(24, Math.min(differs < 0 ? Infinity : differs - 8, words.length - 16));
  const gap = (length: number): string[] => (length > 0 ? [`(${length} more)`] : []);
  const middle = words.slice(from, from + 16);
  return [...words.slice(0, 24), ...gap(from - 24), ...middle, ...gap(words.length - from - 16)].join(' ');
}

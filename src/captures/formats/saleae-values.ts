/** The bytes in a Saleae export, which are written in whatever radix was on the screen. */
import { hex, show } from '../../util/format';
import { badLine, type CaptureContext } from '../capture';

type Radix = 'hex' | 'dec' | 'ascii';

const NAMED = new Map(Object.entries({ COMMA: 44, '\\0': 0, '\\t': 9, '\\n': 10, '\\r': 13, '\\\\': 92 }));

function ascii(cell: string): number | undefined {
  // Logic 1 quotes the decimal code of what it cannot print, so '0' is 0 and 0 is 48.
  const [, code, escaped, quoted, bare] = /^(?:'(\d{1,3})'|\\x([\da-f]{2})|'([ -~])'|([ -~]))$/i.exec(cell) ?? [];
  if (code) return Number(code) < 256 ? Number(code) : undefined;
  return escaped ? parseInt(escaped, 16) : ((quoted ?? bare)?.charCodeAt(0) ?? NAMED.get(cell));
}

const PARSERS: Record<Radix, (cell: string) => number | undefined> = {
  hex: (cell) => (/^[\da-f]{1,2}$/i.test(cell) ? parseInt(cell, 16) : undefined),
  dec: (cell) => (/^(0|[1-9]\d{0,2})$/.test(cell) && Number(cell) < 256 ? Number(cell) : undefined),
  ascii,
};

/** The value of a cell that states its own radix. */
function stated(cell: string): number | undefined {
  const digits = /^0x0*([\da-f]{2})$|\(0x([\da-f]{2})\)$/i.exec(cell);
  if (digits) return parseInt(digits[1] ?? digits[2]!, 16);
  const bits = /^0b([01]{7,8})$/i.exec(cell.replaceAll(' ', ''));
  return bits ? parseInt(bits[1]!, 2) : undefined;
}

/** The bytes of an SPI word that is not of 8 bits, high byte first, or `undefined` if the cell is not written as one. */
export function wordOf(cell: string, line: number): number[] | undefined {
  const [, bare, bracketed, bits] =
    /^0x([\da-f]|[\da-f]{3,})$|\(0x([\da-f]|[\da-f]{3,})\)$|^0b([01]{1,7}|[01]{9,})$/i.exec(cell.replaceAll(' ', '')) ??
    [];
  const digits = bare ?? bracketed ?? bits;
  // A byte may be padded to 64 bits.
  if (!digits || /^0{14}..$/.test(bare ?? '')) return undefined;
  const [perByte, radix] = bits ? [8, 2] : [2, 16];
  if (digits.length % perByte !== 0) {
    throw badLine(line, `${show(cell)} is no whole number of bytes. Set the analyser to 8 bits per transfer`);
  }
  return digits.match(new RegExp(`.{${perByte}}`, 'g'))!.map((byte) => parseInt(byte, radix));
}

/** Reads a cell as a byte. */
export type ByteReader = (cell: string, line: number) => number;

/**
 * Makes a reader of cells, in the radixes that fit the export's first `addresses` and `data`. If several fit, and give
 * a cell different values, that cell is refused.
 */
export function byteReader(context: CaptureContext, addresses: readonly string[], data: readonly string[]): ByteReader {
  const { radix, address } = context.options;
  let radixes: Radix[] = radix ? [radix] : ['hex', 'dec', 'ascii'];
  const fitting = (cell: string): Radix[] => radixes.filter((each) => PARSERS[each](cell) !== undefined);
  for (const cell of new Set([...addresses, ...data])) {
    // A cell that fits none is refused on its own line.
    if (fitting(cell).length > 0) radixes = fitting(cell);
  }
  if (radixes.length > 1 && address !== undefined) {
    const spellings = [address, 2 * address, 2 * address + 1];
    const giving = radixes.filter((each) => addresses.some((cell) => spellings.includes(PARSERS[each](cell) ?? -1)));
    if (giving.length === 1) {
      radixes = giving;
      context.note('radix', `Values are read as ${giving[0]}, which gives ${hex(address)}. If not, give --radix.`);
    }
  }
  return (cell, line) => {
    const value = stated(cell);
    if (value !== undefined) return value;
    const possible = fitting(cell);
    if (possible.length === 0) {
      throw badLine(line, `${show(cell)} is no byte${radixes.length === 1 ? ` in ${radixes[0]}` : ''}`);
    }
    radixes = possible;
    const [first, ...others] = possible.map((each) => PARSERS[each](cell)!);
    if (others.every((other) => other === first)) return first!;
    throw badLine(line, `${show(cell)} may be ${possible.join(' or ')}. Give --radix hex or dec, or export in hex`);
  };
}

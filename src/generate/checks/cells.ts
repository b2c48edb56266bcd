/** Parses single cells: numbers, addresses, bits, masks, access codes and widths. */
import type { Modifier } from '../../map/declarations';
import { cellError, type TableCell, type TableOptions } from '../table';

/** A number's base. */
export type Radix = NonNullable<TableOptions['resetRadix']>;

/** Some bits of a register. */
export interface BitSpan {
  readonly lsb: number;
  readonly msb: number;
}

/** The highest bit of a register. */
export const MAX_BIT = 511;

/** How many bits a span has. */
export const sizeOf = ({ lsb, msb }: BitSpan): number => msb - lsb + 1;

const DIGITS: Record<Radix, [pattern: RegExp, prefix: string]> = {
  hex: [/^[\da-f]+$/, '0x'],
  dec: [/^\d+$/, ''],
  bin: [/^[01]+$/, '0b'],
};
const MARKED: [RegExp, Radix][] = [
  [/^(?:0[x×]|\$|#|\d*'h)([\da-f]+)h?$/, 'hex'],
  [/^([\da-f]+)(?:h|hex)$/, 'hex'],
  [/^(?:\d*'|0)b([01]+)$/, 'bin'],
  [/^\d*'d(\d+)$/, 'dec'],
];

/** A cell in lower case, with plain dashes and digits, and without a spreadsheet's guards: `'7:4` and `="7:4"`. */
export function plain({ text }: TableCell): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\p{Pd}−]/gu, '-')
    .replace(/^="(.*)"$/, '$1')
    .replace(/^['’](?![hbd][\da-f])/, '');
}

/** Whether a cell says that there is nothing to say. */
export function isBlank(cell: TableCell | undefined): boolean {
  return !cell || /^(-+|\/|n\/?a|none|null|\?+)$/.test(plain(cell));
}

/** Whether a name in lower case is "reserved" or the like, with any number, address or bits after it. */
export function isReservedText(text: string): boolean {
  return /^[(_]{0,2}(reserved|rsvd|rsv|rfu|unused|not used|unimplemented)\)?([\s_-]*[\d[(].*|[\s_-]+([\da-f]{1,2}h?|[a-z]|bits?)([\s_-]*\d.*)?|[._]*)$/.test(
    text,
  );
}

/** Whether a name marks bits or a register as not for use. */
export function isReserved(cell: TableCell | undefined): boolean {
  return !!cell && (isBlank(cell) || isReservedText(plain(cell)));
}

/** The base that a heading such as "Address (hex)" states. */
export function statedRadix({ heading }: TableCell): Radix | undefined {
  return /hex|\(h\)/i.test(heading) ? 'hex' : /dec/i.test(heading) ? 'dec' : /bin/i.test(heading) ? 'bin' : undefined;
}

function inRadix(digits: string, radix: Radix): bigint | undefined {
  const [pattern, prefix] = DIGITS[radix];
  return pattern.test(digits) && digits.length <= MAX_BIT + 1 ? BigInt(prefix + digits) : undefined;
}

/** Every value that some text can mean: one if it is marked, else one for each of the radices that it is valid in. */
export function possibleValues(text: string, radices: readonly Radix[]): bigint[] {
  for (const [pattern, radix] of MARKED) {
    const digits = pattern.exec(text)?.[1];
    if (digits) return [inRadix(digits, radix)].filter((value) => value !== undefined);
  }
  return [...new Set(radices.map((radix) => inRadix(text, radix)))].filter((value) => value !== undefined);
}

/** Whether a cell is hex without a mark, such as `0F`, which shows that its column's other bare numbers are too. */
export function isBareHex(cell: TableCell): boolean {
  return /^\d[\da-f]*$/.test(plain(cell)) && /[acef]/.test(plain(cell));
}

/** An address, or the first and last of a range. */
export function parseAddresses(cell: TableCell, radix: Radix | undefined): number[] {
  const ends = plain(cell).split(/\s*(?:[-~…&]|\.{2,3}|\b(?:to|and)\b)\s*/);
  const addresses = ends.map((end) => {
    const values = possibleValues(end.replaceAll('_', ''), radix ? [radix] : ['hex', 'dec']);
    if (values.length > 1) throw cellError(cell, 'could be hex or decimal. Give --radix hex or --radix dec.', 'file');
    if (values.length === 0 || ends.length > 2)
      throw cellError(cell, 'is no address. Write it as 0x0F or 0Fh, in a cell formatted as text.');
    if (values[0]! > 0xffffn) throw cellError(cell, 'is above 0xffff, the highest register address.');
    return Number(values[0]);
  });
  if (/&|\band\b/.test(plain(cell)) && addresses[1] !== addresses[0]! + 1)
    throw cellError(cell, 'is not two rising neighbours. Give each register a row.');
  return addresses;
}

/** A mask. Bare digits are read in the one base that makes them a run of bits. */
export function parseMask(cell: TableCell): bigint {
  const text = plain(cell).replace(/[\s_]|(?<=[\da-f])ul{0,2}$/g, '');
  const radix = statedRadix(cell);
  const values = possibleValues(text, radix ? [radix] : ['hex', 'dec', 'bin']);
  const runs = values.filter((value) => /^1+0*$/.test(value.toString(2)));
  if (values.length === 0 || runs.length > 1)
    throw cellError(cell, 'is not clearly a mask. Write it as 0x30 or 0b110000.');
  return runs[0] ?? values[0]!;
}

/** Every value that a reset cell can mean; none if it says that the value is unknown. */
export function parseResets(cell: TableCell, radix: Radix | undefined): bigint[] {
  const text = plain(cell).replace(/[\s_]/g, '');
  if (isBlank(cell) || /^((0x|0b)?[xu?]+[hb]?|undefined|unknown|varies)$/.test(text)) return [];
  const binary = /^0b([01]+)$|^([01]+)b$/.exec(text)?.slice(1).find(Boolean);
  // "1b" is one in binary, or 0x1b.
  const values = binary
    ? [
        inRadix(binary, 'bin')!,
        ...(/^[01]b$/.test(text) && radix !== 'bin' && radix !== 'dec' ? [BigInt(`0x${text}`)] : []),
      ]
    : possibleValues(text, radix ? [radix] : ['hex', 'dec', 'bin']);
  if (values.length === 0 || values[0] === undefined)
    throw cellError(cell, 'is no reset value. Write it as 0x80, 80h or 0b10, or leave it empty.', 'reset');
  return radix === 'hex' ? values.slice(-1) : values;
}

function bitsOfTime(cell: TableCell, text: string, isAllowed: boolean | undefined): number[] | undefined {
  const time = /^(\d{1,2}):(\d\d)(:00)?\s*([ap]m)?$/.exec(text);
  if (!time || !(time[3] || time[4] || /(^|:)0\d/.test(text))) return undefined;
  const hour = time[4] ? (Number(time[1]) % 12) + (time[4] === 'pm' ? 12 : 0) : Number(time[1]);
  if (isAllowed) return [hour, Number(time[2])];
  throw cellError(
    cell,
    `looks like bits that a spreadsheet turned into a time. If it means ${hour}:${Number(time[2])}, give --bits-from-times.`,
  );
}

/** A bit or a range of bits, in either order. */
export function parseBits(cell: TableCell, options: Pick<TableOptions, 'bitsFromTimes'>): BitSpan {
  const text = plain(cell)
    .replace(/^bits?\s*/, '')
    .replace(/^[[<(]\s*(.*?)\s*[\]>)]$/, '$1');
  const range = /^[db]?(\d{1,3})(?:\s*(?::|\.{2,3}|-|~|to|downto)\s*[db]?(\d{1,3}))?$/.exec(text);
  const ends = bitsOfTime(cell, text, options.bitsFromTimes) ?? range?.slice(1).filter(Boolean).map(Number);
  if (!ends) {
    const isDate = /\d[-/.]\d+[-/.]\d|\d\/\d|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|^\d*[.,]\d+$|^\d{5}$/.test(
      text,
    );
    const cause = isDate
      ? 'looks like bits that a spreadsheet turned into a date or a number'
      : 'is no bit or range of bits';
    throw cellError(cell, `${cause}. Write it as [7:4], which spreadsheets leave alone.`);
  }
  if (Math.max(...ends) > MAX_BIT)
    throw cellError(cell, `is above bit ${MAX_BIT}. Declare such a register by hand, with @Block.`);
  return { lsb: Math.min(...ends), msb: Math.max(...ends) };
}

const ACCESS: [RegExp, Modifier[]][] = [
  [/^(rw|wr|read(and)?write)$/, []],
  [/^(r|ro|read(only)?)$/, ['readOnly']],
  [/^(w|wo|write(only)?)$/, ['writeOnly']],
  [/^(r?w1c|rww1c|write(1|one)toclear)$/, ['writeOneToClear']],
  [/^(r?w0c|rww0c|write(0|zero)toclear)$/, ['writeZeroToClear']],
  [/^(rc|roc|r?cor|clearonread|readtoclear)$/, ['readOnly', 'clearOnRead']],
  [/^((rw)?sc|selfclearing)$/, ['selfClearing']],
  [/^wo?sc$/, ['writeOnly', 'selfClearing']],
];

/** The modifiers that an access cell stands for. */
export function parseAccess(cell: TableCell): Modifier[] {
  const key = plain(cell).replace(/[^a-z\d]/g, '');
  const modifiers = ACCESS.find(([pattern]) => pattern.test(key))?.[1];
  if (modifiers) return modifiers;
  const code = /^[\w/]{1,20}$/.test(cell.text) ? cell.text : 'CODE';
  throw cellError(
    cell,
    `is no access type. Use R, RO, W, WO, R/W, W1C, W0C, RC or SC. To say which it means, give --access ${code}=TYPE.`,
  );
}

/** A width in bits. Without a unit in the cell or the heading, `bareUnit` applies. */
export function parseWidth(cell: TableCell, bareUnit: 'bit' | 'byte' | undefined): number {
  const [, amount, stated] = /^(\d{1,3}|0x[\da-f]{1,3})[\s-]*(?:(bit|byte)s?)?$/.exec(plain(cell)) ?? [];
  const unit = stated ?? /bit|byte/.exec(cell.heading.toLowerCase())?.[0] ?? bareUnit;
  const bits = Number(amount) * (unit === 'byte' ? 8 : 1);
  if (!(bits >= 1 && bits <= MAX_BIT + 1))
    throw cellError(cell, `is no width from 1 to ${MAX_BIT + 1} bits. Write it as 16 bits or 2 bytes.`);
  if (!unit) throw cellError(cell, 'could be bits or bytes. Give --width-unit bit or --width-unit byte.', 'file');
  return bits;
}

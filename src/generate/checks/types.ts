/** Reads a type column, for a value's width, sign and byte order. */
import { cellError, type TableCell } from '../table';
import { isBlank, MAX_BIT, plain } from './cells';

/** What a C type or a format says of a value. */
interface ValueType {
  readonly bits: number | undefined;
  readonly isSigned: boolean;
  /** Whether it is known to be a plain integer, with its sign; otherwise the raw bits may need converting. */
  readonly isClear: boolean;
}

const C_WIDTHS: [RegExp, number][] = [
  [/\b(long long|double|qword)\b/, 64],
  [/\b(u?long|float|dword)\b/, 32],
  [/\b(u?short|word)\b/, 16],
  [/\b([us]?char|s?byte)\b/, 8],
];

/** Reads `uint16_t`, `S16`, `unsigned char`, `signed 16-bit`, `u8[6]` and the like. Other words are passed over. */
export function parseType(cell: TableCell | undefined): ValueType | undefined {
  if (!cell || isBlank(cell)) return undefined;
  const text = plain(cell).slice(0, 200);
  const [, prefix = '', size] =
    /\b(uint|sint|int|float|[usif]|(?:un)?signed)[ _]?(\d{1,3})(?:_?t|_?[bl]e)?(?![\w.]| ?bytes?)/.exec(text) ?? [];
  const [, amount, unit] = /\b(\d{1,3})[ -]?(bit|byte)s?\b/.exec(text) ?? [];
  const stated = size ? Number(size) : amount ? Number(amount) * (unit === 'byte' ? 8 : 1) : undefined;
  const each = stated ?? C_WIDTHS.find(([pattern]) => pattern.test(text))?.[1];
  const elements = Number(/\[(\d+)\]|\b(\d+) ?[x×*] ?[a-z]|\b[x×*] ?(\d+)\b/.exec(text)?.slice(1).find(Boolean) ?? 1);
  const bits = each && each * elements;
  if (bits! > MAX_BIT + 1) throw cellError(cell, `is over ${MAX_BIT + 1} bits. Declare it by hand, with @Block.`);

  const isOther = elements > 1 || prefix === 'f' || /float|double|bcd|magnitude|(one|1).?s.comp|offset bin/.test(text);
  const isUnsigned =
    prefix[0] === 'u' ||
    /\b(unsigned|u(int|char|short|long)|byte|d?word|bool(ean)?|bits?)\b/.test(text.replace(/\d[ -]?(bit|byte)s?/, ''));
  const saysSigned = /^[si]/.test(prefix) || /\b(signed|schar|sbyte)\b|\b(two|2).?s.comp/.test(text);
  // A bare "int" often means no more than "a number".
  const isSigned = !isOther && (saysSigned || (!isUnsigned && /\b(short|long)\b/.test(text)));
  const isBare = /^(\d+[ -]?(bit|byte)s?|hex|binary|enum|flags?|bit ?(field|mask|map)s?)$/.test(text);
  return { bits: bits || undefined, isSigned, isClear: !isOther && (isSigned || isUnsigned || isBare) };
}

/** Refuses a type such as `uint16_le` whose byte order is not the chip's. */
export function checkByteOrder(cell: TableCell | undefined, order: 'big' | 'little' = 'big'): void {
  const said = cell && /(?:\d(?:_t)?[ _]?|\b)([bl])e\b(?! [a-z])|\b(big|little)[ _-]?endian/.exec(plain(cell));
  if (!said || (said[1] ?? said[2]!)[0] === order[0] || parseType(cell)?.bits === 8) return;
  const other = order === 'big' ? 'little' : 'big';
  const remedy = `Give --byte-order ${other}. If the orders are mixed, remove this one, and add byteOrder by hand.`;
  throw cellError(cell, `is ${other}-endian. ${remedy}`);
}

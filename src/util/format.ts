import { inspectBriefly } from './plain-values';

/** Formats a non-negative integer as `0x0f`. */
export function hex(value: number | bigint, digits = 2): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

/** Formats bytes as `01 2c`. */
export function hexBytes(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ');
}

/** The first 32 bytes in hex, and then `more` if that was not all. */
export function briefHex(bytes: Uint8Array | readonly number[], more = '...'): string {
  return hexBytes(bytes.slice(0, 32)) + (bytes.length > 32 ? ` ${more}` : '');
}

/** Escapes control, line-separator and direction characters, so that text cannot steer a terminal or an editor. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Shows any value on one short line, for a message. */
export function show(value: unknown): string {
  return printable(inspectBriefly(value));
}

/** Formats `1 byte` or `2 bytes`. */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Lists names for a message, cut short when there are many. */
export function list(names: Iterable<string>): string {
  const all = [...names];
  return printable(all.slice(0, 24).join(', ')) + (all.length > 24 ? `, and ${all.length - 24} more` : '');
}

/** The message of anything thrown. Errors from another realm, as under Jest, fail `instanceof Error`. */
export function messageOf(error: unknown): string {
  const message = (error as Partial<Error> | null | undefined)?.message;
  return typeof message === 'string' ? message : show(error);
}

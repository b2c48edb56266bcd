/** What a column's cells look like. These tests only sort columns; the checks parse the cells. */
import type { Grid } from '../table';

/** A number that is marked as hex. */
export const isHex = (text: string): boolean => /^(0x[\da-f]+|\d[\da-f]*h)$/i.test(text);

/** An address or a range, in any base. */
export const isAddress = (text: string): boolean => /^([$#]?\d|[$#]?[a-f][\da-f]h?$|\$[\da-f]+$)/i.test(text);

/** Such as `R`, `(w)`, `R/W1C` or `read-only`. */
export const isAccess = (text: string): boolean =>
  /^(r|w|ro|wo|rw|wr|rc|roc|r?cor|(r|rw|w|wo)?sc|(r|rw)?w[01]c|read(only)?|write(only)?|read(and)?write|selfclearing|clearonread|readtoclear|write(1|0|one|zero)toclear)$/.test(
    text.toLowerCase().replace(/[^\p{L}\d]/gu, ''),
  ) || /^(只读|只写|读\/?写|可读\/?可?写)$/.test(text);

/** A C type or a format, such as `uint16_t` or `signed 16-bit`. */
export const isType = (text: string): boolean =>
  /^((u?int\d*(_t)?|[uis](8|16|24|32|64))(_?[bl]e)?|(un)?signed|char|short|long|bool(ean)?|float\d*|double|byte|word)\b|\b\d+[ -]?(bit|byte)s?\b|\b(two|2).?s.complement/i.test(
    text,
  );

/** A size with its unit. */
export const isWidth = (text: string): boolean => /^\d+[ -]?(bit|byte)s?$/i.test(text);

/** Bits that could not be just a number, such as `7:4` or `[3]`. */
export const isBitRange = (text: string): boolean =>
  /^(bits? ?\d+.{0,4}|\[\d{1,2}\]|[[<]?[12]?\d ?(:|-|–|\.\.) ?[12]?\d[\]>]?|\[?3[01] ?[:-] ?\d\d?\]?)$/i.test(text);

/**
 * Prose that may give a register's bits, draw them as `| WAKE | GAIN |`, or refer to another register's. A size, as in
 * "8-bit 2's complement", and a list of values, as in "0 = off | 1 = slow | …", give none.
 */
export const isAboutBits = (text: string): boolean =>
  /\[\d+:\d+\]|(?<!\d-)\bbits? ?\[?\d(?!['’]?s\b)|\|[^|=]+\|[^|=]+\||^as (?![a-z]+ed\b)\w|\b(same (as|layout|format|bits|fields)|identical to)\b/i.test(
    text,
  );

/** One run of ones, in hex or binary. */
export function isMask(text: string): boolean {
  return /^(0x[\da-f]{1,16}|0b[01]{1,64})$/i.test(text) && /^1+0*$/.test(BigInt(text).toString(2));
}

/** A column's cells that say something. Rows of one cell are titles, and are left out. */
export function cellsOf({ rows }: Grid, column: number): string[] {
  return rows.flatMap(({ cells }) => {
    const text = cells[column];
    return text && !/^([-–—]+|n\/?a|\?+)$/i.test(text) && cells.some((other, i) => other && i !== column) ? [text] : [];
  });
}

/** Whether more than half of some cells pass a test. */
export function mostly(cells: readonly string[], test: (text: string) => boolean): boolean {
  return cells.filter(test).length * 2 > cells.length;
}

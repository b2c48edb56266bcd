/** Undoes what a mail or a forum did to pasted terminal output. */
import type { Line } from './capture';

// Only the escapes that can stand among a table's cells are undone, since the rest of a paste is passed over.
const ESCAPED_SPACE = /=20|=09|(=C2)?=A0|\u00a0/g;

const restore = (line: string): string =>
  line
    .replace(ESCAPED_SPACE, ' ')
    .replace(/=0D$/, '')
    .replace(/^([\s>]|=3E|&gt;)*(>|=3E|&gt;)/, '');

/**
 * The lines without quote marks, and with quoted-printable spaces and soft line breaks undone. Plain output may end a line
 * in "=" too, so one that `startsLine` matches is never joined to the line above.
 */
export function pastedLines(text: string, startsLine: RegExp): Line[] {
  const lines: { number: number; parts: string[] }[] = [];
  text.split(/\r\n|\r|\n/).forEach((line, i) => {
    const parts = lines.at(-1)?.parts;
    if (parts?.at(-1)!.endsWith('=') && !startsLine.test(restore(line))) parts.push(parts.pop()!.slice(0, -1), line);
    else lines.push({ number: i + 1, parts: [line] });
  });
  return lines.map(({ number, parts }) => ({ number, text: restore(parts.join('')) }));
}

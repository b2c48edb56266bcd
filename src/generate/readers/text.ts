/** What every reader does to text first: its limits, checked before any parser runs, and its tidying. */
import { stripVTControlCharacters } from 'node:util';
import { UsageError } from '../../util/usage-error';
import { rowError } from '../table';

/** The most rows in a table, empty ones included. */
export const MAX_ROWS = 50_000;
/** The most columns in a table. */
export const MAX_COLUMNS = 256;
/** The most characters in a row. */
export const MAX_ROW_LENGTH = 100_000;
const MAX_CELL_LENGTH = 10_000;
const TOO_LONG = `it is over the limit of ${MAX_ROW_LENGTH} characters. Check its line ends.`;

/** The refusal of a table with too many rows. */
export const tooManyRows = (): UsageError =>
  new UsageError(`The table is over the limit of ${MAX_ROWS} rows. Split it.`);

/** How a file that is over a limit is refused: a table has rows, and C has lines. */
const REFUSALS = {
  table: {
    tooMany: tooManyRows,
    tooLong: (row: number) => rowError(row, TOO_LONG),
  },
  c: {
    tooMany: () => new UsageError(`The C file is over the limit of ${MAX_ROWS} lines. Keep only the chip's registers.`),
    tooLong: (line: number) => new UsageError(`Line ${line}: ${TOO_LONG}`),
  },
};

/** The lines of a file that is within the limits. `kind` only chooses the words of a refusal. */
export function linesOf(text: string, kind: keyof typeof REFUSALS): string[] {
  const { tooMany, tooLong } = REFUSALS[kind];
  // A quoted cell may hold line ends, so a table may have more lines than rows.
  const most = text.includes('"') ? 2 * MAX_ROWS : MAX_ROWS;
  const lines = text.split(/\r\n|\r|\n/, most + 2);
  if (lines.length > most + 1) throw tooMany();
  const long = lines.findIndex((line) => line.length > MAX_ROW_LENGTH);
  if (long >= 0) throw tooLong(long + 1);
  return lines;
}

/** How often a character occurs, counted no further than `most`. */
export function occurrences(text: string, character: string, most: number): number {
  return text.split(character, most + 1).length - 1;
}

/** Refuses a cell that is too long. */
export function checkCell(text: string, row: number): void {
  if (text.length <= MAX_CELL_LENGTH) return;
  throw rowError(row, `a cell is over the limit of ${MAX_CELL_LENGTH} characters. Look for a stray quote.`);
}

/** One line, without the invisible characters that come along from a PDF or a web page. */
export function tidy(text: string): string {
  if (!/[^!-~]/.test(text)) return text;
  return stripVTControlCharacters(text)
    .replace(/(?![\u200c\u200d])\p{Cf}/gu, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
}

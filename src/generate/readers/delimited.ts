import { stripVTControlCharacters } from 'node:util';
import { CsvError, parse } from 'csv-parse/sync';
import { show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { headerScore, rolesOf } from './columns';
import { rowError, type Cell, type Notes, type Role, type Row, type Table } from '../table';

/** The most rows in a table, empty ones included. */
const MAX_ROWS = 50_000;

const DELIMITERS = ['\t', ',', ';', '|'];
const HEADER_WITHIN = 100;
const MAX_CELL = 10_000;

/** One line, without the invisible characters that come along from a PDF or a web page. */
const tidy = (text: string): string =>
  stripVTControlCharacters(text)
    .replace(/(?![\u200c\u200d])\p{Cf}/gu, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();

function records(text: string, delimiter: string, limit: number, onRecord: (record: string[]) => void): void {
  parse(text, {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
    to: limit,
    on_record: (record: string[]) => void onRecord(record),
  });
}

/** The delimiter under which some early row names the most columns, and that row's index. */
function findHeader(text: string): { delimiter: string; index: number } {
  let best = { delimiter: '', index: 0, score: 0 };
  for (const delimiter of DELIMITERS) {
    let index = 0;
    try {
      records(text.slice(0, 65_536), delimiter, HEADER_WITHIN, (record) => {
        const score = headerScore(record.map(tidy));
        if (score > best.score) best = { delimiter, index, score };
        index++;
      });
    } catch (error) {
      // Under the wrong delimiter, quotes need not balance.
      if (!(error instanceof CsvError)) throw error;
    }
  }
  if (best.score > 0) return best;
  throw new UsageError(
    `There is no header in the first ${HEADER_WITHIN} rows. Add one such as "Address,Register,Field,Bits,Access,Reset,Description", ` +
      'and separate cells with commas, semicolons or tabs.',
  );
}

function readRecords(text: string, delimiter: string): string[][] {
  const all: string[][] = [];
  try {
    records(text, delimiter, MAX_ROWS + 1, (record) => all.push(record));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw rowError(all.length + 1, 'a quote is not closed. Close it, or double it inside a quoted cell.');
  }
  if (all.length > MAX_ROWS) throw new UsageError(`The table is over the limit of ${MAX_ROWS} rows. Split it.`);
  return all;
}

/** Two stray quotes make one cell of all the rows between them. */
function hasSwallowedRows(record: readonly string[], delimiter: string, columns: number): boolean {
  const looksLikeRow = (line: string): boolean =>
    line.split(delimiter).length >= columns &&
    line.split(delimiter).some((cell) => /^\s*(0x[\da-f]+|[\da-f]+h|\[?\d+(:\d+)?\]?)\s*$/i.test(cell));
  return record.some(
    (cell) =>
      /[\r\n]/.test(cell) &&
      cell
        .split(/[\r\n]+/)
        .slice(1)
        .some(looksLikeRow),
  );
}

/** Finds the header and returns the rows under it, without empty rows, rules and repeats of the header. */
export function readTable(text: string, notes: Notes): Table {
  const { delimiter, index } = findHeader(text);
  const all = readRecords(text, delimiter);
  const headings = all[index]!.map(tidy);
  const roles = rolesOf(headings, index + 1, notes);
  const columns = headings.findLastIndex(Boolean) + 1;
  const rows: Row[] = [];
  all.forEach((record, i) => {
    const number = i + 1;
    if (record.some((cell) => cell.length > MAX_CELL)) {
      throw rowError(number, `a cell is over the limit of ${MAX_CELL} characters. Look for a stray quote.`);
    }
    const cells = record.map(tidy);
    if (i < index && /^(0x[\da-f]+|\d[\da-f]*h)$/i.test(cells[roles.indexOf('address')] ?? '')) {
      throw rowError(
        number,
        `it has an address, but the header is below it, in row ${index + 1}. Keep one table, header first.`,
      );
    }
    if (i <= index || cells.every((cell) => /^[-:=\s]*$/.test(cell))) return;
    if (
      headerScore(cells) >= 2 &&
      !cells.some((cell) => /^\d/.test(cell)) &&
      headerScore([cells[roles.indexOf('address')] ?? '', 'bits']) > 0
    ) {
      if (cells.filter(Boolean).join().toLowerCase() === headings.filter(Boolean).join().toLowerCase()) return;
      throw rowError(number, 'it starts a table with other columns. Keep one table in the file.');
    }
    if (hasSwallowedRows(record, delimiter, columns))
      throw rowError(number, 'a stray quote joins it to the rows below. Remove it.');
    const extra = cells.findIndex((cell, column) => cell && column >= columns);
    if (extra >= 0) {
      throw rowError(
        number,
        `column ${extra + 1} (${show(cells[extra])}) has no heading. Quote cells that contain ${show(delimiter)}.`,
      );
    }
    const row: { number: number } & Partial<Record<Role, Cell>> = { number };
    cells.forEach((cell, column) => {
      const role = roles[column];
      if (role && cell) row[role] = { text: cell, row: number, column: column + 1, heading: headings[column]! };
    });
    if (Object.keys(row).length > 1) rows.push(row);
  });
  const used = new Set(roles.filter((role) => role !== undefined));
  return { roles: used, hasBits: used.has('bits') || used.has('lsb'), rows };
}

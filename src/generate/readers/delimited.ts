/** Reads one table whose cells are separated by commas, semicolons, tabs or bars. */
import { CsvError, parse } from 'csv-parse/sync';
import { UsageError } from '../../util/usage-error';
import type { Problems } from '../problems';
import { rowError, type Grid, type Notes, type Table } from '../table';
import { kindsOf } from './columns';
import { headerScore, isColumnNumber, type ColumnFlags } from './headings';
import { isAddress, isHex } from './looks';
import { checkColumnFlags, noHeaderError, pageOf, readGrid } from './rows';
import { checkCell, MAX_COLUMNS, MAX_ROW_LENGTH, MAX_ROWS, occurrences, tidy, tooManyRows } from './text';

const DELIMITERS = ['\t', ',', ';', '|'];
const HEADER_WITHIN = 100;
const MAX_CELLS = 1_000_000;

/** The first rows of a file, as one delimiter cuts them. */
interface Sample {
  readonly delimiter: string;
  readonly rows: string[][];
}

/** Where a table starts. An index of -1 is a table without a header. */
interface Header {
  readonly delimiter: string;
  readonly index: number;
}

function records(text: string, delimiter: string, limit: number, onRecord: (record: string[]) => void): void {
  // csv-parse makes and drops an error for each row of another length than the first. Most of that cost is the error's
  // stack, so stacks are off meanwhile.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    parse(text, {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== '\t',
      max_record_size: 4 * MAX_ROW_LENGTH,
      to: limit,
      on_record: (record: string[]) => void onRecord(record),
    });
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function sampleOf(text: string, delimiter: string): Sample {
  const rows: string[][] = [];
  try {
    records(text.slice(0, 65_536), delimiter, HEADER_WITHIN, (row) => rows.push(row.slice(0, MAX_COLUMNS).map(tidy)));
  } catch (error) {
    // Under the wrong delimiter, quotes need not balance.
    if (!(error instanceof CsvError)) throw error;
  }
  return { delimiter, rows };
}

const isFull = (cells: readonly string[]): boolean => cells.filter((cell) => /[^-:=\s]/.test(cell)).length > 1;

/** The early row that names the most columns, under any delimiter. */
function findNamedHeader(samples: readonly Sample[], flags: ColumnFlags): Header | undefined {
  let best: (Header & { score: number }) | undefined;
  for (const { delimiter, rows } of samples) {
    rows.forEach((cells, index) => {
      const score = headerScore(cells, flags);
      if (score > (best?.score ?? 0)) best = { delimiter, index, score };
    });
  }
  return best;
}

/** Where the flags alone say which column has the addresses: its heading's row, or the row above its first address. */
function findFlaggedHeader({ delimiter, rows }: Sample, flags: ColumnFlags): Header | undefined {
  const named = rows.findIndex((cells) => isFull(cells) && headerScore([...cells, 'bits'], flags) > 0);
  if (flags?.size && named >= 0) return { delimiter, index: named };
  const key = [...(flags ?? [])].find(([key, role]) => role === 'address' && isColumnNumber(key))?.[0];
  const first = key ? rows.findIndex((cells) => isFull(cells) && isAddress(cells[Number(key) - 1] ?? '')) : -1;
  return first < 0 ? undefined : { delimiter, index: rows.slice(0, first).findLastIndex(isFull) };
}

function readRecords(text: string, delimiter: string): string[][] {
  if (occurrences(text, delimiter, MAX_CELLS) === MAX_CELLS)
    throw new UsageError(`The table is over the limit of ${MAX_CELLS} cells. Remove empty columns, or split it.`);
  const all: string[][] = [];
  try {
    records(text, delimiter, MAX_ROWS + 1, (record) => {
      for (const cell of record) checkCell(cell, all.length + 1);
      all.push(record);
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw rowError(all.length + 1, 'a quote is not closed. Close it, or double it inside a quoted cell.');
  }
  if (all.length > MAX_ROWS) throw tooManyRows();
  return all;
}

/** Whether a cell seems to hold whole rows, as happens between two stray quotes. */
function hasSwallowedRows(record: readonly string[], delimiter: string, columns: number): boolean {
  const looksLikeRow = (line: string): boolean =>
    line.split(delimiter).length >= columns &&
    line.split(delimiter).some((cell) => /^\s*(0x[\da-f]+|[\da-f]+h|\[?\d+(:\d+)?\]?)\s*$/i.test(cell));
  return record.flatMap((cell) => cell.split(/[\r\n]+/).slice(1)).some(looksLikeRow);
}

/** The rows under the header, without empty rows, rules and repeats of the header. */
function gridOf(all: readonly string[][], { delimiter, index }: Header, flags: ColumnFlags): Grid {
  const header = all[index] ?? (all.find(isFull) ?? []).map(() => '');
  if (header.findLastIndex(Boolean) >= MAX_COLUMNS)
    throw rowError(index + 1, `it is over the limit of ${MAX_COLUMNS} columns. Check its line ends.`);
  const headings = header.slice(0, MAX_COLUMNS).map(tidy);
  const tidied = all.map((record, i) => ({ number: i + 1, cells: record.map(tidy) }));
  const headingRow = Math.max(index + 1, 1);
  const address = kindsOf({ headings, headingRow, rows: tidied.slice(index + 1) }, flags).indexOf('address');
  const columns = headings.findLastIndex(Boolean) + 1 || headings.length;
  const rows = tidied.filter(({ number, cells }, i) => {
    if (i < index && isHex(cells[address] ?? '')) {
      throw rowError(
        number,
        `it has an address, but the header is below it, in row ${index + 1}. Keep one table, header first.`,
      );
    }
    if (i <= index || cells.every((cell) => /^[-:=\s]*$/.test(cell))) return false;
    if (!cells.some((cell) => /^\d/.test(cell)) || cells[address] === headings[address]) {
      if (cells.filter(Boolean).join().toLowerCase() === headings.filter(Boolean).join().toLowerCase()) return false;
      if (headerScore([cells[address] ?? '', 'bits'], flags) > 0 && headerScore(cells, flags) > 0)
        throw rowError(number, 'it starts a table with other columns. Keep one table in the file.');
    }
    if (hasSwallowedRows(all[i]!, delimiter, columns))
      throw rowError(number, 'a stray quote joins it to the rows below. Remove it.');
    return true;
  });
  return { headings, headingRow, rows };
}

/** Reads the file's table. If it has no header that is understood, returns what may be its table, for the refusal. */
export function readDelimited(
  text: string,
  flags: ColumnFlags,
  skipped: ReadonlySet<number>,
  notes: Notes,
  problems?: Problems,
): Table | Grid[] {
  const samples = DELIMITERS.map((delimiter) => sampleOf(text, delimiter));
  const fullRows = ({ rows }: Sample): number => rows.filter(isFull).length;
  const likeliest = samples.reduce((best, sample) => (fullRows(sample) > fullRows(best) ? sample : best));
  const header = findNamedHeader(samples, flags) ?? findFlaggedHeader(likeliest, flags);
  if (!header) {
    const [first, ...rows] = likeliest.rows
      .map((cells, i) => ({ number: i + 1, cells }))
      .filter(({ cells }) => isFull(cells));
    return first ? [{ headings: first.cells, headingRow: first.number, rows }] : [];
  }
  const all = readRecords(text, header.delimiter).map((record, i) =>
    i > header.index && skipped.has(i + 1) ? [] : record,
  );
  const grid = gridOf(all, header, flags);
  checkColumnFlags([grid], flags);
  if (grid.rows.length > 0 && !kindsOf(grid, flags).includes('address')) throw noHeaderError([grid]);
  const titles = all.slice(0, Math.max(header.index, 0)).map((record, i) => pageOf(tidy(record.join(' ')), i + 1));
  return readGrid(grid, { flags, separator: header.delimiter, page: titles.findLast(Boolean), problems }, notes);
}

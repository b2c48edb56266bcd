/** The rows of a Saleae export, by column name. A row is one line, and in ASCII may hold a lone quote, as CSV may not. */
import { show } from '../../util/format';
import { badLine, type Line } from '../capture';

const COLUMNS = [
  'name',
  'type',
  'time',
  'packet',
  'address',
  'data',
  'read',
  'ack',
  'mosi',
  'miso',
  'error',
  'result',
] as const;
const ALIASES = new Map(
  Object.entries({
    times: 'time',
    starttime: 'time',
    packetid: 'packet',
    readwrite: 'read',
    acknak: 'ack',
    acknack: 'ack',
    analyzername: 'name',
    decodedprotocolresult: 'result',
  }),
);

/** A column that is read. */
type Column = (typeof COLUMNS)[number];

/** A row's cells, each empty if the export lacks it. */
export type ExportRow = Readonly<Record<Column, string>> & { readonly line: number };

/** How an export is laid out. */
interface ExportLayout {
  has(column: Column): boolean;
  /** The row on a line, or `undefined` if it repeats the header. */
  rowOf(line: Line): ExportRow | undefined;
}

function splitter(separator: string): (text: string) => string[] {
  const cell = new RegExp(` *"((?:[^"]|"")*)" *(?:[${separator}]|$)|([^${separator}]*)(?:[${separator}]|$)`, 'y');
  return (text) => {
    const cells = [];
    for (cell.lastIndex = 0; cell.lastIndex < text.length;) {
      const [, quoted, bare] = cell.exec(text)!;
      cells.push(quoted === ' ' ? quoted : (quoted?.replaceAll('""', '"') ?? bare!).trim());
    }
    return cells;
  };
}

/** The cells that Logic 2's data table would have for one of Logic 1's results. */
function cellsOfResult(result: string): Partial<ExportRow> {
  const [, read = '', address = '', data = '', ack] =
    /^(?:Setup (Read|Write) to \[(.+)\]|(.+)) \+ (ACK|NAK|Missing ACK\/NAK)$/i.exec(result) ?? [];
  if (ack) return { type: read ? 'address' : 'data', read, address, data, ack };
  const [, mosi = '', miso = ''] = /^(?:MOSI: (.+?))?(?:(?:^|[;,\t] *)MISO: (.+))?$/i.exec(result) ?? [];
  if (mosi || miso) return { type: 'result', mosi, miso };
  return { type: result.startsWith('The initial (idle) state') ? 'error' : result };
}

/** The header on a line, if it is that of an I2C or SPI export. */
export function headerOf(text: string): ExportLayout | undefined {
  if (text.length > 1000) return undefined;
  for (const separator of ',;\t|') {
    const split = splitter(separator);
    const titles = split(text);
    const names = titles
      .map((title) => title.toLowerCase().replace(/[^a-z]/g, ''))
      .map((key) => ALIASES.get(key) ?? key);
    const has = (column: Column): boolean => names.includes(column);
    const hasBytes = (has('address') && has('read')) || has('mosi') || has('miso');
    const isResults = has('name') && has('result') && !has('type');
    if (!isResults && (!hasBytes || !(has('type') || has('packet')))) continue;
    const places = COLUMNS.map((column) => [column, names.indexOf(column)] as const);
    const rowOf = ({ text: rowText, number }: Line): ExportRow | undefined => {
      if (rowText === text) return undefined;
      const cells = rowText.length > 10_000 ? undefined : split(rowText);
      // Logic 1 does not quote a result that holds the separator.
      if (cells && isResults && names.at(-1) === 'result') {
        cells.push(
          cells
            .splice(names.length - 1)
            .filter(Boolean)
            .join(separator),
        );
      }
      if (!cells || cells.slice(titles.length).some(Boolean)) {
        throw badLine(number, `${show(rowText)} does not fit the header's ${titles.length} columns`);
      }
      const row: Record<string, string | number> = { line: number };
      for (const [column, at] of places) row[column] = at < 0 ? '' : (cells[at] ?? '');
      return (isResults ? { ...row, ...cellsOfResult(row.result as string) } : row) as ExportRow;
    };
    return { has, rowOf };
  }
  return undefined;
}

/** A row's time: seconds, with a point or a comma, or an ISO 8601 date. */
export function secondsOf({ time, line }: ExportRow): number | undefined {
  if (time === '') return undefined;
  const [, date, fraction = '0', zone = 'Z'] = /^(\d{4}-.{5}T[\d:]{8})(\.\d+)?(Z|[+-][\d:]+)?$/.exec(time) ?? [];
  const seconds = date
    ? Date.parse(date + zone) / 1000 + Number(fraction)
    : Number(time.replace(',', '.').replace('\u2212', '-'));
  if (!Number.isFinite(seconds)) throw badLine(line, `${show(time)} is no time in seconds`);
  return seconds;
}

/** Finds out what kind of file it is given, and hands it to that kind's reader. */
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/usage-error';
import { isC, readC } from '../c/read-c';
import { readRegisters } from '../checks/registers';
import type { Problems } from '../problems';
import type { Notes, Row, Table, TableOptions } from '../table';
import { withUsualAccess } from './access-codes';
import { decodeTable } from './decode';
import { readDelimited } from './delimited';
import { readDocument } from './document';
import { fencedTable } from './fenced';
import { isCsv, isDocument, parseMarkdown } from './markdown';
import { refuseByContent, refuseByOpening, refuseWorkbook } from './other-formats';
import { noHeaderError } from './rows';
import { linesOf } from './text';

/** Titles that name one page only, as over an excerpt of a datasheet, do not make a chip paged. */
function withoutLonePage(table: Table, { pageSelect }: TableOptions, notes: Notes): Table {
  const pages = table.rows.filter((row) => row.address && Object.keys(row).length > 2).map(({ page }) => page);
  const [first] = pages;
  const isLone =
    first && pages.every((page) => page?.text === first.text) && table.rows.every((row) => row.number !== first.row);
  if (!isLone || pageSelect) return table;
  notes.push(
    `Row ${first.row} names page ${first.text}, which the driver does not select. To have it do so, give --page-select.`,
  );
  const rows = table.rows.map((row) => {
    const copy: Row = { ...row };
    delete copy.page;
    return copy;
  });
  return { ...table, rows, roles: new Set([...table.roles].filter((role) => role !== 'page')) };
}

const LOW_BYTE_FIRST = /little.endian|\b(lsb|low|lo|least significant)[ -](byte|first)|_low, ?\w+_high/i;

/** Refuses an HTML table without rows, which is what gets saved of a web page whose script draws the table. */
function refuseEmptyHtml(lines: readonly string[]): void {
  const line = lines.findIndex((text) => /<table\b/i.test(text)) + 1;
  if (!line || lines.some((text) => /^\s*(```|~~~)/.test(text))) return;
  if (lines.some((text) => /<t[dh]\b/i.test(text)) && !lines.some((text) => /<script\b/i.test(text))) return;
  throw new UsageError(
    `The HTML table at line ${line} has no rows. If a script fills it, copy it from a browser, and paste it into a text file.`,
  );
}

function readText(
  text: string,
  lines: readonly string[],
  options: TableOptions,
  notes: Notes,
  problems?: Problems,
): Table {
  const skipped = new Set(options.skipRows);
  const markup = isCsv(lines, options.columns) ? [] : lines;
  const blocks = isDocument(markup) ? parseMarkdown(markup, skipped) : [];
  const hasTables = blocks.some(({ type }) => type === 'table');
  // A line that starts with "# " may be a comment above a CSV table, so a file without Markdown tables is first tried
  // as CSV.
  const delimited = hasTables
    ? []
    : readDelimited(fencedTable(markup, options.columns, notes) ?? text, options.columns, skipped, notes, problems);
  if (!Array.isArray(delimited)) {
    if (options.tables?.size) throw new UsageError('--table is for Markdown documents, and this file is one table.');
    return { ...delimited, rows: withUsualAccess(delimited.rows, options.access) };
  }
  if (!hasTables) refuseEmptyHtml(lines);
  if (!hasTables) refuseByContent(text);
  const document = readDocument(blocks, options, notes, problems);
  if (Array.isArray(document)) throw noHeaderError([...document, ...delimited]);
  return { ...document, isDocument: true };
}

/** Reads a saved table, a document or C, or refuses it with what would make it readable. */
export function readTable(bytes: Buffer, options: TableOptions, notes: Notes, problems?: Problems): Table {
  refuseWorkbook(bytes);
  const text = decodeTable(bytes, options.encoding, notes);
  refuseByOpening(text);
  const looksLikeC = options.prefix !== undefined || isC(text);
  const lines = linesOf(text, looksLikeC ? 'c' : 'table');
  // A table may stand among lines of C, and goes first if it is sound.
  const hasTable = (): boolean => !!attempt(() => readRegisters(readText(text, lines, options, []), options, []));
  if (options.prefix !== undefined || (looksLikeC && !hasTable())) return readC(lines, options, notes);
  const lowByteLine = lines.findIndex((line) => LOW_BYTE_FIRST.test(line)) + 1 || undefined;
  return withoutLonePage({ ...readText(text, lines, options, notes, problems), lowByteLine }, options, notes);
}

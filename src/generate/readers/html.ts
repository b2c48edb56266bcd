/** Cuts the HTML in a document into headings, lines of prose and tables. A merged cell keeps every column that it covers. */
import type * as HtmlParser from 'htmlparser2';
import { rowError, type Grid } from '../table';
import { bitColumnsOf } from './bit-columns';
import { kindOf } from './headings';
import type { DocumentBlock } from './blocks';
import { checkCell, MAX_COLUMNS, tidy } from './text';

interface HtmlCell {
  text: string;
  readonly columns: number;
  readonly rows: number;
}

interface HtmlRow {
  readonly number: number;
  readonly cells: HtmlCell[];
}

/** A place in a table: the cell that covers it, and how far right of and below that cell's corner it is. */
interface Slot {
  readonly cell: HtmlCell;
  readonly right: number;
  readonly down: number;
}

/** Counts cells towards the document's limit, and throws past it. */
type Spend = (cells: number) => void;

const BREAKS = /^(br|p|div|li|dt|dd|h[1-6]|caption|summary)$/;
const HIDDEN = /^(script|style|title|pre)$/;

function slotsOf(rows: readonly HtmlRow[], spend: Spend): Slot[][] {
  const slots = rows.map((): Slot[] => []);
  rows.forEach(({ number, cells }, y) => {
    let x = 0;
    for (const cell of cells) {
      while (slots[y]![x]) x++;
      if (x + cell.columns > MAX_COLUMNS) throw rowError(number, `it is over the limit of ${MAX_COLUMNS} columns.`);
      checkCell(cell.text, number);
      cell.text = tidy(cell.text);
      for (let down = 0; down < cell.rows && y + down < rows.length; down++) {
        // A merged cell is read once for each place that it covers, so a long one counts as several cells.
        spend(cell.columns * Math.ceil((cell.text.length + 1) / 100));
        for (let right = 0; right < cell.columns; right++) {
          if (slots[y + down]![x + right]) throw rowError(number, 'its merged cells overlap. Check each span.');
          slots[y + down]![x + right] = { cell, right, down };
        }
      }
    }
  });
  return slots;
}

function textsOf(slots: readonly Slot[], isBit: (x: number) => boolean, isProse: (x: number) => boolean): string[] {
  // Merged cells may cover a whole row except for its prose. That row must not give the same field a second time.
  const isSequel = slots.every(({ down }, x) => down > 0 || isProse(x));
  return Array.from(slots, (slot: Slot | undefined, x) => {
    if (!slot || (isSequel && slot.down > 0)) return '';
    const { text, columns } = slot.cell;
    if (!isBit(x) || !isBit(x - slot.right)) return slot.right === 0 ? text : '';
    return text.length === columns && /^[01x]+$/i.test(text) ? text[slot.right]! : text;
  });
}

/** A table, after any title that fills its first rows. */
function blocksOf(rows: readonly HtmlRow[], skipped: ReadonlySet<number>, spend: Spend): DocumentBlock[] {
  const slots = slotsOf(rows, spend);
  const start = rows.findIndex(({ cells }) => cells.length > 1 || cells[0]?.columns === 1);
  if (start < 0) return [];
  const titles = rows
    .slice(0, start)
    .map(({ number, cells }): DocumentBlock => ({ type: 'line', text: cells[0]?.text ?? '', number }));
  // Of a header of several rows, the lowest is the most exact: "7" under "Bits".
  const last = Math.min(start + Math.max(...rows[start]!.cells.map((cell) => cell.rows)), rows.length) - 1;
  const headings = Array.from(slots[last]!, (slot: Slot | undefined) => (slot?.right === 0 ? slot.cell.text : ''));
  const bits = bitColumnsOf(headings);
  const isProse = headings.map((heading) => /^(description|values)$/.test(kindOf(heading) ?? ''));
  const grid: Grid = { headings, headingRow: rows[start]!.number, rows: [] };
  rows.forEach(({ number }, y) => {
    if (y <= last || skipped.has(number)) return;
    spend(Math.max(headings.length - slots[y]!.length, 0));
    const cells = textsOf(
      slots[y]!,
      (x) => !!bits?.has(x),
      (x) => !!isProse[x],
    );
    if (cells.some(Boolean) && cells.join() !== headings.join()) grid.rows.push({ number, cells });
  });
  return [...titles, { type: 'table', grid }];
}

/** The blocks of some lines of HTML, the first of which has the number `first`. */
export function parseHtml(
  lines: readonly string[],
  first: number,
  skipped: ReadonlySet<number>,
  spend: Spend,
): DocumentBlock[] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only when a document holds HTML
  const { Parser } = require('htmlparser2') as typeof HtmlParser;
  const blocks: DocumentBlock[] = [];
  let [line, lineEnd] = [0, lines[0]!.length];
  const here = (): number => {
    while (parser.startIndex > lineEnd && line + 1 < lines.length) lineEnd += lines[++line]!.length + 1;
    return first + line;
  };
  let rows: HtmlRow[] | undefined;
  let cell: HtmlCell | undefined;
  let prose = { text: '', number: first };
  let [depth, hidden, open] = [0, 0, 0];

  function write(text: string): void {
    if (hidden > 0) return;
    if (cell) cell.text += text;
    else if (prose.text) prose.text += text;
    else if (text.trim()) prose = { text, number: here() };
  }
  function endLine(level?: number): void {
    if (cell) return write(' ');
    const [text, number] = [tidy(prose.text.slice(0, 1000)), prose.number];
    prose = { text: '', number };
    if (text && level) blocks.push({ type: 'heading', level, text, number });
    else if (text && !skipped.has(number)) blocks.push({ type: 'line', text, number });
  }
  const spanOf = (given = '1'): number => (given === '0' ? Infinity : Math.max(parseInt(given, 10) || 1, 1));

  const parser = new Parser({
    ontext: write,
    onopentag(name, { colspan, rowspan }) {
      // The parser's time grows with the square of the number of open tags.
      if (++open > 1000) throw rowError(here(), 'it is over the limit of 1000 open tags. Close them.');
      if (HIDDEN.test(name) && !cell) hidden++;
      if (BREAKS.test(name) || name === 'table') endLine();
      // A footnote's number must not become a digit of the value before it.
      if (name === 'sup') write('^');
      if (name === 'table' && ++depth === 1) rows = [];
      // A table within a cell is that cell's text.
      if (depth !== 1) return write(/^t[dh]$/.test(name) ? ' ' : '');
      if (name === 'tr' || (/^t[dh]$/.test(name) && rows!.length === 0)) rows!.push({ number: here(), cells: [] });
      if (/^t[dh]$/.test(name))
        rows!.at(-1)!.cells.push((cell = { text: '', columns: spanOf(colspan), rows: spanOf(rowspan) }));
    },
    onclosetag(name) {
      open--;
      if (HIDDEN.test(name) && !cell) hidden--;
      if (BREAKS.test(name)) endLine(Number(/^h(\d)$/.exec(name)?.[1]));
      if (depth === 1 && /^t[dh]$/.test(name)) cell = undefined;
      if (name === 'table' && --depth === 0) for (const block of blocksOf(rows!, skipped, spend)) blocks.push(block);
    },
  });
  parser.end(lines.join('\n'));
  endLine();
  return blocks;
}

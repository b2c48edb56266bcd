/** Cuts a Markdown document into headings, lines of prose and tables, without markup. No row of a table is lost. */
import type MarkdownIt from 'markdown-it';
import { UsageError } from '../../util/usage-error';
import { rowError, type Grid } from '../table';
import type { DocumentBlock } from './blocks';
import { headerScore, type ColumnFlags } from './headings';
import { parseHtml } from './html';
import { isHex } from './looks';
import { checkCell, occurrences, tidy } from './text';

const MAX_MIB = 1;
const MAX_CELLS = 100_000;
/** Longer lines of prose are not searched for a register's address, width or reset. */
const MAX_PROSE = 1000;
const TAGS =
  /^<\/?(a|b|i|u|s|p|em|strong|code|tt|kbd|span|div|font|small|sub|sup|img|ul|ol|li|center|nobr|ins|mark)\b|^<!--/i;

/** Whether a line is the rule under a table's header. */
const isRule = (line: string): boolean => /^[\s>|:-]+$/.test(line) && line.includes('|') && line.includes('-');

/** Whether a file has a header without bars, and no table's markup but in quoted cells, where it is only text. */
export function isCsv(lines: readonly string[], flags: ColumnFlags): boolean {
  if (!lines.slice(0, 100).some((line) => headerScore(line.split(/[,;\t]/, 256), flags))) return false;
  const unquoted = lines.join('\n').replace(/(?<=^|[,;\t]) ?"[^"]*(""[^"]*)*"(?= ?([,;\t]|$))/gm, '');
  return !unquoted.split('\n').some((line) => isRule(line) || /^[ \t]*(```|~~~)|<table\b/i.test(line));
}

const tooLarge = (): UsageError =>
  new UsageError(
    `The document is over the limit of ${MAX_MIB} MiB or ${MAX_CELLS} cells for Markdown. Split it, or save its table as CSV.`,
  );

/** The line at which a block of HTML ends. markdown-it would end it at an empty line, even within a table. */
function endOfHtml(lines: readonly string[], start: number, end: number): number {
  if (/^\s*<(html|!doctype)\b/i.test(lines[start]!)) return lines.length;
  let at = start;
  for (let depth = 0; at < lines.length && (at < end || depth > 0); at++)
    for (const [, slash] of lines[at]!.matchAll(/<(\/?)table\b/gi)) depth += slash ? -1 : 1;
  return at;
}

/** Whether a document is over the limits. markdown-it fills each short row up with empty cells, so those count too. */
function isTooLarge(lines: readonly string[]): boolean {
  let [columns, cells, length] = [0, 0, 0];
  for (const line of lines) {
    const bars = occurrences(line, '|', MAX_CELLS);
    columns = line.trim() === '' ? 0 : isRule(line) ? Math.max(bars, columns) : columns;
    cells += Math.max(columns, bars);
    length += line.length;
    if (cells > MAX_CELLS || length > MAX_MIB * 2 ** 20) return true;
  }
  return false;
}

/** Whether a file has a table's rule, a heading or HTML. A title and one huge table is instead cut at its bars. */
export function isDocument(lines: readonly string[]): boolean {
  const rule = lines.findIndex(isRule);
  if (rule < 0) return lines.some((line) => /^#{1,6} [^,;\t]*$|^\s*<(table|html|!doctype html)\b/i.test(line));
  const isRow = (line: string): boolean => !line.trim() || (line.startsWith('|') && !isRule(line));
  const hasHeader = rule > 0 && rule < 10 && headerScore(lines[rule - 1]!.split('|')) > 0;
  return !(hasHeader && lines.slice(rule + 1).every(isRow) && isTooLarge(lines));
}

function plainText(parser: MarkdownIt, source: string, env: object): string {
  if (!/[*_`<&[\\]/.test(source)) return tidy(source);
  const pieces = parser.parseInline(source, env)[0]!.children!.map(({ type, content }) => {
    if (type !== 'html_inline') return type === 'image' ? '' : content;
    // A footnote's number must not become a digit of the value before it.
    return /^<sup\b/i.test(content) ? '^' : /^<(br|li|p)\b/i.test(content) ? ' ' : TAGS.test(content) ? '' : content;
  });
  return tidy(pieces.join(''));
}

/** Every cell of a row. The parser's own rows end at the header's last column, which would hide a cell too many. */
function splitRow(line: string): string[] {
  const cells = line
    .replace(/^[\s>]*/, '')
    .trimEnd()
    .split(/(?<!\\)\|/);
  if (cells[0] === '') cells.shift();
  if (cells.at(-1) === '') cells.pop();
  return cells.map((cell) => cell.replaceAll('\\|', '|').trim());
}

/** The blocks of a document, in order. Code is left out, and so are the `skipped` rows and lines of prose. */
export function parseMarkdown(lines: readonly string[], skipped: ReadonlySet<number>): DocumentBlock[] {
  if (isTooLarge(lines)) throw tooLarge();
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only when a document is read
  const Parser = require('markdown-it') as typeof MarkdownIt;
  const inline = new Parser({ html: true, maxNesting: 20 } as MarkdownIt.Options).disable('strikethrough');
  const env = {};
  // Link definitions are not needed, and the parser takes quadratic time over some runs of them.
  const tokens = new Parser({ html: true }).disable(['inline', 'reference']).parse(lines.join('\n'), env);
  const rowAt = (i: number): Grid['rows'][number] => ({
    number: i + 1,
    cells: splitRow(lines[i]!).map((cell) => (checkCell(cell, i + 1), plainText(inline, cell, env))),
  });
  const blocks: DocumentBlock[] = [];
  const addRow = (grid: Grid, i: number): void => {
    if (skipped.has(i + 1)) return;
    const row = rowAt(i);
    const isRepeat = row.cells.join() === grid.headings.join();
    if (!isRepeat && row.cells.some((cell) => /[^-:=\s]/.test(cell))) grid.rows.push(row);
  };
  const addLine = (text: string, i: number): void => {
    if (skipped.has(i + 1)) return;
    const last = blocks.at(-1);
    const isRow = /^\s*\|/.test(text) || (text.includes('|') && splitRow(text).some(isHex));
    // markdown-it ends a table at an empty line, but rows that follow one are still meant as the table's.
    if (isRow && last?.type === 'table') addRow(last.grid, i);
    else if (isRow) blocks.push({ type: 'stray', text: rowAt(i).cells.join('|'), number: i + 1 });
    else if (/<table\b/i.test(text)) blocks.push({ type: 'stray', text: '<table>', number: i + 1 });
    else if (text.length <= MAX_PROSE) blocks.push({ type: 'line', text: plainText(inline, text, env), number: i + 1 });
  };

  let [htmlEnd, htmlCells] = [0, 0];
  const spend = (cells: number): void => {
    if ((htmlCells += cells) > MAX_CELLS) throw tooLarge();
  };
  tokens.forEach(({ type, tag, map, content }, at) => {
    if (!map || map[1] <= htmlEnd) return;
    const [start, end] = map;
    const isHtml = type === 'html_block' && !content.trimStart().startsWith('<!--');
    if (start < htmlEnd && !isHtml) {
      for (let i = htmlEnd; i < end; i++) addLine(lines[i]!, i);
      htmlEnd = end;
    } else if (isHtml && (start < htmlEnd || /<(table|h[1-6]|html|!doctype)\b/i.test(content))) {
      const from = Math.max(start, htmlEnd);
      htmlEnd = endOfHtml(lines, from, end);
      for (const block of parseHtml(lines.slice(from, htmlEnd), from + 1, skipped, spend)) blocks.push(block);
    } else if (type === 'code_block' && /^\s*<table\b/i.test(content)) {
      addLine('<table>', start);
    } else if (type === 'table_open') {
      const grid: Grid = { headings: rowAt(start).cells, headingRow: start + 1, rows: [] };
      if (grid.headings.length > 256) throw rowError(start + 1, 'it is over the limit of 256 columns.');
      for (let i = start + 2; i < end; i++) addRow(grid, i);
      blocks.push({ type: 'table', grid });
    } else if (type === 'heading_open') {
      const text = plainText(inline, tokens[at + 1]!.content.slice(0, MAX_PROSE), env);
      blocks.push({ type: 'heading', level: Number(tag[1]), text, number: start + 1 });
    } else if (type === 'paragraph_open' || isHtml) {
      const source = type === 'html_block' ? content.trimEnd() : tokens[at + 1]!.content;
      source.split('\n').forEach((text, i) => addLine(text, start + i));
    }
  });
  return blocks;
}

/** Reads the tables that `i2cdump` prints, for `chipreg dump --from`. */
import { count, hex } from '../util/format';
import { UsageError } from '../util/usage-error';
import type { Line } from './capture';
import { pastedLines } from './paste';

/** What i2cdump printed. A cell is `null` where its read failed, and absent where it was out of range. */
export interface I2cdump {
  readonly mode: 'byte' | 'word';
  readonly cells: ReadonlyMap<number, number | null>;
}

interface DumpRow {
  readonly line: number;
  readonly start: number;
  readonly body: string;
}

/** The rows that one run of a tool printed. */
interface Printout {
  readonly rows: DumpRow[];
  readonly mode: I2cdump['mode'];
  /** The command line above it, if the paste has one. */
  readonly command: string | undefined;
}

const SHAPES = { byte: { digits: 2, perRow: 16 }, word: { digits: 4, perRow: 8 } };
const ROW = /^\s*([\da-f]{2}):(\s.*)$/i;

const isCell = (text: string, digits: number): boolean => text.length === digits && /^([\da-f]+|X+)$/i.test(text);

/** A row's cells, with `''` for those out of range; `undefined` if it is no row of this mode. */
function cellsOf(body: string, mode: I2cdump['mode']): string[] | undefined {
  const { digits, perRow } = SHAPES[mode];
  const columns = Array.from({ length: perRow }, (_, i) => body.slice(i * (digits + 1), (i + 1) * (digits + 1)));
  const isAligned = columns.every((column) => !column.trim() || (column[0] === ' ' && isCell(column.slice(1), digits)));
  const rest = body.slice(perRow * (digits + 1));
  if (isAligned && /^(\s{2}|\s*$)/.test(rest)) return columns.map((column) => column.trim());
  // A full row survives a paste that changed its spacing.
  const words = body.trim().split(/\s+/).slice(0, perRow);
  return words.length === perRow && words.every((word) => isCell(word, digits)) ? words : undefined;
}

/** Whether a row can be i2cdetect's, in which a chip that answers is shown by its own address. */
function isScanRow({ start, body }: DumpRow): boolean {
  const words = body.trim().split(/\s+/);
  const found = words.filter((word) => !/^(--|UU|\p{Pd})$/u.test(word));
  const isOwn = (word: string): boolean => isCell(word, 2) && parseInt(word, 16) >> 4 === start >> 4;
  return words.length <= 16 && found.every((word, i) => isOwn(word) && word > (found[i - 1] ?? ''));
}

/** Cuts a paste into i2cdump's tables, and leaves out i2cdetect's. */
function printoutsOf(lines: readonly Line[]): Printout[] {
  const printouts: Printout[] = [];
  let command: string | undefined;
  let open: Printout | undefined;
  for (const { number, text } of lines) {
    const [, label, body] = ROW.exec(text) ?? [];
    if (!label && text.trim() && !/^\s*[\da-f]{2}:$/i.test(text)) {
      open = undefined;
      command = /\bi2c(dump|detect)\s+(-|\d).*/.exec(text)?.[0] ?? command;
    }
    if (!label || !body!.trim()) continue;
    const row = { line: number, start: parseInt(label, 16), body: body! };
    if (!open || row.start <= open.rows.at(-1)!.start) {
      open = { rows: [], mode: row.body.trim().split(/\s/)[0]!.length === 4 ? 'word' : 'byte', command };
      printouts.push(open);
    }
    open.rows.push(row);
  }
  const isScan = ({ rows, command }: Printout): boolean =>
    rows.every(isScanRow) && (!!command?.startsWith('i2cdetect') || rows.some(({ body }) => /\p{Pd}|UU/u.test(body)));
  return printouts.filter((printout) => !isScan(printout));
}

/** The cells of a table, each with its line. */
function* cellsIn({ rows, mode }: Printout, isSqueezed: boolean): Generator<[number, number | null, line: number]> {
  for (const [i, { line, start, body }] of rows.entries()) {
    const row = start % SHAPES[mode].perRow === 0 ? cellsOf(body, mode) : undefined;
    if (!row)
      throw new UsageError(`Line ${line} is no row of an i2cdump in ${mode} mode. Save the output again, unchanged.`);
    // Only the spacing shows at which address a partial row starts. In one range, only the last row may end early.
    if (row.at(-1) === '' && (isSqueezed || rows[i + 1]?.start === start + row.length)) {
      throw new UsageError(
        `Line ${line} is a partial row that has lost its spacing. Save the output again, unchanged.`,
      );
    }
    for (const [column, cell] of row.entries()) {
      if (cell) yield [start + column, /^x/i.test(cell) ? null : parseInt(cell, 16), line];
    }
  }
}

/** The bus and address on a command line. */
function chipOf({ command = '' }: Printout): string | undefined {
  const operands = command.replace(/\s-\S*|\s\w+-\w+/g, '');
  const [, bus, address] = /^i2cdump\s+(\d+)\s+(0x[\da-f]+|\d+)/i.exec(operands) ?? [];
  return bus && `${bus} ${Number(address)}`;
}

/** Joins the tables that agree: ranges of one chip, a quoted copy, or the same registers as bytes and as words. */
function join(printouts: readonly Printout[], isSqueezed: boolean): I2cdump {
  function refuse(problem: string): never {
    const starts = printouts.slice(0, 5).map(({ rows }) => rows[0]!.line);
    const where = `from lines ${starts.join(', ')}${printouts.length > 5 ? ', ...' : ''}`;
    throw new UsageError(
      `The file holds ${printouts.length} dumps, ${where}. ${problem} Choose one with --dump, such as --dump 2.`,
    );
  }
  if (new Set(printouts.map(chipOf).filter(Boolean)).size > 1) refuse('They are of different chips.');
  const byMode = { byte: new Map<number, number | null>(), word: new Map<number, number | null>() };
  for (const printout of printouts) {
    const cells = byMode[printout.mode];
    for (const [address, value, line] of cellsIn(printout, isSqueezed)) {
      if (cells.has(address) && cells.get(address) !== value)
        refuse(`Line ${line} gives ${hex(address)} a second value.`);
      cells.set(address, value);
    }
  }
  const { mode } = printouts[0]!;
  const other = printouts.find((printout) => printout.mode !== mode);
  if (!other) return { mode, cells: byMode[mode] };
  // A word's low byte is the byte that the same address gives.
  const shared = [...byMode.word].filter(([address, word]) => word !== null && byMode.byte.has(address));
  if (shared.length === 0 || shared.some(([address, word]) => (word! & 0xff) !== byMode.byte.get(address)))
    refuse(`Line ${other.rows[0]!.line} is no row of an i2cdump in ${mode} mode, and does not repeat the same values.`);
  return { mode: 'word', cells: byMode.word };
}

/**
 * Parses i2cdump's table, in byte or word mode, as saved or as pasted into a mail. Prompts, warnings and i2cdetect's table
 * are passed over. `choice` picks one of several dumps, counting from 1.
 */
export function parseI2cdump(text: string, choice?: number): I2cdump {
  const lines = pastedLines(text, ROW);
  const printouts = printoutsOf(lines);
  if (printouts.length === 0)
    throw new UsageError('The file has no rows such as "00: 12 34 ...". Save the output of i2cdump -y BUS ADDRESS.');
  if (choice !== undefined && !printouts[choice - 1])
    throw new UsageError(`There is no dump ${choice}: the file holds ${count(printouts.length, 'dump')}.`);
  const isSqueezed = lines.some(({ text }) => /^\s*(0 1 2 3 4|0,8 1,9)/.test(text));
  return join(choice === undefined ? printouts : [printouts[choice - 1]!], isSqueezed);
}

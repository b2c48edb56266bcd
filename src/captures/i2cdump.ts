import { hex } from '../util/format';
import { UsageError } from '../util/usage-error';

/** What i2cdump printed. A cell is `null` where its read failed, and absent where it was out of range. */
export interface I2cdump {
  readonly mode: 'byte' | 'word';
  readonly cells: ReadonlyMap<number, number | null>;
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

/** Parses i2cdump's table, in byte or word mode. Prompts and warnings around it are passed over. */
export function parseI2cdump(text: string): I2cdump {
  const lines = text.replaceAll('\u00a0', ' ').split(/\r\n|\r|\n/);
  const rows = lines.flatMap((line, i) => {
    const match = ROW.exec(line);
    return match ? [{ line: i + 1, start: parseInt(match[1]!, 16), body: match[2]! }] : [];
  });
  if (rows.length === 0)
    throw new UsageError('The file has no rows such as "00: 12 34 ...". Save the output of i2cdump -y BUS ADDRESS.');
  const mode = rows[0]!.body.trim().split(/\s/)[0]!.length === 4 ? 'word' : 'byte';
  const isSqueezed = lines.some((line) => /^\s*(0 1 2 3 4|0,8 1,9)/.test(line));

  const cells = new Map<number, number | null>();
  rows.forEach(({ line, start, body }, i) => {
    const row = start % SHAPES[mode].perRow === 0 ? cellsOf(body, mode) : undefined;
    if (!row)
      throw new UsageError(`Line ${line} is no row of an i2cdump in ${mode} mode. Save the output again, unchanged.`);
    // Only its spaces say where a partial row starts. In one range, only the last row may end early.
    const continues =
      rows[i + 1]?.start === start + row.length && lines.slice(line, rows[i + 1]!.line - 1).every((gap) => !gap.trim());
    if (row.at(-1) === '' && (isSqueezed || continues)) {
      throw new UsageError(
        `Line ${line} is a partial row that has lost its spacing. Save the output again, unchanged.`,
      );
    }
    row.forEach((cell, column) => {
      if (!cell) return;
      const value = /^x/i.test(cell) ? null : parseInt(cell, 16);
      if (cells.has(start + column) && cells.get(start + column) !== value) {
        throw new UsageError(`Line ${line} gives ${hex(start + column)} a second value. Keep one dump in each file.`);
      }
      cells.set(start + column, value);
    });
  });
  return { mode, cells };
}

/**
 * Takes bad rows out of a table. A row may inherit its address, page or access from a row above, and one that stays
 * must never come to inherit from a different row. So a bad row may take its whole register with it.
 */
import type { Problems } from '../problems';
import type { Row, RowError } from '../table';
import { bitsCellOf } from './bit-places';
import { isBlank } from './cells';
import { asideOf, cellsOf } from './group-rows';

const opensRegister = (row: Row): boolean => !isBlank(row.address) && !asideOf(row);

function omit(rows: readonly Row[], problems: Problems): void {
  const texts = new Map<number, Set<string>>();
  for (const row of rows)
    for (const { text } of cellsOf(row)) texts.set(row.number, (texts.get(row.number) ?? new Set<string>()).add(text));
  for (const [line, cells] of texts) problems.omit(line, [...cells]);
}

/** Where a line is among the rows. A document's heading may have given only some cells of a listed register's row. */
function indexOfLine(rows: readonly Row[], line: number): number {
  const index = rows.findIndex(({ number }) => number === line);
  return index >= 0 ? index : rows.findIndex((row) => cellsOf(row).some((cell) => cell.row === line));
}

/**
 * All rows of the register that the row at `index` is in. `isFirst` says that this row starts one, though it has no
 * address.
 */
function registerAt(rows: readonly Row[], index: number, isFirst = false): Set<Row> {
  const opener = isFirst ? -1 : rows.findLastIndex((row, i) => i <= index && opensRegister(row));
  const { address, page } = rows[opener] ?? {};
  const isSame = (row: Row): boolean =>
    row.address?.text === address?.text && (!row.page || !page || row.page.text === page.text);
  let [start, end] = [opener < 0 ? index : opener, index + 1];
  while (address && start > 0 && isSame(rows[start - 1]!)) start--;
  while (end < rows.length && (!opensRegister(rows[end]!) || isSame(rows[end]!))) end++;
  return new Set(rows.slice(start, end).filter((row) => row === rows[index] || !asideOf(row)));
}

function without(rows: readonly Row[], gone: ReadonlySet<Row>, problems: Problems): Row[] {
  omit([...gone], problems);
  // A row's page cell stays, since the rows below may inherit it.
  return rows.flatMap((row) => (!gone.has(row) ? row : row.page ? { number: row.number, page: row.page } : []));
}

/** The rows, less those of the register that a line speaks of. */
export function withoutRegister(rows: readonly Row[], line: number, problems: Problems): readonly Row[] {
  const index = indexOfLine(rows, line);
  return index < 0 ? rows : without(rows, registerAt(rows, index), problems);
}

function withoutLine(rows: readonly Row[], line: number, { cost, cell }: RowError, problems: Problems): readonly Row[] {
  const index = indexOfLine(rows, line);
  const row = rows[index];
  if (!row) return rows;
  if (cost === 'reset') {
    const register = registerAt(rows, index);
    return rows.map((other) => (register.has(other) ? { ...other, reset: undefined } : other));
  }
  // A field's row is only marked, so that its bits still show the register's width. If a marked row fails again, other
  // rows depend on it, and the whole register goes.
  const isField = (bitsCellOf(row) ?? !opensRegister(row)) && rows[index + 1]?.number !== line;
  if (!isField || row.isLeftOut)
    return without(rows, registerAt(rows, index, !!cell && cell === row.register && !opensRegister(row)), problems);
  omit([row], problems);
  return rows.with(index, { ...row, isLeftOut: true });
}

/** The rows without what an error makes doubtful, which is kept small: a reset value, a field or a register. */
export function withoutBadRows(rows: readonly Row[], error: RowError, problems: Problems): readonly Row[] {
  const lines = new Set([error.row, error.rival ?? error.row]);
  return [...lines].reduce((rest, line) => withoutLine(rest, line, error, problems), rows);
}

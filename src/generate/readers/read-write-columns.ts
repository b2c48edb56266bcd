/** Reads a table with two columns for each bit: what it means when it is read, and when it is written. */
import type { Grid, Notes } from '../table';
import { bitColumnsOf, bitsText, habitsOf } from './bit-columns';
import { cellGroupsOf, type BitCell, type CellGroup } from './bit-columns-row';

const columnsOf = ({ headings }: Grid, prefix: RegExp): Map<number, number> | undefined =>
  bitColumnsOf(headings.map((heading) => (prefix.test(heading) ? heading.replace(prefix, '') : '')));

const keyOf = ({ name, cells }: CellGroup): string => `${name} ${bitsText(cells)}`;

/** The same table with a row for each field, if it has such columns. A field that both sets name alike is R/W. */
export function expandReadWriteColumns(grid: Grid, notes: Notes): Grid | undefined {
  const read = columnsOf(grid, /^(read|rd?)[ _-]?/i);
  const written = columnsOf(grid, /^(write|wr?)[ _-]?/i);
  if (!read || !written) return undefined;
  const start = Math.min(...read.keys());
  const withBits = (cells: readonly string[], given: readonly string[]): string[] =>
    grid.headings.map((_, i) => (read.has(i) || written.has(i) ? given[i - start] : cells[i]) ?? '');
  const halves = grid.rows.map(({ number, cells }) =>
    [read, written].map((bits) => ({
      cells: [...bits].map(([i, bit]): BitCell => {
        return { text: cells[i] ?? '', row: number, column: i + 1, heading: grid.headings[i]!, bit };
      }),
    })),
  );
  const habits = habitsOf(halves.flat(), notes);

  const rows = grid.rows.flatMap(({ number, cells }, i) => {
    const own = { number, cells: withBits(cells, []) };
    const [reads, writes] = halves[i]!.map((half) => cellGroupsOf(half.cells, habits)) as [CellGroup[], CellGroup[]];
    if (![...reads, ...writes].some(({ name }) => name)) return [own];
    const isIn = (others: CellGroup[], group: CellGroup): boolean => others.map(keyOf).includes(keyOf(group));
    const rowOf = (group: CellGroup, access: string): typeof own => ({
      number,
      cells: withBits([], [group.name ?? 'Reserved', bitsText(group.cells), access]),
    });
    return [
      own,
      ...writes.filter((group) => !isIn(reads, group)).map((group) => rowOf(group, 'W')),
      ...reads.map((group) => rowOf(group, isIn(writes, group) ? 'R/W' : 'R')),
    ];
  });
  return { ...grid, headings: withBits(grid.headings, ['Field', 'Bits', 'Access']), rows };
}

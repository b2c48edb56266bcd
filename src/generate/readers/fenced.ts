import type { Notes } from '../table';
import { headerScore, type ColumnFlags } from './headings';

/** The text of the code fences that start with a table's header, if any do. Other lines are left empty, to keep row numbers. */
export function fencedTable(lines: readonly string[], flags: ColumnFlags, notes: Notes): string | undefined {
  const fences = lines.flatMap((line, i) => (/^ {0,3}(`{3,}|~{3,})[\w -]*$/.test(line) ? [i] : []));
  const kept = lines.map(() => '');
  const ranges: string[] = [];
  for (let i = 0; i < fences.length; i += 2) {
    const [start, end] = [fences[i]! + 1, fences[i + 1] ?? lines.length];
    const header = lines.slice(start, end).find((line) => line.trim()) ?? '';
    if (!headerScore(header.split(/[,;\t|]/, 256), flags)) continue;
    for (let at = start; at < end; at++) kept[at] = lines[at]!;
    ranges.push(`${start + 1} to ${end}`);
  }
  if (ranges.length === 0) return undefined;
  notes.push(`Only the table in a code fence is read: lines ${ranges.join(', ')}.`);
  return kept.join('\n');
}

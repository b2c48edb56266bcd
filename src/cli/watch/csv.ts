/** `watch --csv`. Text is escaped so that no spreadsheet runs it as a formula. */
import { hexBytes, printable } from '../../util/format';
import { formatValue, print, report } from '../terminal/output';
import type { ShownValue } from '../text/shown-values';

function textCell(text: string): string {
  // In some locales a spreadsheet cuts a line at each semicolon, whatever the quotes, so a formula may start there too.
  const inert = printable(text).replace(/(^|;)(?=[\s"]*[-=+@])/g, "$1'");
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function cell(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'bigint' || Number.isFinite(value)) return formatValue(value);
  // Without 0x, the byte 10 would be read as ten.
  if (value instanceof Uint8Array) return value.length > 0 ? `0x${hexBytes(value).replaceAll(' ', '')}` : '';
  return textCell(formatValue(value));
}

/** Prints a row for each read, under a heading. The first read settles the columns. */
export class CsvTable {
  private columns: string[] | undefined;
  private readonly seen = new Set<string>();

  /** Prints one read. */
  show(time: string, shown: readonly ShownValue[]): void {
    const values = new Map(shown.map(({ name, value }) => [name, value]));
    if (!this.columns) {
      this.columns = [...values.keys()];
      print([['time', ...this.columns].map(textCell).join(',')]);
    } else {
      for (const name of values.keys())
        if (!this.seen.has(name)) report('note', `${name} has no column, since the first read lacked it. Use --json.`);
    }
    for (const name of values.keys()) this.seen.add(name);
    print([[time, ...this.columns.map((name) => cell(values.get(name)))].join(',')]);
  }
}

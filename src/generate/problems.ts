/**
 * Collects a file's bad rows and tables. Each is set aside and the rest is read again, so one run names them all.
 * `--partial` takes the same path, and differs only in printing the driver. So a refusal offers `--partial` only when
 * that driver has in fact been made.
 */
import { count } from '../util/format';
import { UsageError } from '../util/usage-error';
import { RowError, type Grid, type Notes, type Omission } from './table';

const MAX_PROBLEMS = 1000;
/** The most rows that are read again, over all tries. */
const MAX_REREAD = 250_000;
const MAX_SHOWN = 50;
const MAX_QUOTE = 300;

/** The refusal of a table that has no field. */
export class EmptyTableError extends UsageError {}

/** A refusal with a line for each cause, and a last one that says what to do. */
export class Refusal extends UsageError {
  constructor(readonly lines: readonly string[]) {
    super(lines.join('\n'));
  }
}

/** The bad rows and tables of a file, and all that is left out of its driver. */
export class Problems {
  private readonly errors = new Map<string, RowError>();
  private readonly omitted = new Map<number, string>();
  private tries = 0;
  private reread = 0;

  /** Whether any row or table is bad. */
  get isAny(): boolean {
    return this.errors.size > 0;
  }

  /** Records an error that costs only some rows, and throws any other. `rows` is how many must now be read again. */
  add(error: unknown, rows = 0): RowError {
    if (!(error instanceof RowError) || error.cost === 'file') throw error;
    this.errors.set(error.message, error);
    if (++this.tries > MAX_PROBLEMS || (this.reread += rows) > MAX_REREAD)
      throw new UsageError('There are too many bad rows to look for more. Mend these, or split the file.');
    return error;
  }

  /** Records what a line holds that the driver lacks. */
  omit(line: number, cells: readonly string[]): void {
    const text = cells.filter(Boolean).join(' | ');
    if (text) this.omitted.set(line, text.length > MAX_QUOTE ? `${text.slice(0, MAX_QUOTE)}…` : text);
  }

  /** Records that the driver lacks a whole table. */
  omitTable({ headingRow, headings, rows }: Grid): void {
    this.omit(headingRow, headings);
    for (const { number, cells } of rows) this.omit(number, cells);
  }

  /** Each line that is left out, and after a bad one, why. */
  leftOut(): Omission[] {
    return [
      ...[...this.omitted].map(([line, text]) => ({ line, text })),
      ...this.sorted().map(({ row, message, cost }) => ({
        line: row,
        text: message.replace(/^Row \d+[:,] /, cost === 'reset' ? "its register's reset value, since " : 'because '),
      })),
    ];
  }

  /** A note for each bad row or table. */
  notes(): Notes {
    return this.sorted().map(
      ({ message, cost }) => `Left out${cost === 'reset' ? ', its reset value only' : ''}: ${message}`,
    );
  }

  /** The refusal that names every problem. `stop` is the error that ended the run, if it made no driver. */
  refusal(stop?: UsageError): Refusal {
    const lines = this.sorted().map(({ message }) => message);
    const more = lines.splice(MAX_SHOWN).length;
    if (more > 0) lines.push(`And ${count(more, 'more problem')}.`);
    if (!stop) lines.push('Give --partial for a driver of all the rest, with what is left out in comments.');
    else if (!(stop instanceof EmptyTableError) && !this.errors.has(stop.message)) lines.push(stop.message);
    return new Refusal(lines);
  }

  private sorted(): RowError[] {
    return [...this.errors.values()].sort((a, b) => a.row - b.row);
  }
}

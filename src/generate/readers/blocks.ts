/** The parts of a document, as the Markdown and HTML parsers both give them. */
import type { Grid } from '../table';

/** A line of prose or a heading. */
export interface ProseLine {
  readonly text: string;
  readonly number: number;
}

/** A part of a document. A `stray` is a line that looks like a row of a table, and is in none. */
export type DocumentBlock =
  | ({ readonly type: 'heading'; readonly level: number } & ProseLine)
  | ({ readonly type: 'line' | 'stray' } & ProseLine)
  | { readonly type: 'table'; readonly grid: Grid };

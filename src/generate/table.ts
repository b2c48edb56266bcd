/** The table that every reader makes and the checks take, and the errors that point at its rows and cells. */
import type { ChipOptions } from '../index';
import { show } from '../util/format';
import { UsageError } from '../util/usage-error';

/** How to read a table, and what to say of its chip. */
export interface TableOptions {
  readonly name: string;
  readonly chip: ChipOptions;
  readonly radix?: 'hex' | 'dec';
  readonly resetRadix?: 'hex' | 'dec' | 'bin';
  readonly resetPer?: 'field' | 'register';
  readonly bitsFromTimes?: boolean;
  readonly encoding?: string;
  /** What columns hold, by heading or by number from 1. */
  readonly columns?: ReadonlyMap<string, Role | 'ignore'>;
  /** What `--table` says of the table or heading on each line: a register's address or name, or `ignore`. */
  readonly tables?: ReadonlyMap<number, string>;
  /** A usual access code for each of the table's own. */
  readonly access?: ReadonlyMap<string, string>;
  /** Rows to read as if they were empty, numbered as in messages. */
  readonly skipRows?: readonly number[];
  /** The register or field that selects the page: an address or a name. */
  readonly pageSelect?: string;
  /** In C, the start of the names of the chip to read. */
  readonly prefix?: string;
  /** The unit of bare numbers in the width column. */
  readonly widthUnit?: 'bit' | 'byte';
  /** Whether complete lists of named values become `values`. By default they do, except in a plain table. */
  readonly namedValues?: boolean;
  /** Whether `OUT[15:8]` and `OUT[7:0]` become one field. By default they do, except in a plain table. */
  readonly joinParts?: boolean;
  /** Whether bad rows and tables are left out, in place of refusing the file. */
  readonly partial?: boolean;
}

/** What `--column` accepts after its `=`. */
export const COLUMN_ROLES = [
  ...(['address', 'register', 'field', 'bits', 'msb', 'lsb', 'width', 'mask', 'type'] as const),
  ...(['access', 'reset', 'page', 'values', 'description', 'ignore'] as const),
];

/** What a column holds. A `type` is a C type or a format, such as "signed 16-bit"; a shift is an `lsb`. */
export type Role = Exclude<(typeof COLUMN_ROLES)[number], 'ignore'>;

/** A cell's trimmed text, and where a spreadsheet would show it. */
export interface TableCell {
  readonly text: string;
  readonly row: number;
  readonly column: number;
  readonly heading: string;
}

/** The cells of a row that are not empty. One that `isLeftOut` gives no field, but keeps its place in its register. */
export type Row = { readonly number: number; readonly isLeftOut?: true } & Partial<Record<Role, TableCell>>;

/** A table before its columns have roles. Cells are trimmed, and without markup. */
export interface Grid {
  readonly headings: string[];
  readonly headingRow: number;
  readonly rows: { readonly number: number; readonly cells: string[] }[];
}

/** A part of the file that is not in the driver. */
export interface Omission {
  /** The line that it is on. In a CSV table, the row as a spreadsheet counts it. */
  readonly line: number;
  /** What it is, and why it is left out. It may hold any text from the file. */
  readonly text: string;
}

/** What a driver says in comments, beside its registers. */
export interface Remarks {
  /** Paragraphs that stand first. */
  readonly preface?: readonly string[];
  /** The parts of the file that the driver lacks. They stand last, in the order of their lines. */
  readonly leftOut?: readonly Omission[];
}

/** The rows of one or more tables. A register's own row, without bits or a field, comes before its fields' rows. */
export interface Table {
  readonly roles: ReadonlySet<Role>;
  /** Whether some column gives bits: a range, its ends, a shift or a mask. */
  readonly hasBits: boolean;
  readonly rows: readonly Row[];
  /** Whether the rows come from a Markdown or HTML document. */
  readonly isDocument?: boolean;
  /** The file's first line that speaks of a low byte, or of little-endian order. */
  readonly lowByteLine?: number | undefined;
  /** The comments that the reader wants in the driver. */
  readonly remarks?: Remarks;
}

/** Collects what the user should know, though it does not stop the run. */
export type Notes = string[];

/** What an error leaves in doubt: a register's reset value, a row and those that depend on it, or how to read the file. */
type Cost = 'reset' | 'row' | 'file';

/** An error that a row, or a table's header, is the cause of. */
export class RowError extends UsageError {
  constructor(
    message: string,
    readonly row: number,
    readonly cost: Cost,
    /** Another row that contradicts it, and so is as doubtful. */
    readonly rival?: number,
    readonly cell?: TableCell,
  ) {
    super(message);
  }
}

/** An error about a row. */
export function rowError(row: number, problem: string, cost: Cost = 'row', rival?: number): RowError {
  return new RowError(`Row ${row}: ${problem}`, row, cost, rival);
}

/** An error about a cell. `problem` follows its quoted text. */
export function cellError(cell: TableCell, problem: string, cost: Cost = 'row', rival?: number): RowError {
  const { text, row, column, heading } = cell;
  return new RowError(`Row ${row}, column ${column} (${heading}): ${show(text)} ${problem}`, row, cost, rival, cell);
}

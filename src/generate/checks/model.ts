/** What the checks make of a table, and the emitter writes. */
import type { Modifier } from '../../map/declarations';
import type { BitSpan } from './cells';
import type { NamedValues } from './named-values';

/** A field as the table gives it. */
export interface TableField extends BitSpan {
  readonly row: number;
  /** The datasheet's name; empty if it has none. */
  readonly label: string;
  readonly modifiers: Modifier[];
  readonly description: string | undefined;
  readonly isSigned?: boolean | undefined;
  /** Its type is signed, but may be that of a wider value. */
  readonly isPartOfSigned?: boolean | undefined;
  readonly values?: NamedValues | undefined;
  /** Of a value that is spread over registers, highest first. The field's own bits are the first. */
  readonly parts?: readonly (BitSpan & { readonly register: TableRegister })[];
}

/** A register as the table gives it. */
export interface TableRegister {
  readonly address: number;
  /** None if it is there on every page. */
  readonly page: number | undefined;
  readonly label: string;
  /** In bytes. */
  readonly width: number;
  /** What gives the width: the table or a flag; the bits listed, if they reach its top; or nothing. */
  readonly widthFrom: 'statement' | 'top bit' | 'some bits' | 'nothing';
  readonly reset: bigint | undefined;
  readonly description: string | undefined;
  fields: readonly TableField[];
  /** The bits that select a page, if they are here. */
  readonly pageSelect?: BitSpan;
}

/** A part of the file that is not in the driver. */
export interface Omission {
  /** Its line; in a CSV table, its row. */
  readonly line: number;
  /** What it is, and why it is left out. It may hold any text from the file. */
  readonly text: string;
}

/** What a driver says in comments, beside its registers. */
export interface Remarks {
  /** Paragraphs that stand first. */
  readonly preface?: readonly string[];
  /** These stand last, in the order of their lines. */
  readonly leftOut?: readonly Omission[];
}

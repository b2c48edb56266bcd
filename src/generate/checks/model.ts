/** What the checks make of a table, and the emitter writes. */
import type { Modifier } from '../../map/declarations';
import type { BitSpan } from './cells';

/** The raw value of each name. */
export type NamedValues = Readonly<Record<string, number>>;

/** A field as the table gives it. */
export interface TableField extends BitSpan {
  readonly row: number;
  /** The datasheet's name; empty if it has none. */
  readonly label: string;
  readonly modifiers: Modifier[];
  readonly description: string | undefined;
  readonly isSigned?: boolean | undefined;
  /** Whether the row's type is signed, but may be that of a wider value of which this field is a part. */
  readonly isPartOfSigned?: boolean | undefined;
  readonly values?: NamedValues | undefined;
  /** The parts of a value that is spread over registers, highest first. The field's own bits are the first. */
  readonly parts?: readonly (BitSpan & { readonly register: TableRegister })[];
}

/** A register as the table gives it. */
export interface TableRegister {
  readonly address: number;
  /** The register's page, or `undefined` if it is there on every page. */
  readonly page: number | undefined;
  readonly label: string;
  /** The register's width, in bytes. */
  readonly width: number;
  /** What gives the width: the table or a flag; the bits listed, if they reach its top; or nothing. */
  readonly widthFrom: 'statement' | 'top bit' | 'some bits' | 'nothing';
  /** Whether some row gives bits. If none does, the register is one value, or a flag for each bit. */
  readonly hasBits: boolean;
  readonly reset: bigint | undefined;
  readonly description: string | undefined;
  readonly descriptionRow?: number;
  fields: readonly TableField[];
  /** The bits that select a page, if they are here. */
  readonly pageSelect?: BitSpan;
}

/**
 * What the decoder makes of a capture. A field gets a `value` only if the capture shows all that the value depends on.
 * `cli/help/decode.ts` explains each op, mark and gap to users.
 */
import type { WireByte } from '../captures/frame';

/** Something about an access that deserves a look. */
export interface Mark {
  readonly kind:
    | 'no-ack'
    | 'checksum'
    | 'unchecked'
    | 'read-only'
    | 'guard'
    | 'page-wrap'
    | 'undeclared'
    | 'burst'
    | 'overrun'
    | 'unknown-pointer'
    | 'unknown-page'
    | 'unknown-header'
    | 'cut';
  readonly message: string;
}

/** A field that an access carried. It has a `value` or a `gap`, never both. */
export interface DecodedField {
  readonly name: string;
  readonly value?: unknown;
  readonly unit?: string;
  /** Why there is no value. */
  readonly gap?: 'partial' | 'unknown-scale' | 'unknown-guard' | 'unknown-pointer' | 'not-valid' | 'invalid';
  /** The value, if the condition in `note` holds. */
  readonly provisional?: unknown;
  readonly note?: string;
}

/** What some bytes mean. */
export interface Meaning {
  /** The names of the registers that the bytes reach. A register without a name is left out. */
  readonly names: string[];
  readonly fields: DecodedField[];
  readonly marks: Mark[];
}

/**
 * One access to the chip. Among the ops, `point` is a register's address whose data comes later, `probe` is the chip's
 * address alone, and `poll` is that address refused several times in a row.
 */
export interface Entry extends Meaning {
  readonly op: 'read' | 'write' | 'command' | 'reply' | 'point' | 'probe' | 'poll' | 'unknown';
  /** The line on which the access starts, if that is later than the first line of its frame. */
  readonly line?: number;
  readonly seconds?: number;
  readonly register?: number;
  readonly page?: number;
  /** The offset in the memory that `names` gives. It includes any bits that the bus address carries. */
  readonly offset?: number;
  /** The bytes moved, without header and checksums where those can be told apart. */
  readonly data: readonly WireByte[];
}

/** An entry that names no register. */
export function bareEntry(op: Entry['op'], data: readonly WireByte[], ...marks: Mark[]): Entry {
  return { op, data, names: [], fields: [], marks };
}

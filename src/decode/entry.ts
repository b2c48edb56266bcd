/** What the decoder makes of a capture. A `value` is only ever what the capture proves. */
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
  /** Those of the registers reached that have one. */
  readonly names: string[];
  readonly fields: DecodedField[];
  readonly marks: Mark[];
}

/** One access to the chip. `point` asks for a register whose data comes later, `probe` is an address alone, and `poll` is a run of refused ones. */
export interface Entry extends Meaning {
  readonly op: 'read' | 'write' | 'command' | 'reply' | 'point' | 'probe' | 'poll' | 'unknown';
  /** Where it starts, if that is later than its frame. */
  readonly line?: number;
  readonly seconds?: number;
  readonly register?: number;
  readonly page?: number;
  /** In a memory, whose name is in `names`. It includes the bits in the chip's address. */
  readonly offset?: number;
  /** Without header and checksums, where those are known. */
  readonly data: readonly WireByte[];
}

/** An entry that names no register. */
export function bareEntry(op: Entry['op'], data: readonly WireByte[], ...marks: Mark[]): Entry {
  return { op, data, names: [], fields: [], marks };
}

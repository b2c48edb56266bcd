import type { RawPlan } from '../plan/raw-plan';
import type { ReadPlan } from '../plan/read-plan';
import type { WritePlan } from '../plan/write-plan';
import type { Assignments } from './assignments';

/** A write of fields, or of raw bytes. */
export type Write =
  | { readonly plan: WritePlan; readonly assignments: Assignments }
  | { readonly plan: RawPlan; readonly bytes: Uint8Array };

/** How a write ended. Both images have a byte for each cell. */
export interface WriteOutcome {
  /** The bytes that the write fetched or sent. */
  readonly image: Uint8Array;
  /** The bits that it assigned, if it got that far. */
  readonly staged: Uint8Array;
  readonly hasReset: boolean;
  readonly failure?: { readonly error: unknown };
}

/**
 * Follows what a program does through one instance, for a supervisor. Each method is called at the program's own call,
 * whose async context tells which job it is in. The function that it returns is called when the access ends, before any
 * other has its turn.
 */
export interface Observer {
  reading(plan: ReadPlan | RawPlan): (image: Uint8Array) => void;
  writing(write: Write): (outcome: WriteOutcome) => void;
}

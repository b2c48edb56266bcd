import type { Transaction } from '../index';
import type { Command, Field } from '../map/layout';

/** What a transaction's bytes need to be decoded. */
export interface ChipState {
  /** The page that was selected when it began. */
  readonly page: number | undefined;
  /** The value after it of each field that a `scale.by` names. */
  readonly scales: ReadonlyMap<Field, unknown> | undefined;
  /** The address space that its header reached, if the chip has several. */
  readonly space: string | undefined;
  /** The command that it was. */
  readonly command: Command | undefined;
}

/** What the mock knew at each logged transaction. Kept aside, so that log entries stay simple to compare. */
export const statesDuring = new WeakMap<Transaction, ChipState>();

/** The wire text of each logged transaction. */
export const framesDuring = new WeakMap<Transaction, readonly string[]>();

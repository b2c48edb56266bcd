import type { Transaction } from '../index';
import type { Command, Field } from '../map/layout';

/** What a matcher must know of a mock chip to decode the bytes of one transaction. */
export interface ChipState {
  /** The page that was selected when the transaction began. */
  readonly page: number | undefined;
  /** The value after it of each field that a `scale.by` names. */
  readonly scales: ReadonlyMap<Field, unknown> | undefined;
  /** The address space that its header reached, if the chip has several. */
  readonly space: string | undefined;
  /** The command that the transaction sent, if it was one. */
  readonly command: Command | undefined;
}

/** The state at each logged transaction. It is no member of the entry, so that tests can compare those with `toEqual`. */
export const statesDuring = new WeakMap<Transaction, ChipState>();

/** The wire text of each logged transaction. */
export const framesDuring = new WeakMap<Transaction, readonly string[]>();

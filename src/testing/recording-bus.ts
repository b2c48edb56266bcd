import { withTrace, type AnyBus, type AsyncBus, type Bus, type Transaction } from '../index';
import { statesDuring } from './chip-states';
import { chipAt, MockBus } from './mock-bus';
import { needFiles } from '../util/files';
import { formatRecording, toRecording, type Recording } from './recording';

/**
 * Wraps any bus and notes its traffic, faults included, for a `ScriptedBus` to replay.
 * Of the transfer methods it has those that the wrapped bus has.
 */
export class RecordingBus implements Bus, AsyncBus {
  /** The traffic so far. */
  readonly transactions: Transaction[] = [];
  /** The wrapped bus's, recorded. */
  declare readonly read: Bus['read'];
  /** The wrapped bus's, recorded. */
  declare readonly write: Bus['write'];
  /** The wrapped bus's, recorded. */
  declare readonly readAsync: AsyncBus['readAsync'];
  /** The wrapped bus's, recorded. */
  declare readonly writeAsync: AsyncBus['writeAsync'];
  /** The wrapped bus's. */
  declare readonly addressless?: boolean;
  /** The wrapped bus's. */
  declare readonly concurrent?: boolean;
  /** The wrapped bus's. */
  declare readonly protocol?: boolean;

  constructor(bus: AnyBus) {
    const traced = withTrace(bus, (transaction) => {
      this.transactions.push(transaction);
      // A mock knows its page even where it was selected before the recording began, or by a way around it.
      const { identity } = traced;
      const state = identity instanceof MockBus && chipAt(identity, transaction.address)?.latestState;
      if (state) statesDuring.set(transaction, state);
    });
    Object.assign(this, traced);
  }

  /** The recording, which is also what `JSON.stringify` gives. */
  toJSON(): Recording {
    return toRecording(this.transactions, this.addressless);
  }

  /** Writes the recording to a file, for `ScriptedBus.load`. */
  save(path: string): void {
    needFiles('Saving a file', 'In a browser, use JSON.stringify(recorder).').writeFileSync(
      path,
      formatRecording(this.toJSON()),
    );
  }
}

import { ATTEMPTS, READ_ORDER, silences, type ReadOrder } from '../bus/replay';
import { thrownBy } from '../bus/with-trace';
import { definedEntries } from '../util/checks';
import { mayMigrate } from './added-reads';
import { ChecksumError, withTrace, type AnyBus, type AsyncBus, type Bus, type Transaction } from '../index';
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
  /** Whether an earlier release might have sent its reads otherwise, so that a replay must know that none did. */
  #hadChoice = false;

  constructor(bus: AnyBus) {
    const traced = withTrace(bus, (transaction) => {
      this.transactions.push(transaction);
      // A mock knows its page even where it was selected before the recording began, or by a way around it.
      const { identity } = traced;
      const state = identity instanceof MockBus && chipAt(identity, transaction.address)?.latestState;
      if (state) statesDuring.set(transaction, state);
    });
    const inner = (bus as { [READ_ORDER]?: ReadOrder })[READ_ORDER];
    const readOrder: ReadOrder = (outer, address, planned) => {
      this.#hadChoice ||= planned.some(({ page, cells }) => page !== undefined || cells.some(({ cached }) => cached));
      return inner?.(outer, address, planned) ?? planned;
    };
    Object.assign(this, traced, { [READ_ORDER]: readOrder });
  }

  /** The recording, which is also what `JSON.stringify` gives. */
  toJSON(): Recording {
    const { transactions } = this;
    const stepsWhere = (test: (thrown: object, step: Transaction, i: number) => boolean): number[] | undefined => {
      const found = transactions.flatMap((step, i) =>
        step.fault && test(thrownBy.get(step) as object, step, i) ? i + 1 : [],
      );
      return found.length > 0 ? found : undefined;
    };
    const firstWrite = transactions.findIndex(({ op, fault }) => op === 'write' && fault !== 'no-ack');
    const notes = definedEntries({
      attempts: (this as { [ATTEMPTS]?: number })[ATTEMPTS],
      badChecksums: stepsWhere((thrown) => thrown instanceof ChecksumError),
      unanswered: stepsWhere(
        (thrown, { fault }, i) =>
          fault === 'no-ack' && firstWrite >= 0 && i > firstWrite && !silences.polled.has(thrown),
      ),
    });
    // The first release had no pages in headers.
    const looksOld = transactions.every(({ page }) => page === undefined);
    const isNeeded = Object.keys(notes).length > 0 || (looksOld && (this.#hadChoice || transactions.some(mayMigrate)));
    return toRecording(transactions, this.addressless, isNeeded ? notes : undefined);
  }

  /** Writes the recording to a file, for `ScriptedBus.load`. */
  save(path: string): void {
    needFiles('Saving a file', 'In a browser, use JSON.stringify(recorder).').writeFileSync(
      path,
      formatRecording(this.toJSON()),
    );
  }
}

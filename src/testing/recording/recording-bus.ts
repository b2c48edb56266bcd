import { endpointOf } from '../../bus/endpoints';
import { ATTEMPTS, driverByFraming, originOf, READ_ORDER, silences, type ReadOrder } from '../../bus/replay';
import { sendThrough, sendThroughAsync, type Layer } from '../../bus/retries';
import { thrownBy } from '../../bus/with-trace';
import { wrapConcurrently, type BusRequest } from '../../bus/wrap-bus';
import type { BusErrorKind } from '../../errors';
import { definedEntries } from '../../util/checks';
import { mayMigrate } from '../replay/added-reads';
import { ChecksumError, describeDevice, withTrace } from '../../index';
import type { AnyBus, AsyncBus, Bus, DeviceClass, Framing, Transaction } from '../../index';
import { statesDuring } from '../chip-states';
import { MockBus } from '../mock/mock-bus';
import { chipAt } from '../mock/wiring';
import { needFiles } from '../../util/files';
import { formatRecording, toRecording, type Recording } from './recording';

/** More bytes than any header and its dummy bytes take. */
const HEADER_ROOM = 512;

const keyOf = ({ op, address, register }: BusRequest): string => `${op} ${address} ${register}`;

/** Wraps a bus that has a `withRetry` in it, and collects the faults that this hides, under the key of their transfer. */
function notingAbsorbed(bus: AnyBus, faults: Map<string, BusErrorKind[]>): AnyBus {
  const layerOf = <T>(request: BusRequest, send: () => T): Layer<T, never> => ({
    ...request,
    endpoint: endpointOf(bus, request.address),
    asksFor: () => false,
    onRepeatBelow: (kind) => faults.set(keyOf(request), [...(faults.get(keyOf(request)) ?? []), kind]),
    send,
  });
  return wrapConcurrently(bus, {
    sync: (request, send) => sendThrough(layerOf(request, send)),
    async: (request, send) => sendThroughAsync(layerOf(request, send)),
  });
}

/**
 * Wraps any bus and notes its traffic, faults included, for a {@link ScriptedBus} to replay. Of the transfer methods it
 * has those that the wrapped bus has. {@link Recording} describes what it saves.
 *
 * If a `withRetry` is around the recorder, put one around the replay too. One that is inside the recorder needs none.
 * The recorder waits out a class's delays, unless the wrapped bus skips them, as a mock does.
 */
export class RecordingBus implements Bus, AsyncBus {
  /** The traffic so far. */
  readonly transactions: Transaction[] = [];
  /** Calls the wrapped bus's `read`, and records it. */
  declare readonly read: Bus['read'];
  /** Calls the wrapped bus's `write`, and records it. */
  declare readonly write: Bus['write'];
  /** Calls the wrapped bus's `readAsync`, and records it. */
  declare readonly readAsync: AsyncBus['readAsync'];
  /** Calls the wrapped bus's `writeAsync`, and records it. */
  declare readonly writeAsync: AsyncBus['writeAsync'];
  /** As on the wrapped bus. */
  declare readonly addressless?: boolean;
  /** As on the wrapped bus. */
  declare readonly uart?: boolean;
  /** As on the wrapped bus. */
  declare readonly concurrent?: boolean;
  /** As on the wrapped bus. */
  declare readonly protocol?: boolean;
  /** As on the wrapped bus. */
  declare readonly shared?: boolean;
  /** As on the wrapped bus. */
  declare readonly maxTransfer?: number;
  /**
   * Whether an earlier release might have ordered these reads, or selected these pages, otherwise. The recording then gets
   * `notes`, even empty ones, which tell a replay to match it exactly.
   */
  #hadChoice = false;
  readonly #absorbed = new WeakMap<Transaction, BusErrorKind[]>();

  constructor(bus: AnyBus) {
    const faults = new Map<string, BusErrorKind[]>();
    const traced = withTrace(ATTEMPTS in Object(bus) ? notingAbsorbed(bus, faults) : bus, (transaction) => {
      this.transactions.push(transaction);
      const absorbed = faults.size > 0 && faults.get(keyOf(transaction));
      if (absorbed && faults.delete(keyOf(transaction))) this.#absorbed.set(transaction, absorbed);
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
    const forChip = (framing: Framing): AnyBus => {
      const driver = driverByFraming.get(framing) as DeviceClass | undefined;
      this.#hadChoice ||= !!driver && !!describeDevice(driver).pageSelect;
      return traced.forChip?.(framing) ?? this;
    };
    Object.assign(this, traced, { [READ_ORDER]: readOrder, forChip });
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
    const absorbed = transactions.flatMap(
      (step, i) => this.#absorbed.get(step)?.map((kind) => [i + 1, kind] as const) ?? [],
    );
    const notes = definedEntries({
      attempts: (this as { [ATTEMPTS]?: number })[ATTEMPTS],
      shared: this.shared,
      // The limit is noted only if a transfer came near it, since otherwise it cut none.
      maxTransfer: transactions.some(({ data }) => 4 * data.length + HEADER_ROOM > this.maxTransfer!)
        ? this.maxTransfer
        : undefined,
      absorbed: absorbed.length > 0 ? absorbed : undefined,
      badChecksums: stepsWhere((thrown) => thrown instanceof ChecksumError),
      unanswered: stepsWhere(
        (thrown, { fault }, i) =>
          fault === 'no-ack' && firstWrite >= 0 && i > firstWrite && !silences.polled.has(originOf(thrown)),
      ),
    });
    // The first release had no pages in headers, so a recording with one cannot be taken for that release's.
    const looksOld = transactions.every(({ page }) => page === undefined);
    const isNeeded = Object.keys(notes).length > 0 || (looksOld && (this.#hadChoice || transactions.some(mayMigrate)));
    return toRecording(transactions, this, isNeeded ? notes : undefined);
  }

  /** Writes the recording to a file, for `ScriptedBus.load`. A browser has no files; use `JSON.stringify` there. */
  save(path: string): void {
    needFiles('Saving a file', 'In a browser, use JSON.stringify(recorder).').writeFileSync(
      path,
      formatRecording(this.toJSON()),
    );
  }
}

/** Side channels between devices and `chipreg/testing`: what a recording or a replay must know, and no transfer shows. */
import type { AnyBus, Framing } from './bus';
import { toBusError } from './faults';

/** The class whose transfers come through `forChip(framing)`. No two classes share a framing. */
export const driverByFraming = new WeakMap<Framing, { readonly prototype: unknown }>();

/** What a fault began as. It stays the same when a device, such as a switch, adds its own place to the error. */
export const originOf = (error: unknown): object => Object(toBusError(error).cause ?? error) as object;

/**
 * How a `no-ack` after a write was judged, by {@link originOf} its error. A device puts in `polled` those that it took for
 * a write cycle, which a recorder notes. A replay has no real time, so it puts in `late` those that were not taken so.
 */
export const silences = { polled: new WeakSet<object>(), late: new WeakSet<object>() };

/** The key of how often the `withRetry` wrappers within a bus try a transfer, in all. Wrappers pass it on. */
export const ATTEMPTS = Symbol('chipreg.attempts');

/** The key of a bus's {@link ReadOrder}. Wrappers pass it on. */
export const READ_ORDER = Symbol('chipreg.readOrder');

/** One of the reads of an access. */
export interface PlannedRead {
  readonly address: number;
  readonly page: number | undefined;
  readonly cells: readonly { readonly cached: boolean }[];
}

/** Orders the reads of an access where any order is right. Each is chosen when the one before it has ended. */
export type ReadOrder = <T extends PlannedRead>(bus: AnyBus, address: number, planned: readonly T[]) => Iterable<T>;

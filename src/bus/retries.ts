/**
 * A transfer passes through layers: a page's selection, a chip's pacing, a switch, `withRetry`. Only `withRetry` says
 * how often to try, but it knows nothing of the others. So the layers of one transfer share one tally, and after a
 * fault the topmost layer that asks for that fault repeats the transfer, and with it all that lies below.
 *
 * Say a paged chip on `withRetry(bus)` gives no acknowledge. It may have restarted and lost its page, so a repeat of the
 * read alone could read the wrong register. `withRetry` therefore lets the fault rise. The page's layer catches it, counts
 * it against `withRetry`'s attempts, selects the page again, and sends the read down again.
 */
import { BusError, ChipError, type BusErrorKind } from '../errors';
import { block, sleep } from '../util/pause';
import type { Transaction } from './bus';
import type { Endpoint } from './endpoints';
import { toBusError } from './faults';

/** How often to try a transfer, and the pause between two tries. */
export interface RetryPolicy {
  readonly attempts: number;
  readonly delayMs: number;
}

/** What tells one transfer from the others under way. */
export interface TransferKey extends Pick<Transaction, 'op' | 'register'> {
  /** Where its caller sent the transfer. */
  readonly endpoint: Endpoint;
  /** Where `send` goes, if that differs, as behind a switch. */
  readonly sendsTo?: Endpoint;
}

/** One layer's part in one transfer. */
export interface Layer<Result, Preparation = unknown> extends TransferKey {
  readonly policy?: RetryPolicy;
  /** The faults after which this layer wants to be the one that repeats. By default, all that may pass. */
  readonly asksFor?: (error: unknown) => boolean;
  /** The faults after which no layer may repeat the transfer. */
  readonly isFinal?: (error: unknown) => boolean;
  /** Runs before each attempt, as to select a page. Its transfers are retried on their own, so its failure is final here. */
  readonly prepare?: () => Preparation;
  /** Hears of each fault after which a layer below repeats the transfer. */
  readonly onRepeatBelow?: (kind: BusErrorKind) => void;
  readonly send: () => Result;
}

const PASSING: readonly BusErrorKind[] = ['no-ack', 'busy', 'timeout', 'short-transfer', 'io'];

/** Whether a fault may be gone at the next attempt. */
export function mayPass(error: unknown): boolean {
  return (error instanceof BusError || !(error instanceof ChipError)) && PASSING.includes(toBusError(error).kind);
}

/** What all the layers of one transfer share. */
interface Tally {
  failures: number;
  isFinal?: Layer<unknown>['isFinal'];
  /** The policies of the layers that the transfer is in now. */
  readonly open: Set<RetryPolicy>;
  /** The policies that count: those of the layers that the latest attempt got to. */
  reached?: readonly RetryPolicy[];
}

/** The transfers on their way down to each endpoint. A lower layer looks here for the tally of the one that it is handed. */
const underWay = new WeakMap<Endpoint, Set<Attempts>>();

function underWayTo(endpoint: Endpoint): Set<Attempts> {
  let transfers = underWay.get(endpoint);
  if (!transfers) underWay.set(endpoint, (transfers = new Set()));
  return transfers;
}

/** One layer's attempts at one transfer. */
class Attempts {
  private readonly above: Attempts | undefined;
  private readonly tally: Tally;

  constructor(private readonly layer: Layer<unknown>) {
    const { endpoint, sendsTo = endpoint, op, register, policy, isFinal } = layer;
    this.above = [...underWayTo(endpoint)].findLast(
      (other) => other.layer.op === op && other.layer.register === register,
    );
    const tally = (this.tally = this.above?.tally ?? { failures: 0, open: new Set() });
    // A lone withRetry has nothing to tell the layers below.
    if (policy) tally.open.add(policy);
    else underWayTo(sendsTo).add(this);
    tally.reached = [...tally.open];
    tally.isFinal ??= isFinal;
  }

  /** The pause before this layer's next attempt. It throws the error if another layer is to repeat, or none. */
  pauseAfter(error: unknown): number {
    const { layer, tally } = this;
    const policies = tally.reached!;
    if (this.askerOf(error) !== this || tally.isFinal?.(error)) throw error;
    if (++tally.failures >= policies.reduce((product, { attempts }) => product * attempts, 1)) throw error;
    tally.reached = [...tally.open];
    const { kind } = toBusError(error);
    layer.endpoint.onAbsorbedFault?.(kind, layer.register);
    for (let outer = this.above; outer; outer = outer.above) outer.layer.onRepeatBelow?.(kind);
    return Math.max(...policies.map(({ delayMs }) => delayMs));
  }

  end(): void {
    const { policy, endpoint, sendsTo = endpoint } = this.layer;
    if (policy) this.tally.open.delete(policy);
    else underWayTo(sendsTo).delete(this);
  }

  private askerOf(error: unknown): Attempts | undefined {
    return this.above?.askerOf(error) ?? ((this.layer.asksFor ?? mayPass)(error) ? this : undefined);
  }
}

/** Sends a transfer through a layer, and again for as long as the repeating falls to that layer. */
export function sendThrough<T>(layer: Layer<T>): T {
  const attempts = new Attempts(layer);
  try {
    for (;;) {
      layer.prepare?.();
      try {
        return layer.send();
      } catch (error) {
        block(attempts.pauseAfter(error));
      }
    }
  } finally {
    attempts.end();
  }
}

/** {@link sendThrough}, for asynchronous transfers. */
export async function sendThroughAsync<T>(layer: Layer<Promise<T>, Promise<void>>): Promise<T> {
  const attempts = new Attempts(layer);
  try {
    for (;;) {
      if (layer.prepare) await layer.prepare();
      try {
        return await layer.send();
      } catch (error) {
        const pause = attempts.pauseAfter(error);
        if (pause > 0) await sleep(pause);
      }
    }
  } finally {
    attempts.end();
  }
}

/**
 * A fault may mean that a chip lost its page, or a switch its channel, and `withRetry` knows of neither. So it tells
 * the chip's endpoint of each fault, and leaves the repeating to whoever prepared the transfer, if anyone did.
 */
import { ChecksumError, type BusErrorKind } from '../errors';
import { block, sleep } from '../util/pause';
import type { AnyBus } from './bus';
import { toBusError } from './faults';

/** How often to try a transfer, and the pause between two tries. */
export interface RetryPolicy {
  readonly attempts: number;
  readonly delayMs: number;
}

/** One address on one bus, the same through every wrapper of that bus. */
export class Endpoint {
  /** Hears of the faults that the caller will not, since the transfer is repeated. */
  onAbsorbedFault: ((kind: BusErrorKind) => void) | undefined;
  /** Present while a prepared transfer is under way. It receives the policy of any `withRetry` below. */
  prepared: { policy: RetryPolicy | undefined } | undefined;

  /** Whether the read under way takes its bytes out of the chip, so that a repeat would get others. */
  isConsuming = false;

  /** Whether the caller is to repeat a transfer that failed in a way that may pass. Otherwise it throws the error. */
  shouldRepeat(error: unknown, attempt: number, policy: RetryPolicy): boolean {
    // A bad checksum, unlike other faults, proves that the read took place.
    if (this.isConsuming && error instanceof ChecksumError) return false;
    if (this.prepared) {
      const inner = this.prepared.policy ?? { attempts: 1, delayMs: 0 };
      const [attempts, delayMs] = [policy.attempts * inner.attempts, Math.max(policy.delayMs, inner.delayMs)];
      this.prepared.policy = { attempts, delayMs };
      return false;
    }
    if (attempt >= policy.attempts) return false;
    this.onAbsorbedFault?.(toBusError(error).kind);
    return true;
  }
}

/** A bus's endpoints by chip number, and on SPI the number that each address is known to mean. */
const buses = new WeakMap<object, { endpoints: Endpoint[]; numbers: number[] }>();

function recordOf(bus: AnyBus): { endpoints: Endpoint[]; numbers: number[] } {
  const identity = bus.identity ?? bus;
  if (!buses.has(identity)) buses.set(identity, { endpoints: [], numbers: [] });
  return buses.get(identity)!;
}

/** The endpoint of an address. */
export function endpointOf(bus: AnyBus, address: number): Endpoint {
  const { endpoints, numbers } = recordOf(bus);
  return (endpoints[bus.addressless ? (numbers[address] ?? 0) : address] ??= new Endpoint());
}

/** The same, for a device that knows which chip its address means: on SPI, the bits of it that its header carries. */
export function claimEndpoint(bus: AnyBus, address: number, chipNumber: number): Endpoint {
  recordOf(bus).numbers[address] = chipNumber;
  return endpointOf(bus, address);
}

/** A transfer that is right only after something else, such as the selection of a page. */
export interface PreparedTransfer<Preparation, Result> {
  /** Where `send` goes. */
  readonly endpoint: Endpoint;
  /** What the caller sees it as, if that differs, as behind a switch. */
  readonly seenAs?: Endpoint;
  prepare(): Preparation;
  send(): Result;
}

function pauseAfter(error: unknown, attempt: number, { endpoint, seenAs }: PreparedTransfer<unknown, unknown>): number {
  const { policy } = endpoint.prepared!;
  endpoint.prepared = undefined;
  if (policy && (seenAs ? seenAs.shouldRepeat(error, attempt, policy) : attempt < policy.attempts))
    return policy.delayMs;
  throw error;
}

/** Prepares and sends, and does both again for as long as a `withRetry` below would have repeated the transfer. */
export function sendPrepared<T>(transfer: PreparedTransfer<void, T>): T {
  for (let attempt = 1; ; attempt++) {
    transfer.prepare();
    const outer = transfer.endpoint.prepared;
    transfer.endpoint.prepared = { policy: undefined };
    try {
      return transfer.send();
    } catch (error) {
      block(pauseAfter(error, attempt, transfer));
    } finally {
      transfer.endpoint.prepared = outer;
    }
  }
}

/** {@link sendPrepared}, for asynchronous transfers. */
export async function sendPreparedAsync<T>(transfer: PreparedTransfer<Promise<void>, Promise<T>>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    await transfer.prepare();
    transfer.endpoint.prepared = { policy: undefined };
    try {
      return await transfer.send();
    } catch (error) {
      const pause = pauseAfter(error, attempt, transfer);
      if (pause > 0) await sleep(pause);
    } finally {
      transfer.endpoint.prepared = undefined;
    }
  }
}

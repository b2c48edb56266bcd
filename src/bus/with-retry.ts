import { ChipError, BusError, type BusErrorKind } from '../errors';
import { checkOptions, expects } from '../util/checks';
import { block, MAX_PAUSE_MS, sleep } from '../util/pause';
import type { AnyBus } from './bus';
import { toBusError } from './faults';
import { checkReply } from './replies';
import { endpointOf } from './retries';
import { wrapConcurrently, type BusRequest, type Wrapped } from './wrap-bus';

/** Options of {@link withRetry}. */
export interface RetryOptions {
  /** Tries in all, the first included: 1 to 1000. Default 3. */
  readonly attempts?: number;
  /** The pause between two tries. Default 0. A synchronous transfer blocks for it. */
  readonly delayMs?: number;
}

const PASSING: readonly BusErrorKind[] = ['no-ack', 'busy', 'timeout', 'short-transfer', 'io'];

function mayPass(error: unknown): boolean {
  return (error instanceof BusError || !(error instanceof ChipError)) && PASSING.includes(toBusError(error).kind);
}

function checked<T>(request: BusRequest, result: T): T {
  if (request.op === 'read') checkReply(result, request.data.length);
  return result;
}

/**
 * Repeats a transfer when it fails in a way that may pass. Its page and its switch's channel are selected again first.
 *
 * A failed transfer may have reached the chip. Repeating is unsafe for FIFOs, clear-on-read registers, commands and
 * triggers, and flag acknowledgements: bytes or events can be lost or doubled.
 */
export function withRetry<B extends AnyBus>(bus: B, options: RetryOptions = {}): Wrapped<B> {
  checkOptions('withRetry', options, { attempts: expects.integer(1, 1000), delayMs: expects.upTo(MAX_PAUSE_MS) });
  const { attempts = 3, delayMs = 0 } = options;
  const shouldRepeat = ({ address }: BusRequest, error: unknown, attempt: number): boolean =>
    mayPass(error) && endpointOf(bus, address).shouldRepeat(error, attempt, { attempts, delayMs });

  return wrapConcurrently(bus, {
    sync(request, send) {
      for (let attempt = 1; ; attempt++) {
        try {
          return checked(request, send());
        } catch (error) {
          if (!shouldRepeat(request, error, attempt)) throw error;
        }
        block(delayMs);
      }
    },
    async async(request, send) {
      for (let attempt = 1; ; attempt++) {
        try {
          return checked(request, await send());
        } catch (error) {
          if (!shouldRepeat(request, error, attempt)) throw error;
        }
        if (delayMs > 0) await sleep(delayMs);
      }
    },
  });
}

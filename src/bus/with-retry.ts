import { ChipError, BusError, type BusErrorKind } from '../errors';
import { checkOptions, expects } from '../util/checks';
import type { AnyBus } from './bus';
import { toBusError } from './faults';
import { checkReply } from './replies';
import { wrapBus, type BusRequest, type Wrapped } from './wrap-bus';

/** Options of {@link withRetry}. */
export interface RetryOptions {
  /** Tries in all, the first included: 1 to 1000. Default 3. */
  readonly attempts?: number;
}

const PASSING: readonly BusErrorKind[] = ['no-ack', 'busy', 'timeout', 'short-transfer', 'io'];

function checked<T>(request: BusRequest, result: T): T {
  if (request.op === 'read') checkReply(result, request.data.length);
  return result;
}

/**
 * Repeats a transfer at once when it fails in a way that may pass.
 *
 * A failed transfer may have reached the chip. Repeating is unsafe for FIFOs, clear-on-read registers, commands and
 * triggers, and flag acknowledgements: bytes or events can be lost or doubled.
 */
export function withRetry<B extends AnyBus>(bus: B, options: RetryOptions = {}): Wrapped<B> {
  checkOptions('withRetry', options, { attempts: expects.integer(1, 1000) });
  const { attempts = 3 } = options;
  const isFinal = (error: unknown, attempt: number): boolean =>
    attempt >= attempts ||
    (error instanceof ChipError && !(error instanceof BusError)) ||
    !PASSING.includes(toBusError(error).kind);

  return wrapBus(bus, {
    sync(request, send) {
      for (let attempt = 1; ; attempt++) {
        try {
          return checked(request, send());
        } catch (error) {
          if (isFinal(error, attempt)) throw error;
        }
      }
    },
    async async(request, send) {
      for (let attempt = 1; ; attempt++) {
        try {
          return checked(request, await send());
        } catch (error) {
          if (isFinal(error, attempt)) throw error;
        }
      }
    },
  });
}

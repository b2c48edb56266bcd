import { checkOptions, expects } from '../util/checks';
import { MAX_PAUSE_MS } from '../util/pause';
import type { AnyBus } from './bus';
import { endpointOf } from './endpoints';
import { ATTEMPTS } from './replay';
import { checkReply } from './replies';
import { sendThrough, sendThroughAsync, type Layer } from './retries';
import { wrapConcurrently, type BusRequest, type Wrapped } from './wrap-bus';

/** Options of {@link withRetry}. */
export interface RetryOptions {
  /** Tries in all, the first included: 1 to 1000. Default 3. */
  readonly attempts?: number;
  /** The pause between two tries. Default 0. A synchronous transfer blocks for it. */
  readonly delayMs?: number;
}

function checked<T>(request: BusRequest, result: T): T {
  if (request.op === 'read') checkReply(result, request.data.length);
  return result;
}

/**
 * Repeats a transfer after a fault that may pass: `no-ack`, `busy`, `timeout`, `short-transfer` or `io`.
 *
 * **A failed transfer may have reached the chip.** Repeating is unsafe for FIFOs, clear-on-read registers, commands and
 * triggers, and flag acknowledgements: bytes or events can be lost or doubled. A FIFO or a clear-on-read register is not
 * read again after a bad checksum, which proves that its bytes are gone.
 *
 * The repeat does all that the first attempt needed, wherever this wrapper stands. It selects the page and the switch's
 * channel again, gives the chip its time after a write, and reads a counted block from its count. Such a repeat starts
 * from the top, so wrappers outside this one see the failed attempt too. Polling within `busyMs` uses up no attempt.
 */
export function withRetry<B extends AnyBus>(bus: B, options: RetryOptions = {}): Wrapped<B> {
  checkOptions('withRetry', options, { attempts: expects.integer(1, 1000), delayMs: expects.upTo(MAX_PAUSE_MS) });
  const policy = { attempts: options.attempts ?? 3, delayMs: options.delayMs ?? 0 };
  const layerOf = <T>({ op, address, register }: BusRequest, send: () => T): Layer<T, never> => ({
    op,
    register,
    endpoint: endpointOf(bus, address),
    policy,
    send,
  });

  const wrapper = wrapConcurrently(bus, {
    sync: (request, send) => sendThrough(layerOf(request, () => checked(request, send()))),
    async: (request, send) => sendThroughAsync(layerOf(request, async () => checked(request, await send()))),
  });
  return Object.assign(wrapper, { [ATTEMPTS]: policy.attempts * ((bus as { [ATTEMPTS]?: number })[ATTEMPTS] ?? 1) });
}

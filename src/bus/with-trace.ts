import { checkSetting } from '../util/checks';
import { messageOf } from '../util/format';
import { warn } from '../util/host';
import type { AnyBus, Transaction } from './bus';
import { toBusError } from './faults';
import { checkReply } from './replies';
import { wrapConcurrently, type BusRequest, type Wrapped } from './wrap-bus';

/** What each failed transaction threw. It is no member of the transaction, so that tests can compare those with `toEqual`. */
export const thrownBy = new WeakMap<Transaction, unknown>();

/**
 * Tells a listener of each transfer when it ends, failed ones included. The listener gets its own copy of the bytes.
 * If it throws, that becomes a process warning: the transfer has happened, and must not look as if it had failed.
 */
export function withTrace<B extends AnyBus>(bus: B, listener: (transaction: Transaction) => void): Wrapped<B> {
  checkSetting('The listener', listener, { text: 'a function', test: (value) => typeof value === 'function' });

  function tell(transaction: Transaction, thrown?: unknown): void {
    const { data, args } = transaction;
    const copy = { ...transaction, data: new Uint8Array(data), ...(args && { args: args.slice() }) };
    if (transaction.fault) thrownBy.set(copy, thrown);
    try {
      listener(copy);
    } catch (error) {
      warn(`The listener of withTrace threw: ${messageOf(error)}`);
    }
  }
  function succeed<T>(request: BusRequest, result: T): T {
    tell(request.op === 'read' ? { ...request, data: checkReply(result, request.data.length) } : request);
    return result;
  }
  function fail(request: BusRequest, error: unknown): never {
    tell({ ...request, fault: toBusError(error).kind }, error);
    throw error;
  }

  return wrapConcurrently(bus, {
    sync(request, send) {
      try {
        return succeed(request, send());
      } catch (error) {
        return fail(request, error);
      }
    },
    async async(request, send) {
      try {
        return succeed(request, await send());
      } catch (error) {
        return fail(request, error);
      }
    },
  });
}

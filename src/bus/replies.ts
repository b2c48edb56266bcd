import { BusError } from '../errors';
import { isBytes, isThenable } from '../util/checks';
import { count, show } from '../util/format';

/** Checks what a bus returned from a read. */
export function checkReply(reply: unknown, length: number): Uint8Array {
  return reply instanceof Uint8Array && reply.length === length ? reply : checkUnusualReply(reply, length);
}

function checkUnusualReply(reply: unknown, length: number): Uint8Array {
  if (!isBytes(reply)) {
    refusePromise(reply);
    throw new BusError(
      'io',
      `The bus returned ${show(reply)}. Its read must return a Uint8Array of ${count(length, 'byte')}.`,
    );
  }
  if (reply.length === length) return new Uint8Array(reply);
  const message = `The bus returned ${count(reply.length, 'byte')} for a read of ${length}. It must return exactly that many.`;
  throw new BusError(reply.length < length ? 'short-transfer' : 'io', message);
}

/** Refuses a promise from a synchronous method: nobody would wait for that transfer, or see it fail. */
export function refusePromise(result: unknown): void {
  if (!isThenable(result)) return;
  result.then(undefined, () => {});
  throw new BusError('unsupported', 'The bus returned a promise. Name its methods readAsync and writeAsync.');
}

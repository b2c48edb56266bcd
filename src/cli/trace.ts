/** `--trace`: a bus's transfers as wire text. A byte that the bus does not hand back is `xx`, never a guess. */
import { DEFAULT_FRAMING } from '../bus/bus';
import { lengthWithChecksums } from '../bus/protocol/checksums';
import { encodeReply, operationsOf, replyStartOf, type WireKind } from '../bus/protocol/frames';
import { wrapConcurrently } from '../bus/wrap-bus';
import { formatAccess } from '../captures/wire-text';
import { BusError, ChecksumError, type Bus, type BusRequest, type Framing } from '../index';

/** The bytes of a reply that failed its checksum. Only the error's message has them. */
function spoiltReply({ message }: ChecksumError): number[] {
  const digits = /The reply ((?:[\da-f]{2} )+)/.exec(message)?.[1] ?? '';
  return [...Buffer.from(digits.replaceAll(' ', ''), 'hex')];
}

function linesOf(wire: WireKind, framing: Framing, request: BusRequest, outcome: unknown): string[] {
  const operations = operationsOf(wire, framing, request);
  if (outcome instanceof ChecksumError) return formatAccess(wire, request.address, operations, spoiltReply(outcome));
  if (outcome instanceof BusError) return formatAccess(wire, request.address, operations, outcome.kind);
  if (request.op === 'write') return formatAccess(wire, request.address, operations);
  const data = outcome as Uint8Array;
  const start = replyStartOf(wire, framing);
  const end = start + lengthWithChecksums(framing.checksum, data.length);
  const reply = encodeReply(wire, framing, { ...request, data }, operations.at(-1)!);
  const known = Array.from(reply, (byte, i) => (i >= start && i < end ? byte : null));
  return formatAccess(wire, request.address, operations, known);
}

/** Wraps a bus, so that each transfer is written to standard error when it ends. */
export function traced(bus: Bus, wire: WireKind, framing: Framing = DEFAULT_FRAMING): Bus {
  function tell<T>(request: BusRequest, outcome: T): T {
    process.stderr.write(`${linesOf(wire, framing, request, outcome).join('\n')}\n`);
    return outcome;
  }
  function fail(request: BusRequest, error: unknown): never {
    // Any other error is a refusal, made before the wire.
    throw error instanceof BusError ? tell(request, error) : error;
  }

  const wrapper = wrapConcurrently(bus, {
    sync(request, send) {
      try {
        return tell(request, send());
      } catch (error) {
        return fail(request, error);
      }
    },
    async: (request, send) =>
      send().then(
        (result) => tell(request, result),
        (error: unknown) => fail(request, error),
      ),
  });
  // An interceptor is not told the framing, so each view gets its own.
  if (bus.forChip) wrapper.forChip = (own) => traced(bus.forChip!(own) as Bus, wire, own);
  return wrapper;
}

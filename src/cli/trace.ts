/** `--trace`: a bus's transfers as wire text. A byte that the bus does not hand back is `xx`, never a guess. */
import { DEFAULT_FRAMING } from '../bus/bus';
import { lengthWithChecksums } from '../bus/protocol/checksums';
import { encodeReply, operationsOf, replyStartOf, type WireKind } from '../bus/protocol/frames';
import { wrapConcurrently } from '../bus/wrap-bus';
import { frameOf, refusedAt, type Frame, type WireByte } from '../captures/frame';
import { formatFrame } from '../captures/wire-text';
import { BusError, ChecksumError, type Bus, type BusRequest, type Framing } from '../index';

function withReply(frame: Frame, reply: readonly WireByte[]): Frame {
  if (frame.wire === 'spi') return { ...frame, received: frame.sent.map((_, i) => reply[i] ?? null) };
  const messages = frame.messages.map((message) =>
    message.op === 'read' ? { ...message, bytes: message.bytes.map((_, i) => reply[i] ?? null) } : message,
  );
  return { ...frame, messages };
}

/** The bytes of a reply that failed its checksum. Only the error's message has them. */
function spoiltReply({ message }: ChecksumError): number[] {
  const digits = /The reply ((?:[\da-f]{2} )+)/.exec(message)?.[1] ?? '';
  return [...Buffer.from(digits.replaceAll(' ', ''), 'hex')];
}

function linesOf(wire: WireKind, framing: Framing, request: BusRequest, outcome: unknown): string[] {
  const operations = operationsOf(wire, framing, request);
  const frames = operations.map((operation) => frameOf(wire, request.address, operation));
  const answered = (reply: readonly WireByte[]): string[] =>
    [...frames.slice(0, -1), withReply(frames.at(-1)!, reply)].map(formatFrame);

  if (outcome instanceof ChecksumError) return answered(spoiltReply(outcome));
  if (outcome instanceof BusError) {
    const first = frames[0]!;
    if (outcome.kind === 'no-ack' && first.wire === 'i2c') return [formatFrame(refusedAt(first, 0, 0))];
    return [`# ${outcome.kind}: ${formatFrame(first)}`];
  }
  if (request.op === 'write') return frames.map(formatFrame);
  const data = outcome as Uint8Array;
  const start = replyStartOf(wire, framing);
  const end = start + lengthWithChecksums(framing.checksum, data.length);
  const reply = encodeReply(wire, framing, { ...request, data }, operations.at(-1)!);
  return answered(Array.from(reply, (byte, i) => (i >= start && i < end ? byte : null)));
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

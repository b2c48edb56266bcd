/** `--trace`: a bus's transfers as wire text. A byte that the bus does not hand back is `xx`, never a guess. */
import { DEFAULT_FRAMING } from '../../bus/bus';
import { lengthWithChecksums } from '../../bus/protocol/checksums';
import { encodeReply, operationsOf, replyStartOf } from '../../bus/protocol/frames';
import { exchangeOf } from '../../bus/protocol/uart';
import { wrapConcurrently } from '../../bus/wrap-bus';
import type { WireByte } from '../../captures/frame';
import { formatAccess } from '../../captures/wire-text';
import {
  BusError,
  ChecksumError,
  type Bus,
  type BusErrorKind,
  type BusRequest,
  type Framing,
  type Packet,
} from '../../index';
import { MockBus } from '../../testing';

/** The bytes of a reply that failed its checksum. Only the error's message has them. */
function spoiltReply({ message }: ChecksumError): number[] {
  const digits = /The reply ((?:[\da-f]{2} )+)/.exec(message)?.[1] ?? '';
  return [...Buffer.from(digits.replaceAll(' ', ''), 'hex')];
}

/**
 * The wire text of one transfer. `outcome` is its data or its error, and `heard` the bytes given to a packet's `reply`.
 */
function linesOf(bus: Bus, framing: Framing, request: BusRequest, outcome: unknown, heard?: Uint8Array): string[] {
  const wire = bus.addressless ? 'spi' : 'i2c';
  const operations = bus.uart ? [exchangeOf(framing, request)] : operationsOf(wire, framing, request);
  const format = (reply?: ArrayLike<WireByte> | BusErrorKind): string[] =>
    formatAccess(bus.uart ? 'uart' : wire, request.address, operations, reply);
  if (heard) return format(heard);
  if (outcome instanceof ChecksumError) return format(framing.packet ? [] : spoiltReply(outcome));
  if (outcome instanceof BusError) return format(outcome.kind);
  if (request.op === 'write') return format();
  const [data, last] = [outcome as Uint8Array, operations.at(-1)!];
  if (framing.packet?.reply) return format([]);
  if (framing.packet) return format([...new Array<null>(Math.max(last.inLength - data.length, 0)).fill(null), ...data]);
  const start = replyStartOf(wire, framing);
  const end = start + lengthWithChecksums(framing.checksum, data.length);
  const reply = encodeReply(wire, framing, { ...request, data }, last);
  return format(Array.from(reply, (byte, i) => (i >= start && i < end ? byte : null)));
}

/**
 * The traced bus for one framing. Only a packet's `reply` sees the raw bytes that came back, so it is wrapped to keep
 * them, by the chip's address. A mock makes no such bytes.
 */
function tracedView(bus: Bus, framing: Framing): Bus {
  const { packet } = framing;
  if (!packet?.reply || (bus.identity ?? bus) instanceof MockBus) return traced(bus.forChip!(framing) as Bus, framing);
  const replies = new Map<number, Uint8Array>();
  const noting: Packet = {
    request: (access) => packet.request(access),
    reply(received, access) {
      replies.set(access.address, received.slice());
      return packet.reply!(received, access);
    },
  };
  return traced(bus.forChip!({ ...framing, packet: noting }) as Bus, framing, replies);
}

/** Wraps a bus, so that each transfer is written to standard error when it ends. */
export function traced(bus: Bus, framing: Framing = DEFAULT_FRAMING, replies?: Map<number, Uint8Array>): Bus {
  function tell<T>(request: BusRequest, outcome: T): T {
    process.stderr.write(`${linesOf(bus, framing, request, outcome, replies?.get(request.address)).join('\n')}\n`);
    replies?.delete(request.address);
    return outcome;
  }
  function fail(request: BusRequest, error: unknown): never {
    // Any other error was thrown before anything was sent, so there is nothing to trace.
    throw error instanceof BusError || replies?.has(request.address) ? tell(request, error) : error;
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
  // Wire text depends on the framing, which an interceptor is not told, so each framing gets its own wrapper.
  if (bus.forChip) wrapper.forChip = (own) => tracedView(bus, own);
  return wrapper;
}

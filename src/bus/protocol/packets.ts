/** Framing by a driver's own two functions. What they return is checked, since it goes straight to a wire or a value. */
import { DefinitionError } from '../../errors';
import { isBytes, isIntegerIn, isRecord, type Expectation } from '../../util/checks';
import { count, show } from '../../util/format';

/** One transfer, as a {@link Packet} is told of it. */
export interface PacketAccess {
  /** What is to be done. Throw for one that the chip lacks. */
  readonly op: 'read' | 'write' | 'command';
  /** The chip's address. */
  readonly address: number;
  /** The register's address, a command's number, or an offset in a memory. */
  readonly register: number;
  /** The length of the data to be read, or of a command's reply; else 0. */
  readonly length: number;
  /** What is written, or a command's arguments; else empty. */
  readonly data: Uint8Array;
}

/**
 * Frames each transfer, where no header and checksum will do. Either function may be called more than once for a
 * transfer.
 *
 * On I2C, `send` is written, and `receive` bytes are read as a register's would be, delay included. On SPI the frame is
 * `send` and then `receive` zeros, with no delay.
 *
 * A packet goes on `@Chip`, a `register()` or a `@Memory`. Registers with different packets share no bytes. A header
 * takes a packet's place, and so do a command's own bytes. A mock works on registers, so it never calls `reply`, and
 * shows `xx` for those bytes; test `reply` on wire text.
 */
export interface Packet {
  /**
   * The bytes to send, and how many to receive after them, up to 1 MiB. `receive` defaults to `length`, except on SPI
   * with `reply`, where it is 0.
   */
  request(access: PacketAccess): { send: Uint8Array | readonly number[]; receive?: number };
  /**
   * The data in what was received, which on SPI is every byte of the frame. It also sees the answer to a write that asks
   * for one, and may throw a `ChecksumError`. Without it, the data is the last `length` bytes.
   */
  reply?(received: Uint8Array, access: PacketAccess): Uint8Array;
}

/** What the `packet` option takes. */
export const PACKET: Expectation = {
  text: 'an object with request() and perhaps reply(), or false',
  test: (value) =>
    value === false ||
    (isRecord(value) && typeof value.request === 'function' && ['function', 'undefined'].includes(typeof value.reply)),
};

const MAX_RECEIVED = 2 ** 20;

const names = new WeakMap<Packet, string>();
let named = 0;

/** A name that no other packet has. */
export function nameOfPacket(packet: Packet): string {
  if (!names.has(packet)) names.set(packet, `packet ${++named}`);
  return names.get(packet)!;
}

/** What a packet sends for a transfer, and how many bytes it then receives. */
export function requestOf(wire: string, packet: Packet, access: PacketAccess): { send: Uint8Array; receive: number } {
  // The driver's function gets its own copy of the data, which it may change.
  const request = packet.request({ ...access, data: new Uint8Array(access.data) });
  const { send, receive = wire === 'spi' && packet.reply ? 0 : access.length } = request ?? {};
  if (isBytes(send) && isIntegerIn(receive, 0, MAX_RECEIVED) && send.length + receive > 0)
    return { send: new Uint8Array(send), receive };
  const remedy = `Return { send, receive }: some bytes, and a count of up to ${MAX_RECEIVED}.`;
  throw new DefinitionError(`The packet's request() gave ${show(request)}. ${remedy}`);
}

/** The data that a packet finds in what a transfer received. */
export function dataOfPacket(wire: string, packet: Packet, access: PacketAccess, received: Uint8Array): Uint8Array {
  const { length } = access;
  const reply = (): unknown => packet.reply?.(received.slice(), { ...access, data: new Uint8Array(access.data) });
  if (length === 0) {
    const asksForAnswer = wire === 'spi' ? requestOf(wire, packet, access).receive > 0 : received.length > 0;
    if (asksForAnswer) reply();
    return received;
  }
  const data = packet.reply ? reply() : received.slice(-length);
  if (isBytes(data) && data.length === length) return new Uint8Array(data);
  throw new DefinitionError(
    `The packet gave ${show(data)} as the data. Have reply() return its ${count(length, 'byte')}.`,
  );
}

/** The only copy of framing: a transfer to wire operations, and wire bytes back to data. All of it is pure. */
import { ChecksumError, ValueError } from '../../errors';
import { isIntegerIn } from '../../util/checks';
import { count, briefHex, show } from '../../util/format';
import type { Framing, Transaction } from '../bus';
import { addChecksums, groupOf, lengthWithChecksums, removeChecksums } from './checksums';
import {
  parseHeader,
  patternFor,
  pointerHeader,
  readHeader,
  withHeader,
  type Header,
  type HeaderValues,
} from './header';
import { dataOfPacket, requestOf, type PacketAccess } from './packets';

/** The two kinds of wire. */
export type WireKind = 'i2c' | 'spi';

/** A read or a write of a register. For a read, `data` is as many zeros as are asked for. */
export type TransferRequest = Pick<Transaction, 'op' | 'address' | 'register' | 'data'>;

/** One I2C transaction, start to stop, or one selection of an SPI chip. */
export interface Operation {
  /** How long to wait before the operation starts. */
  readonly waitMs: number;
  /** The bytes that are sent. */
  readonly out: Uint8Array;
  /** The bytes that come back: on I2C after `out`, on SPI during it. */
  readonly inLength: number;
  /** On SPI: a pause of `us` microseconds after this many bytes, while the chip stays selected. */
  readonly pause?: { readonly after: number; readonly us: number };
  /** On SPI: it goes as several selections of this many bytes; see {@link selectionsOf}. */
  readonly selectEach?: number;
}

/** Data from the wire, and whether its checksums were right. */
export interface CheckedData {
  readonly data: Uint8Array;
  readonly isIntact: boolean;
}

/** What to do about an address that is too high. A wider pointer is not always right: a 24C16 would store its low byte. */
export const POINTER_ADVICE =
  "Raise addressWidth only if the datasheet shows a longer pointer. If the high bits go in the chip's own address, as on a 24C16, declare a @Memory with chipAddress.";

const NOTHING = new Uint8Array(0);

/** The header pattern that stands in for a packet, so that checks see room for any register and for no page. */
const OF_PACKET = 'a'.repeat(32);

const headers = new WeakMap<Framing, Map<string, Header>>();

/** What a transfer starts with. */
export function headerOf(wire: WireKind, framing: Framing, op: TransferRequest['op']): Header {
  const known = headers.get(framing) ?? new Map<string, Header>();
  let header = known.get(wire + op);
  if (header) return header;
  const pattern = framing.packet ? OF_PACKET : patternFor(framing[wire].header, op);
  const { readFlag, writeFlag } = wire === 'spi' ? framing.spi : { readFlag: 0, writeFlag: 0 };
  header =
    pattern === undefined
      ? pointerHeader(framing.addressWidth, op === 'read' ? readFlag : writeFlag, readFlag | writeFlag)
      : parseHeader(pattern);
  headers.set(framing, known.set(wire + op, header));
  return header;
}

/** Whether a read is `S addr W pointer Sr addr R data P` with a one-byte pointer, and nothing more. */
export function isSmbusRead({ addressWidth, i2c, checksum, readDelayMs, args, packet }: Framing): boolean {
  const isPlain = !checksum && !readDelayMs && !args && !packet;
  return isPlain && addressWidth === 1 && i2c.repeatedStart && patternFor(i2c.header, 'read') === undefined;
}

function checkTransfer(header: Header, framing: Framing, { op, register, data: { length } }: TransferRequest): void {
  const { a, p, n } = header.widths;
  const group = groupOf(framing.checksum) ?? 1;
  let problem: string | undefined;
  if (!isIntegerIn(register, 0, a > 0 || header.isPointer ? 2 ** a - 1 : Infinity)) {
    const room = header.isPointer
      ? `a pointer of ${count(a / 8, 'byte')}. ${POINTER_ADVICE}`
      : `the header's ${count(a, 'address bit')}.`;
    throw new ValueError(`Register ${show(register)} does not fit ${room}`, { value: register });
  }
  if (length === 0 && (op === 'read' || header.length === 0)) problem = 'A transfer needs at least 1 byte.';
  else if (length % group !== 0) problem = `A checksum follows every ${group} bytes, so ${length} cannot be moved.`;
  else if (n > 0 && length > 2 ** n) problem = `The header can count ${2 ** n} bytes, not ${length}.`;
  else if (p > 0 && (framing.page ?? 0) >= 2 ** p)
    problem = `Page ${framing.page} does not fit the header's ${count(p, 'page bit')}.`;
  if (problem) throw new ValueError(problem, { value: length });
}

function frameOf(wire: WireKind, framing: Framing, transfer: TransferRequest, body: Uint8Array): Uint8Array {
  const { op, address, register, data } = transfer;
  const values = { a: register, d: address, p: framing.page ?? 0, n: Math.max(data.length - 1, 0) };
  return withHeader(headerOf(wire, framing, op), values, data.length > 1 ? framing[wire].burstFlag : 0, body);
}

/** Whether a read sends its header, ends the transaction, and then reads in another. */
function isSeparated(wire: WireKind, { readDelayMs, i2c, spi, isCommand, packet }: Framing): boolean {
  if (wire === 'i2c') return !!readDelayMs || !i2c.repeatedStart;
  return !!readDelayMs && !spi.pipelined && !isCommand && !packet;
}

/**
 * The checksum that follows a command's arguments. A PEC covers the whole transaction, and so comes only after the
 * reply.
 */
function checksumOfArgs({ checksum }: Framing): Framing['checksum'] {
  return checksum?.kind === 'smbusPec' ? undefined : checksum;
}

/** The byte of a read's last operation at which the reply starts. */
export function replyStartOf(wire: WireKind, framing: Framing): number {
  if (wire === 'i2c') return 0;
  const { replyAt, dummyBytes } = framing.spi;
  const { length, dataAt } = headerOf(wire, framing, 'read');
  if (isSeparated(wire, framing)) return replyAt ?? dummyBytes;
  if (framing.args)
    return replyAt ?? dataAt + lengthWithChecksums(checksumOfArgs(framing), framing.args.length) + dummyBytes;
  return replyAt ?? (dummyBytes === 0 ? dataAt : length + dummyBytes);
}

/** The bits of the first data byte that belong to the header, and so to no field. */
export function bitsUnderHeader(wire: WireKind, framing: Framing, op: TransferRequest['op']): number {
  const { sharedBits, length } = headerOf(wire, framing, op);
  if (op === 'write') return sharedBits;
  const isShared = wire === 'spi' && framing.spi.replyAt === undefined && !isSeparated(wire, framing);
  return isShared && replyStartOf(wire, framing) < length ? sharedBits : 0;
}

function operationsOfWrite(wire: WireKind, framing: Framing, transfer: TransferRequest): Operation[] {
  const { checksum } = framing;
  const { address, data } = transfer;
  const out =
    checksum?.kind === 'smbusPec'
      ? addChecksums(checksum, frameOf(wire, framing, transfer, data), [address << 1])
      : frameOf(wire, framing, transfer, checksum ? addChecksums(checksum, data, []) : data);
  if (wire === 'i2c') return [{ waitMs: 0, out, inLength: 0 }];
  const { length } = headerOf(wire, framing, 'write');
  const frames = framing.spi.separateData ? [out.slice(0, length), out.slice(length)] : [out];
  return frames.filter((frame) => frame.length > 0).map((frame) => ({ waitMs: 0, out: frame, inLength: frame.length }));
}

/** The operations that send a request and get a reply, which ends `end` bytes into the last. */
function operationsOfExchange(wire: WireKind, framing: Framing, request: Uint8Array, end: number): Operation[] {
  const { readDelayMs: waitMs = 0, spi, packet } = framing;
  if (isSeparated(wire, framing) && end > 0) {
    const first = { waitMs: 0, out: request, inLength: wire === 'spi' ? request.length : 0 };
    const reply = { waitMs, out: wire === 'spi' ? new Uint8Array(end) : NOTHING, inLength: end };
    return request.length > 0 ? [first, reply] : [reply];
  }
  if (wire === 'i2c') return [{ waitMs: 0, out: request, inLength: end }];
  const after = packet ? request.length : Math.min(request.length, replyStartOf(wire, framing));
  const out = new Uint8Array(packet ? end : Math.max(request.length + spi.dummyBytes, end));
  out.set(request);
  const pauses = spi.readDelayUs && (!packet || after < end);
  return [{ waitMs: 0, out, inLength: out.length, ...(pauses && { pause: { after, us: spi.readDelayUs } }) }];
}

function operationsOfRead(wire: WireKind, framing: Framing, transfer: TransferRequest): Operation[] {
  const request = frameOf(wire, framing, transfer, addChecksums(checksumOfArgs(framing), framing.args ?? NOTHING, []));
  const end = replyStartOf(wire, framing) + lengthWithChecksums(framing.checksum, transfer.data.length);
  return operationsOfExchange(wire, framing, request, end);
}

/** A transfer in the terms that a packet's functions take. */
function describeToPacket(
  { isCommand, args }: Framing,
  { op, address, register, data }: TransferRequest,
): PacketAccess {
  const [length, sent] = op === 'read' ? [data.length, args ?? NOTHING] : [0, data];
  return { op: isCommand ? 'command' : op, address, register, length, data: sent };
}

function operationsOfPacket(wire: WireKind, framing: Framing, transfer: TransferRequest): Operation[] {
  const { send, receive } = requestOf(wire, framing.packet!, describeToPacket(framing, transfer));
  return operationsOfExchange(wire, framing, send, wire === 'spi' ? send.length + receive : receive);
}

/** The operations of a transfer, or a `ValueError` if the framing cannot carry it. A reply comes in the last. */
export function operationsOf(wire: WireKind, framing: Framing, transfer: TransferRequest): Operation[] {
  const { spi, packet, isCommand, readDelayMs: waitMs = 0 } = framing;
  const isRead = transfer.op === 'read';
  checkTransfer(headerOf(wire, framing, transfer.op), framing, transfer);
  const operations = (packet ? operationsOfPacket : isRead ? operationsOfRead : operationsOfWrite)(
    wire,
    framing,
    transfer,
  );
  if (wire === 'i2c') return operations;
  // A command that was sent twice would be carried out twice.
  if (isRead && spi.pipelined && !isCommand) operations.push({ ...operations[0]!, waitMs });
  return spi.selectEach ? operations.map((operation) => ({ ...operation, selectEach: spi.selectEach })) : operations;
}

/** Some operations as a wire is given them: one for each selection. */
export function selectionsOf(operations: readonly Operation[]): readonly Operation[] {
  if (!operations[0]!.selectEach) return operations;
  return operations.flatMap(({ waitMs, out, selectEach }) =>
    Array.from({ length: Math.ceil(out.length / selectEach!) }, (_, i) => {
      const part = out.subarray(i * selectEach!, (i + 1) * selectEach!);
      return { waitMs: i === 0 ? waitMs : 0, out: part, inLength: part.length };
    }),
  );
}

/** The most data bytes that one transfer can have, if a message has at most `most`. A packet's overhead is not known. */
export function roomFor(wire: WireKind, framing: Framing, op: TransferRequest['op'], most: number): number {
  if (framing.packet || (wire === 'spi' && framing.spi.selectEach)) return Infinity;
  const left = most - (op === 'read' ? replyStartOf(wire, framing) : headerOf(wire, framing, op).dataAt);
  const group = groupOf(framing.checksum);
  return group ? Math.floor(left / (group + 1)) * group : left - (lengthWithChecksums(framing.checksum, 1) - 1);
}

/** What a PEC covers of a read before its data. */
function bytesBeforeReply(address: number, out: Uint8Array): number[] {
  return [...(out.length > 0 ? [address << 1, ...out] : []), (address << 1) | 1];
}

function unpack(framing: Framing, bytes: Uint8Array, before: readonly number[]): CheckedData {
  const data = removeChecksums(framing.checksum, bytes);
  if (!framing.checksum) return { data, isIntact: true };
  const expected = addChecksums(framing.checksum, data, before);
  return { data, isIntact: expected.length === bytes.length && expected.every((byte, i) => byte === bytes[i]) };
}

/** The data in the last operation of a read, which sent `out` and got `received`. Without a length, all that is there. */
export function decodeReply(
  wire: WireKind,
  framing: Framing,
  { address, out, received }: { address: number; out: Uint8Array; received: Uint8Array },
  length?: number,
): CheckedData {
  const start = replyStartOf(wire, framing);
  const bytes = received.slice(
    start,
    length === undefined ? undefined : start + lengthWithChecksums(framing.checksum, length),
  );
  if (bytes.length > 0) bytes[0]! &= ~bitsUnderHeader(wire, framing, 'read');
  return unpack(framing, bytes, bytesBeforeReply(address, out));
}

/** The data that a read got, or a `ChecksumError`. Of the answers to a write, only a packet's is checked. */
export function dataOfReply(
  wire: WireKind,
  framing: Framing,
  transfer: TransferRequest,
  last: Operation,
  received: Uint8Array,
): Uint8Array {
  if (framing.packet) return dataOfPacket(wire, framing.packet, describeToPacket(framing, transfer), received);
  if (transfer.op === 'write') return received;
  const { data, isIntact } = decodeReply(
    wire,
    framing,
    { address: transfer.address, out: last.out, received },
    transfer.data.length,
  );
  if (isIntact) return data;
  throw new ChecksumError(
    `The reply ${briefHex(received)} fails its checksum. Check the wiring and the checksum's options in the declaration.`,
  );
}

/** What a chip sends in the last operation of a read whose `data` is the answer. */
export function encodeReply(
  wire: WireKind,
  framing: Framing,
  { address, data }: TransferRequest,
  last: Operation,
): Uint8Array {
  const received = new Uint8Array(last.inLength);
  received.set(addChecksums(framing.checksum, data, bytesBeforeReply(address, last.out)), replyStartOf(wire, framing));
  return received;
}

/** The numbers in the header of some sent bytes, or `undefined` if they do not start with that direction's header. */
export function decodeHeader(
  wire: WireKind,
  framing: Framing,
  op: TransferRequest['op'],
  out: Uint8Array,
): HeaderValues | undefined {
  return readHeader(headerOf(wire, framing, op), out, framing[wire].burstFlag);
}

/** The data in the bytes of a write, which start with its header. */
export function decodeWrite(wire: WireKind, framing: Framing, address: number, out: Uint8Array): CheckedData {
  const { dataAt, sharedBits } = headerOf(wire, framing, 'write');
  const payload = unpack(framing, out.slice(dataAt), [address << 1, ...out.subarray(0, dataAt)]);
  if (payload.data.length > 0) payload.data[0]! &= ~sharedBits;
  return payload;
}

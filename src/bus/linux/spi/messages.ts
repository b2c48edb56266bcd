/**
 * Packs selections into as few of spidev's messages as its limits allow. A selection never spans two messages.
 *
 * After a transfer with `cs_change`, Linux's SPI core releases the chip for 10 µs. On a message's last transfer the flag
 * would keep the chip selected instead, so that one never has it.
 */
import { BusError } from '../../../errors';
import type { Operation } from '../../protocol/frames';
import { checkMessageLength } from '../limits';

/** One transfer of a message, as spi-device takes it. */
export interface SpidevTransfer {
  readonly byteLength: number;
  /** Without it, zeros are sent. */
  readonly sendBuffer: Buffer | undefined;
  readonly receiveBuffer: Buffer | undefined;
  readonly speedHz: number;
  /** Stated each time, since the device's default is whatever another program left. */
  readonly bitsPerWord: 8;
  /** Waited after this transfer, with the chip selected. */
  readonly microSecondDelay: number | undefined;
  chipSelectChange: true | undefined;
}

/** The messages of some selections, and where all their replies arrive, one after the other. */
export interface Packed {
  readonly messages: readonly SpidevTransfer[][];
  readonly received: Uint8Array;
}

/** The room in each of spidev's two buffers, where each transfer takes a multiple of `alignment`. */
export interface Room {
  readonly limit: number;
  readonly alignment: number;
}

/** `delay_usecs` in `struct spi_ioc_transfer` has 16 bits. */
const MAX_PAUSE_US = 0xffff;
/** An ioctl's number holds the size of its argument, in as few as 13 bits, and a transfer takes 32 bytes of that. */
const MAX_TRANSFERS = 255;

/** The room for a `bufsiz`. `arch` is as `process.arch`; a 32-bit Node may run on a 64-bit ARM kernel, which aligns most. */
export function roomOf(bufsiz: number, arch: string): Room {
  const alignment = arch === 'x64' || arch === 'ia32' ? 8 : 128;
  return bufsiz < alignment
    ? { limit: bufsiz, alignment: bufsiz }
    : { limit: bufsiz - (bufsiz % alignment), alignment };
}

/** The bytes of a selection that one transfer moves. */
interface Part {
  readonly start: number;
  readonly end: number;
  readonly sends: boolean;
  readonly receives: boolean;
  readonly pauseUs?: number;
}

const aligned = (length: number, { alignment }: Room): number => Math.ceil(length / alignment) * alignment;

/** How much of the fuller buffer some parts take. */
function sizeOf(parts: readonly Part[], room: Room): number {
  let [sent, received] = [0, 0];
  for (const { start, end, sends, receives } of parts) {
    if (sends) sent += aligned(end - start, room);
    if (receives) received += aligned(end - start, room);
  }
  return Math.max(sent, received);
}

/** A pause makes two transfers. If their padding does not fit, the header's reply and the closing zeros get no buffer. */
function partsOf({ out, pause }: Operation, room: Room): Part[] {
  const whole = { start: 0, end: out.length, sends: true, receives: true };
  if (!pause) return [whole];
  const [header, data] = [
    { ...whole, end: pause.after, pauseUs: Math.ceil(pause.us) },
    { ...whole, start: pause.after },
  ];
  if (sizeOf([header, data], room) <= room.limit) return [header, data];
  const toSend = out.subarray(pause.after).findLastIndex((byte) => byte !== 0) + 1;
  const zerosAt = Math.min(pause.after + aligned(toSend, room), out.length);
  const rest = [
    { ...data, end: zerosAt },
    { ...data, start: zerosAt, sends: false },
  ];
  return [{ ...header, receives: false }, ...rest.filter(({ start, end }) => end > start)];
}

/** Refuses a selection that no message can hold. `needsAll` says that the bytes before a pause are a reply too. */
export function checkSelection(operation: Operation, room: Room, needsAll: boolean): void {
  const { out, pause } = operation;
  checkMessageLength(out.length, room.limit);
  if (!pause) return;
  if (pause.us > MAX_PAUSE_US) {
    const message = `spidev pauses for at most ${MAX_PAUSE_US} microseconds within a selection, not ${pause.us}. Lower readDelayUs.`;
    throw new BusError('unsupported', message);
  }
  const parts = partsOf(operation, room).map((part) => (needsAll ? { ...part, receives: true } : part));
  if (sizeOf(parts, room) <= room.limit) return;
  const message = `The kernel pads both sides of a pause, to ${sizeOf(parts, room)} bytes, and takes at most ${room.limit}. Set maxTransfer in @Chip.`;
  throw new BusError('unsupported', message);
}

/** Packs selections that {@link checkSelection} has passed. */
export function pack(operations: readonly Operation[], room: Room, speedHz: number): Packed {
  const length = operations.reduce((sum, { out }) => sum + out.length, 0);
  // One piece of memory, since each costs more than the rest: what is received, and then what is sent.
  const memory = new ArrayBuffer(2 * length);
  const sent = new Uint8Array(memory, length);
  const messages: SpidevTransfer[][] = [];
  let [at, used] = [0, 0];
  for (const operation of operations) {
    const parts = partsOf(operation, room);
    const size = sizeOf(parts, room);
    let message = messages.at(-1);
    if (message && used + size <= room.limit && message.length + parts.length <= MAX_TRANSFERS) {
      message.at(-1)!.chipSelectChange = true;
    } else {
      messages.push((message = []));
      used = 0;
    }
    for (const { start, end, sends, receives, pauseUs } of parts) {
      message.push({
        byteLength: end - start,
        sendBuffer: sends ? Buffer.from(memory, length + at + start, end - start) : undefined,
        receiveBuffer: receives ? Buffer.from(memory, at + start, end - start) : undefined,
        speedHz,
        bitsPerWord: 8,
        microSecondDelay: pauseUs,
        chipSelectChange: undefined,
      });
    }
    sent.set(operation.out, at);
    at += operation.out.length;
    used += size;
  }
  return { messages, received: new Uint8Array(memory, 0, length) };
}

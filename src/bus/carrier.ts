/**
 * Makes a bus's four transfer methods from a **carrier**, which moves bytes and knows nothing of registers. One transfer
 * may need several operations on the wire, such as a pointer, a stop and then a read. Nothing else reaches the chip
 * between them.
 */
import { ValueError } from '../errors';
import { joinBytes } from '../util/bytes';
import { copyBytes, isIntegerIn } from '../util/checks';
import { show } from '../util/format';
import type { SerialQueue } from '../util/serial-queue';
import type { AsyncBus, Bus, BusTraits, Framing } from './bus';
import { clockOf } from './clock';
import { inFlightError } from './faults';
import {
  dataOfReply,
  headerOf,
  operationsOf,
  selectionsOf,
  type TransferRequest,
  type Operation,
  type WireKind,
} from './protocol/frames';

/** A wire of either kind, as the protocol layer sees it. Each `run` returns exactly the `inLength` bytes of each operation. */
export interface Carrier {
  readonly kind: WireKind;
  /** `true` if `run` also takes the operations that follow without a wait. */
  readonly joins?: boolean;
  /** The queue of one chip. A job's tag is `true` if it has several operations. It may throw, as for a closed bus. */
  queueOf(chip: number, isGeneralCall?: boolean): SerialQueue<boolean>;
  /** Refuses what the wire cannot carry, when the transfer's turn has come and before any of it is sent. */
  check?(operations: readonly Operation[], framing: Framing): void;
  run?(address: number, operation: Operation, following?: readonly Operation[]): Uint8Array;
  runAsync(address: number, operation: Operation, following?: readonly Operation[]): Promise<Uint8Array>;
}

const MAX_LENGTH = 2 ** 20;

/** The address that tells chips apart: on SPI, the bits that the headers carry, if they carry any. */
export function chipNumberOf(wire: WireKind, framing: Framing, address: number): number {
  if (wire === 'i2c') return address;
  const bits = Math.max(headerOf(wire, framing, 'read').widths.d, headerOf(wire, framing, 'write').widths.d);
  return address % 2 ** bits;
}

function readOf(address: number, register: number, length: number): TransferRequest {
  if (isIntegerIn(length, 1, MAX_LENGTH)) return { op: 'read', address, register, data: new Uint8Array(length) };
  const message = `A transfer needs a whole number of bytes, from 1 to ${MAX_LENGTH}, not ${show(length)}.`;
  throw new ValueError(message, { value: length });
}

function writeOf(address: number, register: number, data: Uint8Array): TransferRequest {
  return { op: 'write', address, register, data: copyBytes(data) };
}

/** Groups operations into calls of `run`: each has its first operation, and those that the carrier takes along with it. */
function joinedOperations(operations: readonly Operation[], { joins }: Carrier): [Operation, Operation[]][] {
  const joined: [Operation, Operation[]][] = [];
  for (const operation of operations) {
    if (joins && operation.waitMs === 0 && joined.length > 0) joined.at(-1)![1].push(operation);
    else joined.push([operation, []]);
  }
  return joined;
}

/** The transfers of a carrier under one framing. `bus` says whether it is concurrent, and has its clock. */
export function transfersOver(carrier: Carrier, framing: Framing, bus: BusTraits): AsyncBus & Partial<Bus> {
  const { kind } = carrier;
  const clock = clockOf(bus);
  /** There is a reply for each call of `run`. A transfer's data is in the bytes of its last operation, which come last. */
  function dataOf(request: TransferRequest, last: Operation, replies: readonly Uint8Array[]): Uint8Array {
    const received = last.selectEach || carrier.joins ? joinBytes(replies).slice(-last.inLength) : replies.at(-1)!;
    return dataOfReply(kind, framing, request, last, received);
  }

  function send(request: TransferRequest): Uint8Array {
    const queue = carrier.queueOf(chipNumberOf(kind, framing, request.address), framing.generalCall);
    const whole = operationsOf(kind, framing, request);
    const operations = selectionsOf(whole);
    carrier.check?.(operations, framing);
    if (queue.has((isLong) => !bus.concurrent || isLong === true || operations.length > 1)) throw inFlightError();
    const replies = joinedOperations(operations, carrier).map(([operation, following]) => {
      if (operation.waitMs > 0) clock.block(operation.waitMs);
      return carrier.run!(request.address, operation, following);
    });
    return dataOf(request, whole.at(-1)!, replies);
  }

  function sendAsync(request: TransferRequest): Promise<Uint8Array> {
    const queue = carrier.queueOf(chipNumberOf(kind, framing, request.address), framing.generalCall);
    const whole = operationsOf(kind, framing, request);
    const operations = selectionsOf(whole);
    return queue.run(async () => {
      carrier.check?.(operations, framing);
      const replies = [];
      for (const [operation, following] of joinedOperations(operations, carrier)) {
        if (operation.waitMs > 0) await clock.sleep(operation.waitMs);
        replies.push(await carrier.runAsync(request.address, operation, following));
      }
      return dataOf(request, whole.at(-1)!, replies);
    }, operations.length > 1);
  }

  return {
    ...(carrier.run && {
      read: (address, register, length) => send(readOf(address, register, length)),
      write: (address, register, data) => void send(writeOf(address, register, data)),
    }),
    readAsync: async (address, register, length) => sendAsync(readOf(address, register, length)),
    writeAsync: async (address, register, data) => void (await sendAsync(writeOf(address, register, data))),
  };
}

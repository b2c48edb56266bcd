/** Runs register accesses on a wire. Nothing else reaches a chip between the operations of one access. */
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
  /** The queue of one chip. A job is tagged if it has several operations. It may throw, as for a closed bus. */
  queueOf(chip: number, isGeneralCall?: boolean): SerialQueue<boolean>;
  /** Refuses what the wire cannot carry, when the access's turn has come and before any of it is sent. */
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

/** Each operation that is run, with those that go along with it. */
function runsOf(operations: readonly Operation[], { joins }: Carrier): [Operation, Operation[]][] {
  const runs: [Operation, Operation[]][] = [];
  for (const operation of operations) {
    if (joins && operation.waitMs === 0 && runs.length > 0) runs.at(-1)![1].push(operation);
    else runs.push([operation, []]);
  }
  return runs;
}

/** The transfers of a carrier under one framing. `bus` says whether it is concurrent, and has its clock. */
export function transfersOver(carrier: Carrier, framing: Framing, bus: BusTraits): AsyncBus & Partial<Bus> {
  const { kind } = carrier;
  const clock = clockOf(bus);
  /** `replies` are those of each run, so those of the last operation are at its end. */
  function dataOf(access: TransferRequest, last: Operation, replies: readonly Uint8Array[]): Uint8Array {
    const received = last.selectEach || carrier.joins ? joinBytes(replies).slice(-last.inLength) : replies.at(-1)!;
    return access.op === 'read' || framing.packet ? dataOfReply(kind, framing, access, last, received) : received;
  }

  function run(access: TransferRequest): Uint8Array {
    const queue = carrier.queueOf(chipNumberOf(kind, framing, access.address), framing.generalCall);
    const whole = operationsOf(kind, framing, access);
    const operations = selectionsOf(whole);
    carrier.check?.(operations, framing);
    if (queue.has((isLong) => !bus.concurrent || isLong === true || operations.length > 1)) throw inFlightError();
    const replies = runsOf(operations, carrier).map(([operation, following]) => {
      if (operation.waitMs > 0) clock.block(operation.waitMs);
      return carrier.run!(access.address, operation, following);
    });
    return dataOf(access, whole.at(-1)!, replies);
  }

  function runAsync(access: TransferRequest): Promise<Uint8Array> {
    const queue = carrier.queueOf(chipNumberOf(kind, framing, access.address), framing.generalCall);
    const whole = operationsOf(kind, framing, access);
    const operations = selectionsOf(whole);
    return queue.run(async () => {
      carrier.check?.(operations, framing);
      const replies = [];
      for (const [operation, following] of runsOf(operations, carrier)) {
        if (operation.waitMs > 0) await clock.sleep(operation.waitMs);
        replies.push(await carrier.runAsync(access.address, operation, following));
      }
      return dataOf(access, whole.at(-1)!, replies);
    }, operations.length > 1);
  }

  return {
    ...(carrier.run && {
      read: (address, register, length) => run(readOf(address, register, length)),
      write: (address, register, data) => void run(writeOf(address, register, data)),
    }),
    readAsync: async (address, register, length) => runAsync(readOf(address, register, length)),
    writeAsync: async (address, register, data) => void (await runAsync(writeOf(address, register, data))),
  };
}

import { BusError, DefinitionError } from '../errors';
import { checkOptions, definedEntries, expects } from '../util/checks';
import { count, messageOf, show } from '../util/format';
import type { AsyncBus } from './bus';
import { toBusError } from './faults';
import { borrowedBus } from './linux/i2c/borrowed-bus';
import type { Operation } from './protocol/frames';
import { overWire } from './wires';

/** What a bridge's read resolves to. The bytes are the first `bytesRead` of `buffer`. */
export interface BridgeReply {
  readonly bytesRead: number;
  readonly buffer: ArrayBufferLike | ArrayBufferView;
}

/** The promise methods of i2c-bus that {@link overBridge} uses. Each buffer that it passes has exactly `length` bytes. */
export interface BridgeHandle {
  /** `S addr W buffer P` */
  i2cWrite(address: number, length: number, buffer: Uint8Array): Promise<unknown>;
  /** `S addr R bytes P` */
  i2cRead(address: number, length: number, buffer: Uint8Array): Promise<BridgeReply>;
  /** `S addr W command Sr addr R bytes P` */
  readI2cBlock?(address: number, command: number, length: number, buffer: Uint8Array): Promise<BridgeReply>;
  /** `true` if `readI2cBlock` also takes a command of two bytes, as `[high, low]`. */
  readonly supportsMultiByteDataAddress?: boolean;
}

/** Bridges throw plain errors, so a missing acknowledge shows only in the words. */
const NO_ACK = /\b(not?[ _-]?ack(ed|nowledged?)?|nack(ed)?)\b|_NACK/i;

/** Bytes in memory of their own, since a bridge may send or transfer all of it. Under Node, a `Buffer` as i2c-bus wants. */
function bufferOf(length: number): Uint8Array {
  return typeof Buffer === 'function' ? Buffer.from(new ArrayBuffer(length)) : new Uint8Array(length);
}

function checkMoved(moved: number, length: number): void {
  if (moved === length) return;
  const message = `The bridge moved ${moved} bytes in place of ${length}. Check the wiring, or set maxTransfer in @Chip or overBridge.`;
  throw new BusError(moved < length ? 'short-transfer' : 'io', message);
}

/** The bytes come from the reply and not from the buffer passed in, which some bridges ignore or detach. */
function bytesOf(reply: BridgeReply | undefined, length: number): Uint8Array {
  const { bytesRead, buffer } = reply ?? {};
  if (typeof bytesRead !== 'number' || typeof buffer?.byteLength !== 'number') {
    throw new BusError('io', `The bridge's read gave ${show(reply)}. It must resolve to { bytesRead, buffer }.`);
  }
  checkMoved(Math.min(bytesRead, buffer.byteLength), length);
  return ArrayBuffer.isView(buffer)
    ? new Uint8Array(buffer.buffer, buffer.byteOffset, length)
    : new Uint8Array(buffer, 0, length);
}

/** The command for `readI2cBlock`, if the bridge can follow these bytes with a repeated start. */
function commandOf(handle: BridgeHandle, out: Uint8Array): number {
  // I2CBusSoft16, of @johntalton/and-other-delights, claims two-byte commands and may send a stop after them.
  const isEmulated = String((handle as { name?: unknown }).name).includes('Soft16(');
  if (typeof handle.readI2cBlock === 'function') {
    if (out.length === 1) return out[0]!;
    if (out.length === 2 && handle.supportsMultiByteDataAddress && !isEmulated) return [...out] as unknown as number;
  }
  const remedy = `${isEmulated ? 'Pass the bus inside I2CBusSoft16. ' : ''}If the chip allows a stop there, set i2c: { repeatedStart: false }.`;
  throw new BusError('unsupported', `This bridge has no repeated start after ${count(out.length, 'byte')}. ${remedy}`);
}

async function transfer(handle: BridgeHandle, address: number, { out, inLength }: Operation): Promise<unknown> {
  try {
    if (inLength > 0) {
      if (out.length === 0) return bytesOf(await handle.i2cRead(address, inLength, bufferOf(inLength)), inLength);
      const command = commandOf(handle, out);
      return bytesOf(await handle.readI2cBlock!(address, command, inLength, bufferOf(inLength)), inLength);
    }
    const buffer = bufferOf(out.length);
    buffer.set(out);
    const result = (await handle.i2cWrite(address, out.length, buffer)) as { bytesWritten?: number } | undefined;
    return checkMoved(result?.bytesWritten ?? out.length, out.length);
  } catch (error) {
    const failure = toBusError(error, 'The bridge');
    if (failure === error || failure.kind !== 'io' || !NO_ACK.test(messageOf(error))) throw failure;
    const message = `The chip did not answer (${messageOf(error)}). Check its wiring, power and address.`;
    throw new BusError('no-ack', message, { cause: error });
  }
}

/**
 * The async bus on anything with i2c-bus's promise methods, which USB and serial bridges imitate. The handle gets one
 * call at a time, and stays yours to close.
 *
 * - A read that needs a repeated start which the bridge lacks is `unsupported`; a stop never takes its place.
 *   `I2CBusSoft16` may send that stop, so its `supportsMultiByteDataAddress` is ignored.
 * - Too few bytes are a `short-transfer`.
 * - An error is `no-ack` if it has such an errno, or says "NACK", "not acked" or "no acknowledge".
 * - A handle of i2c-bus itself is treated as by {@link I2cBus}, with a file descriptor opened for each transaction.
 *
 * @param options - `maxTransfer` is the most bytes that the bridge takes in one message. For
 * `@johntalton/i2c-bus-mcp2221` that is 60.
 */
export function overBridge(handle: BridgeHandle, options: { readonly maxTransfer?: number } = {}): AsyncBus {
  checkOptions('overBridge', options, { maxTransfer: expects.integer(1, 2 ** 20) });
  const linux = borrowedBus(handle, options.maxTransfer);
  if (linux) return linux;
  if (typeof handle?.i2cRead !== 'function' || typeof handle.i2cWrite !== 'function') {
    throw new DefinitionError(
      typeof (handle as { then?: unknown } | undefined)?.then === 'function'
        ? 'The bridge is a promise. Await it first.'
        : `${show(handle)} is no bridge. Give an object with i2cRead(), i2cWrite() and readI2cBlock(), or use overI2c.`,
    );
  }
  return overWire(
    'i2c',
    handle,
    { async: (address, operation) => transfer(handle, address, operation) },
    definedEntries(options),
  );
}

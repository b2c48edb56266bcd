import { AccessError, ChecksumError, ValueError } from '../errors';
import { contextOf } from '../map/field-values';
import type { Field } from '../map/layout';
import { MAX_BYTES } from '../map/limits';
import { copyBytes, isIntegerIn } from '../util/checks';
import { messageOf, show } from '../util/format';
import type { RawPlan } from './plan/raw-plan';
import type { Session } from './run/session';

/**
 * The type of a `@Fifo` property. Every transaction goes to the same address, without the chip's burst flag, and has at
 * most `maxTransfer` bytes. A call moves up to 65,536 bytes; none means no traffic.
 */
export interface FifoPort {
  /** Takes `length` bytes from the FIFO. */
  read(length: number): Uint8Array;
  /** Puts bytes into the FIFO. */
  write(bytes: Uint8Array | readonly number[]): void;
  /** `read`, off the event loop. */
  readAsync(length: number): Promise<Uint8Array>;
  /** `write`, off the event loop. */
  writeAsync(bytes: Uint8Array | readonly number[]): Promise<void>;
}

/** The type of a `@Fifo` property with a `record`. Each of its calls moves whole records. */
export interface RecordPort<T> extends FifoPort {
  /** Takes `count` records from the FIFO. */
  readRecords(count: number): T[];
  /** `readRecords`, off the event loop. */
  readRecordsAsync(count: number): Promise<T[]>;
}

const NO_TRAFFIC: RawPlan = { label: '', transfers: [], flagGuards: undefined, footprint: undefined, pauses: false };

/** Makes the port of a FIFO property. */
export function createFifoPort(session: Session, field: Field): FifoPort | RecordPort<unknown> {
  const { address, page, record, byteOrder, stated } = field.parts[0]!.register;
  const context = contextOf(field, session.owner);
  // Another FIFO may have the same address under another header.
  const register = { address, page, i2c: stated.i2c, spi: stated.spi, packet: stated.packet };
  const place = { register, wire: session.link.views.wire, label: field.name };

  function checkNot(access: 'read-only' | 'write-only'): void {
    if (field.traits.access === access) throw new AccessError(`This FIFO is ${access}.`, context);
  }
  function planRead(length: number): RawPlan {
    checkNot('write-only');
    return length === 0 ? NO_TRAFFIC : session.plans.raw.plan({ ...place, op: 'read', length: length ?? NaN }, context);
  }
  function planWrite(bytes: unknown): [RawPlan, Uint8Array] {
    const data = copyBytes(bytes, context);
    checkNot('read-only');
    return [data.length === 0 ? NO_TRAFFIC : session.plans.raw.plan({ ...place, op: 'write', data }, context), data];
  }

  const port: FifoPort = {
    read: (length) => session.readRaw(planRead(length)),
    write: (bytes) => session.writeRaw(...planWrite(bytes)),
    readAsync: async (length) => session.readRawAsync(planRead(length)),
    writeAsync: async (bytes) => session.writeRawAsync(...planWrite(bytes)),
  };
  if (!record) return port;

  const lengthOf = (count: number): number => {
    const most = Math.floor(MAX_BYTES / record.length);
    if (isIntegerIn(count, 0, most)) return count * record.length;
    throw new ValueError(`The count must be an integer from 0 to ${most}, not ${show(count)}.`, {
      ...context,
      value: count,
    });
  };
  const decode = (bytes: Uint8Array): unknown[] =>
    Array.from({ length: bytes.length / record.length }, (_, i) => {
      try {
        return record.decode(bytes.slice(i * record.length, (i + 1) * record.length), byteOrder);
      } catch (cause) {
        if (cause instanceof ChecksumError)
          throw new ChecksumError(`Record ${i}: ${cause.message}`, { ...context, cause });
        // The bytes have left the chip, so the error hands them all over.
        throw new ValueError(`Record ${i}: ${messageOf(cause)}`, { ...context, value: bytes, cause });
      }
    });
  return {
    ...port,
    readRecords: (count) => decode(port.read(lengthOf(count))),
    readRecordsAsync: async (count) => decode(await port.readAsync(lengthOf(count))),
  };
}

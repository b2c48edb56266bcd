import { AccessError } from '../errors';
import { contextOf } from '../map/field-values';
import type { Field } from '../map/layout';
import { copyBytes } from '../util/checks';
import type { Session } from './run/session';
import type { Transfer } from './plan/transfers';

/**
 * The type of a `@Fifo` property. Every transaction goes to the same address, without a burst flag, and has at most
 * `maxTransfer` bytes. A call moves up to 65,536 bytes; none means no traffic.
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

/** Makes the port of a FIFO property. */
export function createFifoPort(session: Session, field: Field): FifoPort {
  const { address, page } = field.parts[0]!.register;
  const context = contextOf(field, session.owner);

  function plan(length: number, forbidden: 'read-only' | 'write-only'): Transfer[] {
    if (field.traits.access === forbidden) throw new AccessError(`This FIFO is ${forbidden}.`, context);
    return length === 0 ? [] : session.plans.raw.plan({ address, page }, length ?? NaN, 0, context);
  }
  function writing(bytes: unknown): [Transfer[], Uint8Array, string] {
    const data = copyBytes(bytes, context);
    return [plan(data.length, 'read-only'), data, field.name];
  }

  const port: FifoPort = {
    read: (length) => session.readRaw(plan(length, 'write-only'), field.name),
    write: (bytes) => session.writeRaw(...writing(bytes)),
    readAsync: async (length) => session.readRawAsync(plan(length, 'write-only'), field.name),
    writeAsync: async (bytes) => session.writeRawAsync(...writing(bytes)),
  };
  return port;
}

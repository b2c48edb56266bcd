import { AccessError } from '../errors';
import { contextOf } from '../map/field-values';
import type { Field } from '../map/layout';
import { copyBytes } from '../util/checks';
import type { Session } from './run/session';
import type { RawPlan } from './plan/raw-plan';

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

  const label = field.name;

  function plan(op: 'read' | 'write', length: number): RawPlan {
    const forbidden = op === 'read' ? 'write-only' : 'read-only';
    if (field.traits.access === forbidden) throw new AccessError(`This FIFO is ${forbidden}.`, context);
    if (length === 0) return { label, transfers: [], flagGuards: undefined, footprint: undefined };
    return session.plans.raw.plan(
      { op, register: { address, page }, length: length ?? NaN, minimum: 0, label },
      context,
    );
  }
  function writing(bytes: unknown): [RawPlan, Uint8Array] {
    const data = copyBytes(bytes, context);
    return [plan('write', data.length), data];
  }

  const port: FifoPort = {
    read: (length) => session.readRaw(plan('read', length)),
    write: (bytes) => session.writeRaw(...writing(bytes)),
    readAsync: async (length) => session.readRawAsync(plan('read', length)),
    writeAsync: async (bytes) => session.writeRawAsync(...writing(bytes)),
  };
  return port;
}

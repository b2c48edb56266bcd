import { clockOf } from '../bus/clock';
import { headerOf } from '../bus/protocol/frames';
import { ChecksumError, ValueError } from '../errors';
import type { Command } from '../map/layout';
import { isBytes } from '../util/checks';
import { count, hex, messageOf, show } from '../util/format';
import { planCommand } from './plan/command-plan';
import type { Session } from './run/session';

/** Makes the function of a command's property. */
export function createCaller(session: Session, command: Command): (args?: unknown) => Promise<unknown> {
  const { name, address, args, reply, byteOrder, protocol } = command;
  const { wire } = session.link.views;
  const plan = planCommand(session.plans.layout, command);
  const context = { ...session.owner, field: name, register: address };
  // On SPI the reply comes within the selection, so the chip gets its time after it.
  const pauseMs = wire === 'spi' ? (protocol.framing.readDelayMs ?? 0) : 0;
  const parity = protocol.framing.checksum?.kind === 'evenParity' ? 0x80 : 0;
  const taken = parity | headerOf(wire, protocol.framing, reply ? 'read' : 'write').sharedBits;

  function convert<T>(value: unknown, conversion: () => T): T {
    try {
      return conversion();
    } catch (cause) {
      if (cause instanceof ChecksumError) throw new ChecksumError(cause.message, { ...context, cause });
      throw new ValueError(messageOf(cause), { ...context, value, cause });
    }
  }
  function encode(value: unknown): Uint8Array {
    const bytes = args!.encode!(value, byteOrder);
    if (!isBytes(bytes) || bytes.length !== args!.length)
      throw new Error(`The codec of args gave ${show(bytes)}. Have it return ${count(args!.length, 'byte')}.`);
    if (bytes[0]! & taken)
      throw new Error(`The header or the parity takes the bits ${hex(taken)} of the first byte. Leave them 0.`);
    return new Uint8Array(bytes);
  }

  return async (value) => {
    const bytes = args && convert(value, () => encode(value));
    if (!reply) return session.writeRawAsync(plan, bytes ?? Uint8Array.from(command.data));
    const own = { ...plan, transfers: [{ ...plan.transfers[0]!, args: bytes }] };
    const received = await session.enqueue(own, async (runner) => {
      try {
        return await runner.readRaw(own);
      } finally {
        // A chip whose reply was spoilt has still begun its work.
        if (pauseMs > 0) await clockOf(session.bus).sleep(pauseMs);
      }
    });
    session.beliefs.ageFlags();
    return convert(received, () => reply.decode(received, byteOrder));
  };
}

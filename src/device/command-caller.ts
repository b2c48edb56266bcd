import { clockOf } from '../bus/clock';
import { ChecksumError, ValueError } from '../errors';
import type { Command } from '../map/layout';
import { isBytes } from '../util/checks';
import { count, messageOf, show } from '../util/format';
import { planCommand } from './plan/command-plan';
import type { Session } from './run/session';

/** Makes the function of a command's property. */
export function createCaller(session: Session, command: Command): (args?: unknown) => Promise<unknown> {
  const { name, address, args, reply, byteOrder, protocol } = command;
  const plan = planCommand(session.plans.layout, command);
  const context = { ...session.owner, field: name, register: address };
  // On SPI the reply comes within the selection, so the chip gets its time after it.
  const pauseMs = session.link.views.wire === 'spi' ? (protocol.framing.readDelayMs ?? 0) : 0;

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
    if (isBytes(bytes) && bytes.length === args!.length) return new Uint8Array(bytes);
    throw new Error(`The codec of args gave ${show(bytes)}. Have it return ${count(args!.length, 'byte')}.`);
  }

  return async (value) => {
    const bytes = args && convert(value, () => encode(value));
    if (!reply) return session.writeRawAsync(plan, bytes ?? Uint8Array.from(command.data));
    const own = { ...plan, transfers: [{ ...plan.transfers[0]!, args: bytes }] };
    const received = await session.enqueue(own, async (runner) => {
      const answer = await runner.readRaw(own);
      if (pauseMs > 0) await clockOf(session.bus).sleep(pauseMs);
      return answer;
    });
    session.beliefs.ageFlags();
    return convert(received, () => reply.decode(received, byteOrder));
  };
}

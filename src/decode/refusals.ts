/** Refuses the classes whose traffic the decoder would get wrong. */
import { headerOf } from '../bus/protocol/frames';
import type { Layout } from '../map/layout';
import type { Protocol } from '../map/protocols';
import { UsageError } from '../util/usage-error';

/**
 * Refuses a class that uses a packet anywhere. A packet's frames cannot be parsed, and could pass for any register's.
 */
export function checkNoPacket({ name, protocols }: Layout): void {
  if (!protocols.some(({ framing }) => framing.packet)) return;
  throw new UsageError(
    `${name} has a packet, which makes frames and cannot take them apart, so its traffic cannot be decoded. Replay the capture with ScriptedBus.fromWire.`,
  );
}

/**
 * Refuses a class with `selectEach`, unless the first bytes of each access tell how many follow, and for which chip.
 */
export function checkSelections({ name, chip, registers, commands, memories }: Layout): void {
  const check = (what: string, { framing }: Protocol, mayBurst: (hasAddress: boolean) => boolean): void => {
    const { selectEach, pipelined, separateData } = framing.spi;
    const isSplit = separateData || (!framing.isCommand && (pipelined || framing.readDelayMs));
    const isUnclear = (['read', 'write'] as const).some((op) => {
      const { a, d, n } = headerOf('spi', framing, op).widths;
      return d > 0 || (n === 0 && mayBurst(a > 0));
    });
    if (!selectEach || !(isSplit || isUnclear)) return;
    throw new UsageError(
      `${name} has spi.selectEach, and a capture does not show which selections make one access to ${what}. Replay it with ScriptedBus.fromWire.`,
    );
  };
  for (const { field, kind, protocol } of registers)
    check(
      field,
      protocol,
      (hasAddress) => kind === 'fifo' || protocol.isCounted || (hasAddress && chip.addressing !== 'register'),
    );
  for (const command of commands.values()) check(command.name, command.protocol, () => false);
  for (const memory of memories.values()) check(memory.name, memory.protocol, () => true);
}

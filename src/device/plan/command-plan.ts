import type { WireKind } from '../../bus/protocol/frames';
import { AccessError } from '../../errors';
import { commandOf } from '../../map/effects';
import type { Owner } from '../../map/field-values';
import type { Cell, Command, Layout } from '../../map/layout';
import { turnOf } from './footprint';
import type { RawPlan } from './raw-plan';
import { registerOf, toTransfer, type Transfer } from './transfers';

/** The error for a command or a memory that is assigned, or named as a field. */
export function hasNoValue({ commands }: Layout, field: string, owner: Owner): AccessError {
  const message = commands.has(field)
    ? 'It is a command, and has no value. Call it, and await it.'
    : `It is a memory, and has no single value. Use ${field}.read(offset, length) or ${field}.write(offset, bytes).`;
  return new AccessError(message, { ...owner, field });
}

/** Plans a command: a write of its arguments, or a read of its reply. It stores nothing, so it reaches no address. */
export function planCommand(layout: Layout, command: Command): RawPlan {
  const { name, address, page, data, protocol, resetsChip, args, reply } = command;
  const cells = Array<Cell>((reply ?? args ?? data).length).fill(layout.cells[0]!);
  const span = { page, address, cells, protocol, writeShift: 0 };
  const chipAddress = protocol.framing.generalCall && 0;
  const transfers = [toTransfer(layout, span, { extent: 0, resetsChip, movesState: resetsChip, chipAddress })];
  const turn = reply ? turnOf(layout, transfers, [], false) : turnOf(layout, [], transfers, false);
  return { label: name, transfers, flagGuards: undefined, ...turn };
}

/** Whether any command of a class resets the chip. */
export function hasResetCommand({ commands }: Layout): boolean {
  return [...commands.values()].some(({ resetsChip }) => resetsChip);
}

/** A write as the chip takes it. The chip sees only bytes, so a write that spells its reset command counts as a reset. */
export function asTaken(
  layout: Layout,
  transfer: Transfer,
  data: Uint8Array,
  wire: WireKind,
  address: number,
): Transfer {
  if (transfer.resetsChip) return transfer;
  const { page, protocol } = transfer;
  const sent = { op: 'write', register: registerOf(transfer, 'write'), data, page } as const;
  const command = commandOf(layout, sent, { wire, address, framing: { ...protocol.framing, page } });
  return command?.resetsChip ? { ...transfer, resetsChip: true, movesState: true } : transfer;
}

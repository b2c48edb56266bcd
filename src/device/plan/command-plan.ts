import { AccessError } from '../../errors';
import type { Owner } from '../../map/field-values';
import type { Cell, Command, Layout } from '../../map/layout';
import { turnOf } from './footprint';
import type { RawPlan } from './raw-plan';
import { toTransfer } from './transfers';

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

import { AccessError } from '../../errors';
import type { Owner } from '../../map/field-values';
import type { Cell, Command, Layout } from '../../map/layout';
import { turnOf } from './footprint';
import type { RawPlan } from './raw-plan';
import { toTransfer } from './transfers';

/** The error for a command that is assigned, or named as a field. */
export function commandHasNoValue(field: string, owner: Owner): AccessError {
  return new AccessError('It is a command, and has no value. Call it, and await it.', { ...owner, field });
}

/** Plans a command. It stores nothing, so it reaches no address. */
export function planCommand(layout: Layout, { name, address, page, data, protocol, resetsChip }: Command): RawPlan {
  const cells = Array<Cell>(data.length).fill(layout.cells[0]!);
  const span = { page, address, cells, protocol, writeShift: 0 };
  const transfers = [toTransfer(layout, span, { extent: 0, resetsChip, movesState: resetsChip })];
  return { label: name, transfers, flagGuards: undefined, ...turnOf(layout, [], transfers, false) };
}

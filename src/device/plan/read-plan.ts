import { AccessError } from '../../errors';
import { contextOf, type Owner } from '../../map/field-values';
import { guardsOf, inputsOf, type Guard } from '../../map/guards';
import type { Field, Layout, Target } from '../../map/layout';
import { list } from '../../util/format';
import { isRemembered, planFieldFetch, registersOf, type Fetch } from './fetch';
import { turnOf, type Turn } from './footprint';
import { isLowFirst } from './read-transfers';
import type { Transfer } from './transfers';

/** A read whose one reply is all there is to it: no page, cache, flag or guard. Its fields point into that reply. */
export interface DirectRead {
  readonly transfer: Transfer;
  readonly fields: readonly Field[];
}

/** Reads some fields. */
export interface ReadPlan extends Turn {
  readonly targets: readonly Target[];
  readonly fetch: Fetch;
  readonly guards: readonly Guard[];
  /** Clear-on-read flags, whose memory this read uses up. */
  readonly flags: readonly Field[];
  readonly direct: DirectRead | undefined;
}

/** Refuses a field that cannot be read or written as a value. */
export function checkAccess(field: Field, use: 'read' | 'write', owner: Owner): void {
  const { access, kind } = field.traits;
  let reason: string | undefined;
  if (kind === 'fifo')
    reason = `A FIFO has no single value. Use ${field.name}.read(length) or ${field.name}.write(bytes).`;
  else if (use === 'read' && access === 'write-only') reason = 'It is write-only. Keep the value that you wrote.';
  else if (use === 'write' && access === 'read-only') reason = 'It is read-only. On a mock, set chip.fields instead.';
  if (reason) throw new AccessError(reason, contextOf(field, owner));
}

function planDirect({ transfers, cached }: Fetch, fields: readonly Field[]): DirectRead | undefined {
  const [transfer] = transfers;
  if (!transfer || transfers.length > 1 || cached.length > 0 || transfer.page !== undefined) return undefined;
  if (transfer.cells.some((cell) => cell.isLearnt || cell.remembered)) return undefined;
  const offsets = new Map(transfer.cells.map(({ index }, offset) => [index, offset]));
  const place = (field: Field): Field => ({
    ...field,
    pieces: field.pieces.map((piece) => ({ ...piece, index: offsets.get(piece.index)! })),
  });
  return { transfer, fields: fields.map(place) };
}

/** Plans a read, or refuses it. */
export function planRead(layout: Layout, targets: readonly Target[], useCache: boolean, owner: Owner): ReadPlan {
  const fields = targets.flatMap((target) => target.fields);
  for (const field of fields) checkAccess(field, 'read', owner);
  const guards = guardsOf(fields, 'read');
  const inputs = inputsOf(fields, guards);
  const fetch = planFieldFetch(layout, list(targets.map(({ name }) => name)), [...inputs, ...fields], useCache);
  const isSimple = inputs.length === 0 && !targets.some(({ isList }) => isList);
  return {
    targets,
    fetch,
    guards,
    flags: fields.filter(isRemembered),
    direct: isSimple ? planDirect(fetch, fields) : undefined,
    ...turnOf(layout, registersOf(fetch), [], !fetch.together.values.some(isLowFirst)),
  };
}

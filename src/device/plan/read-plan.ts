import { AccessError } from '../../errors';
import { contextOf, type Owner } from '../../map/field-values';
import type { Condition, Field, Layout, Register, Target } from '../../map/layout';
import { list } from '../../util/format';
import { planTransfers } from './bursts';
import { planDirect, type Direct } from './direct';
import type { SnapshotBuilder } from '../run/snapshot';
import type { Transfer } from './transfers';

/** Brings some registers into a device's image. */
export interface Fetch {
  /** The fields that it serves, for errors. */
  readonly label: string;
  /** Registers that are always read. */
  readonly live: readonly Register[];
  /** Registers that are read only while the cache lacks them. */
  readonly cached: readonly Register[];
  /** What to read once the cache has all of `cached`. */
  readonly transfers: readonly Transfer[];
  /** Whether those are on more than one page. */
  readonly changesPage: boolean;
}

/** A condition from `@ValidWhen`, and the field that depends on it. */
export interface Guard extends Condition {
  readonly dependent: Field;
}

/** Reads some fields. */
export interface ReadPlan {
  readonly targets: readonly Target[];
  readonly fetch: Fetch;
  readonly guards: readonly Guard[];
  /** Clear-on-read flags, whose memory this read uses up. */
  readonly latched: readonly Field[];
  /** Present if one transfer's reply is all there is to the read. */
  readonly direct: Direct | undefined;
  /** Made when the plan first serves `readFields`; a property's getter has no use for it. */
  toSnapshot: SnapshotBuilder | undefined;
}

/** Plans to fetch registers, each paired with whether the cache may serve it. */
export function planFetch(layout: Layout, label: string, needs: Iterable<[Register, boolean]>): Fetch {
  const mayBeCached = new Map<Register, boolean>();
  for (const [register, allowed] of needs) {
    mayBeCached.set(register, allowed && (mayBeCached.get(register) ?? register.cells.every((cell) => cell.cached)));
  }
  const live = [...mayBeCached.keys()].filter((register) => !mayBeCached.get(register));
  const cached = [...mayBeCached.keys()].filter((register) => mayBeCached.get(register));
  const changesPage = new Set(live.map(({ page }) => page).filter((page) => page !== undefined)).size > 1;
  return { label, live, cached, transfers: planTransfers(layout, live), changesPage };
}

/** Plans to fetch the registers of some fields. Bits that the chip changes by itself never come from the cache. */
export function planFieldFetch(layout: Layout, label: string, fields: readonly Field[], useCache: boolean): Fetch {
  const needs = fields.flatMap(({ parts }) =>
    parts.map(({ register, pieces }): [Register, boolean] => [
      register,
      useCache && pieces.every(({ index, mask, shift }) => ((mask << shift) & ~layout.cells[index]!.preserved) === 0),
    ]),
  );
  return planFetch(layout, label, needs);
}

/** The conditions that some fields depend on, each once. */
export function guardsOf(fields: readonly Field[]): Guard[] {
  const guards = new Map<Condition, Guard>();
  for (const dependent of fields) {
    for (const condition of dependent.validWhen)
      if (!guards.has(condition)) guards.set(condition, { ...condition, dependent });
  }
  return [...guards.values()];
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

/** Plans a read, or refuses it. */
export function planRead(layout: Layout, targets: readonly Target[], useCache: boolean, owner: Owner): ReadPlan {
  const fields = targets.flatMap((target) => target.fields);
  for (const field of fields) checkAccess(field, 'read', owner);
  const guards = guardsOf(fields);
  const label = list(targets.map(({ name }) => name));
  const fetch = planFieldFetch(layout, label, [...guards.map(({ field }) => field), ...fields], useCache);
  return {
    targets,
    fetch,
    direct: targets.some(({ isList }) => isList) ? undefined : planDirect(fetch.transfers, fields),
    guards,
    latched: fields.filter(isLatched),
    toSnapshot: undefined,
  };
}

/** Whether a field is a flag that is remembered from any read of its register. */
export function isLatched({ traits }: Field): boolean {
  return traits.kind === 'bit' && traits.effects.includes('clearOnRead');
}

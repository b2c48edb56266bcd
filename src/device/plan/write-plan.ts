/** Plans a write of some fields, as far as their names tell. With inputs, guarded-write.ts finishes it at each call. */
import { AccessError } from '../../errors';
import { contextOf, type Owner } from '../../map/field-values';
import { guardsOf, inputsOf, type Guard } from '../../map/guards';
import type { Condition, Field, Layout, Target } from '../../map/layout';
import { list } from '../../util/format';
import { guardedFlagsIn, planFieldFetch, registersOf, type Fetch } from './fetch';
import { turnOf, type Turn } from './footprint';
import { checkAccess, planRead, type ReadPlan } from './read-plan';
import { isLowFirst } from './read-transfers';
import { mayReset } from './transfers';
import { assignedBy, assignsPartOf, needingFreeze, orderWrites, preservedBits } from './write-order';
import { planSteps, type WriteStep, type WriteTransfer } from './write-steps';

/** The fields that a write depends on: guards, those that scales follow, and those of `thaws`. */
export interface WriteInputs {
  readonly fields: readonly Field[];
  readonly guards: readonly Guard[];
  /** The freezes whose field the call assigns too. Like a guard, one that the call ends goes after its dependant. */
  readonly thaws: readonly Guard[];
  /** The inputs whose value after the call does not depend on the one before, since the call assigns all their bits. */
  readonly replaced: ReadonlySet<Field>;
  /** Reads the inputs that are not replaced. */
  readonly fetch: Fetch | undefined;
  /** Reads the replaced ones, for a call whose order depends on what they were. */
  readonly fetchReplaced: Fetch | undefined;
  /** The steps of the last call, and what it did to the guards. A loop mostly does the same each time. */
  last: { readonly key: string; readonly steps: readonly WriteStep[] } | undefined;
}

/** A write that involves no page, cache, shadow, flag or guard. */
export interface DirectWrite {
  readonly transfer: WriteTransfer;
  readonly mustRead: boolean;
}

/** Holds a field at a value during a write, for `@FrozenBy`. */
export interface Freeze {
  readonly condition: Condition;
  readonly read: ReadPlan;
  readonly write: WritePlan;
  /** `false` where the call assigns that field itself. A call that fails restores it all the same. */
  readonly restores: boolean;
}

type InputsOrSteps =
  | { readonly inputs: undefined; readonly steps: readonly WriteStep[] }
  | { readonly inputs: WriteInputs; readonly steps: undefined };

/** Writes some fields. */
export type WritePlan = Turn & {
  readonly targets: readonly Target[];
  /** In the order named. */
  readonly fields: readonly Field[];
  /** Indices into `fields`, widest first, so that of two that overlap the narrower wins, or else the last named. */
  readonly stagingOrder: readonly number[];
  /** All the bits that the caller gives, by cell. */
  readonly assigned: ReadonlyMap<number, number>;
  readonly label: string;
  /** What to set before the write, and restore after it. */
  readonly freezes: readonly Freeze[];
  /** Present if one transfer, and at most a read of the same bytes, is all there is to the write. */
  readonly direct: DirectWrite | undefined;
} & InputsOrSteps;

function planInputs(
  layout: Layout,
  fields: readonly Field[],
  assigned: ReadonlyMap<number, number>,
): WriteInputs | undefined {
  const guards = guardsOf(fields, 'write');
  const inputs = inputsOf(fields, guards);
  const thaws = needingFreeze(fields)
    .map((dependant): Guard => ({ condition: dependant.frozenBy!, dependant, kind: 'valid' }))
    .filter(({ condition }) => assignsPartOf(assigned, condition.field));
  if (inputs.length + thaws.length === 0) return undefined;
  const isReplaced = (input: Field): boolean =>
    input.pieces.every(({ index, mask, shift }) => {
      const { readOnly, writeOneToClear, writeZeroToClear } = layout.cells[index]!;
      // An overlay may send a flag the bit that leaves it as it is; assigning the flag itself always clears it.
      const unsure = readOnly | (fields.includes(input) ? 0 : writeOneToClear | writeZeroToClear);
      return ((mask << shift) & (unsure | ~(assigned.get(index) ?? 0))) === 0;
    });
  const replaced = new Set(inputs.filter(isReplaced));
  const dependants = fields.filter((field) => field.scaledBy || field.validWhen.length + field.writableWhen.length > 0);
  const label = list(dependants.map(({ name }) => name));
  const fetchOf = (some: Field[]): Fetch | undefined =>
    some.length > 0 ? planFieldFetch(layout, label, some) : undefined;
  const fetch = fetchOf(inputs.filter((input) => !replaced.has(input)));
  const all = inputsOf(fields, [...guards, ...thaws]);
  return { fields: all, guards, thaws, replaced, fetch, fetchReplaced: fetchOf([...replaced]), last: undefined };
}

function turnOfWrite(
  layout: Layout,
  { fields, assigned, inputs }: Pick<WritePlan, 'fields' | 'assigned' | 'inputs'>,
): Turn {
  const resets = [...assigned].some(([index, bits]) => mayReset(layout.cells[index]!, bits));
  const isOrdered = resets || [...fields, ...(inputs?.fields ?? [])].some(isLowFirst);
  const written = [...new Set(fields.flatMap(({ parts }) => parts.map(({ register }) => register)))];
  const preserving = written.filter((register) => preservedBits(register, assigned).some(Boolean));
  const flagGuards = guardedFlagsIn(preserving.flatMap(({ cells }) => cells)).flatMap(({ validWhen }) =>
    validWhen.flatMap(({ field }) => field.parts.map(({ register }) => register)),
  );
  const read = [...preserving, ...flagGuards, ...registersOf(inputs?.fetch), ...registersOf(inputs?.fetchReplaced)];
  return turnOf(layout, read, written, !isOrdered);
}

function planDirect(steps: readonly WriteStep[]): DirectWrite | undefined {
  const [transfer, ...more] = steps.flatMap(({ transfers }) => transfers);
  if (!transfer || more.length > 0 || transfer.movesState || transfer.page !== undefined) return undefined;
  const reads = steps[0]!.fetch?.transfers ?? [];
  const isSame = reads.length <= 1 && reads.every(({ cells }) => cells.length === transfer.cells.length);
  return isSame ? { transfer, mustRead: reads.length > 0 } : undefined;
}

/** Plans a write, or refuses it. */
export function planWrite(layout: Layout, targets: readonly Target[], owner: Owner): WritePlan {
  const fields = targets.flatMap((target) => target.fields);
  for (const field of fields) checkAccess(field, 'write', owner);
  const assigned = assignedBy(fields);
  const inputs = planInputs(layout, fields, assigned);
  const label = list(targets.map(({ name }) => name));
  const stagingOrder = fields.map((_, i) => i).sort((a, b) => fields[b]!.bitCount - fields[a]!.bitCount);
  const freezes = [...new Set(needingFreeze(fields).map(({ frozenBy }) => frozenBy!))].map((condition): Freeze => {
    const { field } = condition;
    if (field.frozenBy)
      throw new AccessError('A field that freezes others cannot have @FrozenBy itself.', contextOf(field, owner));
    const own = [layout.targets.get(field.name)!];
    return {
      condition,
      read: planRead(layout, own, true, owner),
      write: planWrite(layout, own, owner),
      restores: !assignsPartOf(assigned, field),
    };
  });
  const { footprint, pauses } = turnOfWrite(layout, { fields, assigned, inputs });
  const turn = { freezes, footprint: freezes.length > 0 ? undefined : footprint, pauses };
  const common = { targets, fields, stagingOrder, assigned, label, ...turn };
  if (inputs) return { ...common, direct: undefined, inputs, steps: undefined };
  const writes = orderWrites(layout, fields, new Map());
  if (!writes) {
    const message =
      'Each of these low-first values needs a register of the other written first. Write them one by one.';
    throw new AccessError(message, { ...owner, field: label });
  }
  const steps = planSteps(layout, writes);
  return { ...common, direct: freezes.length > 0 ? undefined : planDirect(steps), inputs, steps };
}

/**
 * Plans a write that depends on other fields, its inputs, once their values are known. Every refusal comes before any
 * write. An input that the call replaces is read only if the order of the writes depends on what it held.
 *
 * Take `sleep` in bit 4 of 0x00, and `prescale` at 0xfe, which is `@WritableWhen('sleep', true)`:
 *
 * - `{ prescale: 0x79 }` reads 0x00. If that gives 10, the guard's change is `'none'`. If 00, the call is refused.
 * - `{ prescale: 0x79, sleep: true }` is right whatever `sleep` was, so the change is `'made'` without a look at it.
 * - `{ prescale: 0x79, sleep: false }` is right only if the chip is asleep now. {@link planGuardedSteps} gives
 *   `undefined`, and the runner reads 0x00 and asks again. With 10 the change is `'ended'`; with 00 the call is refused.
 *
 * write-order.ts then puts the writes in order, by those changes.
 */
import { AccessError } from '../../errors';
import { afterWrite, resetsWith } from '../../map/effects';
import { contextOf, type Owner } from '../../map/field-values';
import { checkGuard, holds, refusalBy, type Guard } from '../../map/guards';
import type { Field, Layout } from '../../map/layout';
import { assignsPartOf, locksOwnRegister, orderWrites, type GuardChange, type RegisterWrite } from './write-order';
import type { WriteInputs, WritePlan } from './write-plan';
import { planSteps, type WriteStep } from './write-steps';

/** The chip before and after a call, as far as the call's inputs go, and the bits that the call assigns. */
interface Images {
  readonly before: Uint8Array;
  readonly after: Uint8Array;
  readonly staged: Uint8Array;
}

/** A write that has inputs. */
export type GuardedPlan = WritePlan & { readonly inputs: WriteInputs };

/** Works out what the inputs of a write will hold when it has ended. */
export function foreseeInputs(layout: Layout, { inputs, assigned }: GuardedPlan, images: Images): void {
  for (const { index } of inputs.fields.flatMap(({ pieces }) => pieces)) {
    const bits = assigned.get(index) ?? 0;
    images.after[index] = afterWrite(layout.cells[index]!, images.before[index]!, images.staged[index]!, bits);
  }
}

/** What the call does to a guard, or `undefined` if that depends on a value not yet read. Throws if the guard forbids it. */
function judge(
  guard: Guard,
  plan: GuardedPlan,
  images: Images,
  wasRead: boolean,
  owner: Owner,
): GuardChange | undefined {
  const { condition, kind } = guard;
  const isAssigned = assignsPartOf(plan.assigned, condition.field);
  if (kind === 'valid' || !isAssigned) checkGuard(guard, images.after, owner);
  if (!isAssigned) return 'none';
  if (holds(condition, images.after)) {
    if (!wasRead) return locksOwnRegister(guard) ? undefined : 'made';
    return holds(condition, images.before) ? 'none' : 'made';
  }
  if (!wasRead) return undefined;
  checkGuard(guard, images.before, owner);
  return 'ended';
}

/** Refuses a field that is written after a reset, unless what it depends on is certain by then. */
function checkAfterReset(
  layout: Layout,
  later: readonly RegisterWrite[],
  plan: GuardedPlan,
  images: Images,
  owner: Owner,
): void {
  const fields = new Set(later.flatMap((write) => [...write.fields]));
  const isRenewed = (input: Field): boolean =>
    plan.inputs.replaced.has(input) && later.some(({ assigned }) => assignsPartOf(assigned, input));
  const remedy = 'and this call resets the chip first. Write the reset in a call of its own.';
  const resets = Uint8Array.from(layout.cells, ({ reset }) => reset);
  for (const guard of plan.inputs.guards) {
    const { condition, dependant } = guard;
    if (!fields.has(dependant) || (isRenewed(condition.field) && holds(condition, images.after))) continue;
    const isDeclared = condition.field.parts.every(({ register }) => register.reset !== undefined);
    if (!isDeclared || !holds(condition, resets)) throw refusalBy(guard, remedy, owner);
  }
  for (const field of fields) {
    if (!field.scaledBy || isRenewed(field.scaledBy.field)) continue;
    throw new AccessError(`Its scale follows ${field.scaledBy.field.name}, ${remedy}`, contextOf(field, owner));
  }
}

/**
 * The steps of a guarded write. `undefined` means that the order depends on what the replaced inputs held before:
 * fetch them, and ask again with `knowsReplaced`.
 */
export function planGuardedSteps(
  layout: Layout,
  plan: GuardedPlan,
  images: Images,
  knowsReplaced: boolean,
  owner: Owner,
): readonly WriteStep[] | undefined {
  const { inputs } = plan;
  const isReset = (assigned: WritePlan['assigned']): boolean =>
    [...assigned].some(([index, bits]) => resetsWith(layout.cells[index]!, images.staged[index]!, bits));
  const resets = isReset(plan.assigned);
  const changes = new Map<Guard, GuardChange>();
  for (const guard of inputs.guards) {
    const { field } = guard.condition;
    const change = judge(guard, plan, images, knowsReplaced || !inputs.replaced.has(field), owner);
    if (!change) return undefined;
    // A reset in the same call may end a guard that holds now, so one that the call assigns anew goes first all the same.
    changes.set(guard, resets && change === 'none' && inputs.replaced.has(field) ? 'made' : change);
  }
  const thawed = inputs.thaws.map(({ condition }) => !holds(condition, images.after));
  const key = [resets, ...changes.values(), ...thawed].join();
  if (inputs.last?.key === key) return inputs.last.steps;

  for (const thaw of inputs.thaws.filter((_, i) => thawed[i])) changes.set(thaw, 'ended');
  const writes = orderWrites(layout, plan.fields, changes);
  if (!writes) {
    if (!knowsReplaced && inputs.fetchReplaced) return undefined;
    const message = 'No order of these writes meets all their guards. Write them in separate calls.';
    throw new AccessError(message, { ...owner, field: plan.label });
  }
  if (resets) {
    const later = writes.slice(writes.findIndex(({ assigned }) => isReset(assigned)) + 1);
    checkAfterReset(layout, later, plan, images, owner);
  }
  return (inputs.last = { key, steps: planSteps(layout, writes) }).steps;
}

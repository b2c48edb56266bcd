import { insert, type Raw } from '../../codecs/pieces';
import { AccessError, ValueError } from '../../errors';
import { contextOf, decodeField, encodeAssignment, type Owner } from '../../map/field-values';
import type { Field, Target } from '../../map/layout';
import { show } from '../../util/format';
import type { Beliefs } from '../state/beliefs';
import { isLatched, type Guard, type ReadPlan } from '../plan/read-plan';
import { snapshotBuilder } from './snapshot';
import type { WritePlan } from '../plan/write-plan';

/** Checked bits, and the field that they are for. */
export type Assignment = readonly [field: Field, raw: Raw];

function checkGuard({ field, value, dependent }: Guard, actual: unknown, owner: Owner): void {
  if (actual === value) return;
  const message = `It is valid only while ${field.name} is ${show(value)}, and ${field.name} is ${show(actual)}.`;
  throw new AccessError(message, contextOf(dependent, owner));
}

function valueOf(field: Field, plan: ReadPlan, beliefs: Beliefs, owner: Owner): unknown {
  return decodeField(field, plan.latched.length > 0 && isLatched(field) ? beliefs.latches : beliefs.image, owner);
}

function valueOfTarget({ fields, isList }: Target, plan: ReadPlan, beliefs: Beliefs, owner: Owner): unknown {
  return isList
    ? fields.map((field) => valueOf(field, plan, beliefs, owner))
    : valueOf(fields[0]!, plan, beliefs, owner);
}

function checkGuards(plan: ReadPlan, beliefs: Beliefs, owner: Owner): void {
  for (const guard of plan.guards) checkGuard(guard, decodeField(guard.field, beliefs.image, owner), owner);
}

/** Runs only after every value is decoded, so that a read that fails loses no flag. */
function useUpLatches(plan: ReadPlan, beliefs: Beliefs): void {
  for (const { pieces } of plan.latched) insert(pieces, 0, beliefs.latches);
}

/** The value of a fetched plan's only target. */
export function takeValue(plan: ReadPlan, beliefs: Beliefs, owner: Owner): unknown {
  if (plan.guards.length > 0) checkGuards(plan, beliefs, owner);
  const value = valueOfTarget(plan.targets[0]!, plan, beliefs, owner);
  if (plan.latched.length > 0) useUpLatches(plan, beliefs);
  return value;
}

/** The values of a fetched plan, by name. */
export function takeSnapshot(plan: ReadPlan, beliefs: Beliefs, owner: Owner): Record<string, unknown> {
  checkGuards(plan, beliefs, owner);
  const values = plan.targets.map((target) => valueOfTarget(target, plan, beliefs, owner));
  useUpLatches(plan, beliefs);
  return named(plan, values);
}

/** The values of a direct read, by name. */
export function snapshotOfReply(
  plan: ReadPlan,
  fields: readonly Field[],
  reply: Uint8Array,
  owner: Owner,
): Record<string, unknown> {
  return named(
    plan,
    fields.map((field) => decodeField(field, reply, owner)),
  );
}

function named(plan: ReadPlan, values: readonly unknown[]): Record<string, unknown> {
  return (plan.toSnapshot ??= snapshotBuilder(plan.targets.map(({ name }) => name)))(values);
}

/** Checks a value for each target of a write, before any traffic. */
export function encodeAll({ targets }: WritePlan, values: readonly unknown[], owner: Owner): Assignment[] {
  const assignments: Assignment[] = [];
  targets.forEach(({ name, fields, isList }, i) => {
    const value = values[i];
    const entries = isList ? listOf(value) : [value];
    if (entries?.length !== fields.length) {
      const message = `${show(value)} does not fit. Give an array of ${fields.length} values, or set one as ${name}[index].`;
      throw new ValueError(message, { ...contextOf(fields[0]!, owner), field: name, value });
    }
    fields.forEach((field, at) => assignments.push([field, encodeAssignment(field, entries[at], owner)]));
  });
  return assignments;
}

function listOf(value: unknown): unknown[] | undefined {
  return typeof value === 'object' && value !== null && Symbol.iterator in value && 'length' in value
    ? [...(value as Iterable<unknown>)]
    : undefined;
}

/** Checks the conditions of a write. */
export function checkWriteGuards(plan: WritePlan, staged: Uint8Array, beliefs: Beliefs, owner: Owner): void {
  for (const guard of plan.guards) {
    checkGuard(guard, decodeField(guard.field, guard.isAssigned ? staged : beliefs.image, owner), owner);
  }
}

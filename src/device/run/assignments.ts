import { insert, type Raw } from '../../codecs/pieces';
import { ValueError } from '../../errors';
import { checkUnscaled, contextOf, conversionIn, encodeAssignment, type Owner } from '../../map/field-values';
import type { Field } from '../../map/layout';
import { show } from '../../util/format';
import type { WritePlan } from '../plan/write-plan';

/** The checked bits for each field of a plan. For a field whose scale follows another, it is still the value. */
export type Assignments = readonly Raw[];

/** Checks a value for a field, before any traffic. */
export function encodeOne(field: Field, value: unknown, owner: Owner): Raw {
  if (field.scaledBy === undefined) return encodeAssignment(field, value, owner);
  checkUnscaled(field, value, owner);
  return value as number;
}

function listOf(value: unknown): unknown[] | undefined {
  return typeof value === 'object' && value !== null && Symbol.iterator in value && 'length' in value
    ? [...(value as Iterable<unknown>)]
    : undefined;
}

/** Checks a value for each target of a write, before any traffic. */
export function encodeAll({ targets }: WritePlan, values: readonly unknown[], owner: Owner): Assignments {
  return targets.flatMap(({ name, fields, isList }, i) => {
    const value = values[i];
    const entries = isList ? listOf(value) : [value];
    if (entries?.length !== fields.length) {
      const message = `${show(value)} does not fit. Give an array of ${fields.length} values, or set one as ${name}[index].`;
      throw new ValueError(message, { ...contextOf(fields[0]!, owner), field: name, value });
    }
    return fields.map((field, at) => encodeOne(field, entries[at], owner));
  });
}

/** Puts the assigned bits into an image. A field whose scale follows another is left out, unless `scales` has that. */
export function stage(
  { fields, stagingOrder }: WritePlan,
  assignments: Assignments,
  staged: Uint8Array,
  scales?: { readonly image: Uint8Array; readonly owner: Owner },
): void {
  for (let n = 0; n < stagingOrder.length; n++) {
    const field = fields[stagingOrder[n]!]!;
    let raw = assignments[stagingOrder[n]!]!;
    if (field.scaledBy !== undefined) {
      if (!scales) continue;
      raw = encodeAssignment(field, raw, scales.owner, conversionIn(field, scales.image, scales.owner));
    }
    insert(field.ownedPieces, raw, staged);
  }
}

/** The only place where `@ValidWhen` and `@WritableWhen` are judged. A guard is judged by the bits in an image. */
import { AccessError } from '../errors';
import { attempt } from '../util/attempt';
import { show } from '../util/format';
import { contextOf, decodeField, type Owner } from './field-values';
import type { Condition, Field } from './layout';

/** A condition, and a field that depends on it. */
export interface Guard {
  readonly condition: Condition;
  readonly dependant: Field;
  /** `'valid'` from `@ValidWhen`, `'writable'` from `@WritableWhen`. */
  readonly kind: 'valid' | 'writable';
}

/** The guards of an access to some fields. A scale is only as valid as the field that it follows. */
export function guardsOf(fields: readonly Field[], use: 'read' | 'write'): Guard[] {
  return fields.flatMap((dependant): Guard[] => [
    ...[...dependant.validWhen, ...(dependant.scaledBy?.field.validWhen ?? [])].map(
      (condition) => ({ condition, dependant, kind: 'valid' }) as const,
    ),
    ...(use === 'write' ? dependant.writableWhen : []).map(
      (condition) => ({ condition, dependant, kind: 'writable' }) as const,
    ),
  ]);
}

/** The other fields that an access to some fields needs: guards, and those that scales follow. */
export function inputsOf(fields: readonly Field[], guards: readonly Guard[]): Field[] {
  const scales = fields.flatMap(({ scaledBy }) => (scaledBy ? [scaledBy.field] : []));
  return [...new Set([...guards.map(({ condition }) => condition.field), ...scales])];
}

/** Whether a condition holds in an image. Bits that are no valid value of the field are not the wanted one. */
export function holds({ field, value }: Condition, image: Uint8Array): boolean {
  return attempt(() => decodeField(field, image, {}) === value) ?? false;
}

/** The error for an access that a guard rules out. `reason` follows the rule in the same sentence. */
export function refusalBy({ condition, dependant, kind }: Guard, reason: string, owner: Owner): AccessError {
  const rule = `It is ${kind} only while ${condition.field.name} is ${show(condition.value)}`;
  return new AccessError(`${rule}, ${reason}`, contextOf(dependant, owner));
}

/** Throws unless a guard holds in an image. */
export function checkGuard(guard: Guard, image: Uint8Array, owner: Owner): void {
  if (holds(guard.condition, image)) return;
  const { field } = guard.condition;
  throw refusalBy(guard, `and ${field.name} is ${show(decodeField(field, image, owner))}.`, owner);
}

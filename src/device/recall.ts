import { AccessError } from '../errors';
import { contextOf, decodeField } from '../map/field-values';
import { inputsOf } from '../map/guards';
import type { Field } from '../map/layout';
import type { Device, FieldName, FieldValue } from './device';
import { sessionOf } from './run/session';

/**
 * A field's value as this device last read or wrote it, without traffic. It is `undefined` before that, and after
 * whatever ends a cache. The field's register needs `remember` or `cache`. A write-only field can be recalled if nothing
 * else in its register can be read.
 */
export function recall<D extends Device, K extends FieldName<D>>(device: D, name: K): FieldValue<D, K> | undefined {
  const { plans, beliefs, owner } = sessionOf(device);
  const named = plans.find([name], owner);
  const { fields, isList } = named.targets[0]!;
  const registers = [...fields, ...inputsOf(fields, [])].flatMap(({ parts }) => parts.map(({ register }) => register));
  // If another field of the register can be read, that read would replace the remembered write-only bits with whatever
  // the chip sends. So such a field is refused, by planning a read of it, which throws.
  const isRead = ({ traits, parts }: Field): boolean =>
    traits.access !== 'write-only' && parts.some(({ register }) => registers.includes(register));
  if (fields[0]!.traits.access !== 'write-only' || plans.layout.fields.some(isRead)) named.read(owner);
  if (!registers.every(({ cells }) => cells.every(({ isLearnt }) => isLearnt))) {
    const message = 'Its register is not remembered. Declare it with register(address, { remember: true }).';
    throw new AccessError(message, contextOf(fields[0]!, owner));
  }
  const image = new Uint8Array(plans.layout.cells.length);
  if (!registers.every((register) => beliefs.cache!.recall({ register, cachedUnder: [] }, image))) return undefined;
  const values = fields.map((field) => decodeField(field, image, owner));
  return (isList ? values : values[0]) as FieldValue<D, K>;
}

import { ValueError, type FieldInfo, type RegisterMap } from '../index';
import { count, show } from '../util/format';

/** Returns the values for a `@Repeat` property, or refuses what is not one value for each element. */
export function checkList(map: RegisterMap, elements: readonly FieldInfo[], value: unknown): unknown[] {
  const list = value as ArrayLike<unknown> | null;
  if (typeof list === 'object' && list?.length === elements.length) return elements.map((_, i) => list[i]);
  throw new ValueError(`Give ${count(elements.length, 'value')}, not ${show(value)}.`, {
    device: map.name,
    field: elements[0]!.property,
    value,
  });
}

/** Refuses a value that a field cannot hold, at any of its scales if it has `scale.by`. */
export function checkFits(field: FieldInfo, value: unknown): void {
  let refusal: unknown;
  for (const by of field.scaleBy ? Object.keys(field.scaleBy.table) : [undefined]) {
    try {
      return void field.encode(value, by);
    } catch (error) {
      refusal = error;
    }
  }
  throw refusal;
}

import { ValueError } from '../../index';
import { encodeField } from '../../map/field-values';
import type { Field, Layout } from '../../map/layout';
import { count, show } from '../../util/format';

/** Returns the values for a `@Repeat` property, or refuses what is not one value for each element. */
export function checkList(layout: Layout, elements: readonly Field[], value: unknown): unknown[] {
  const list = value as ArrayLike<unknown> | null;
  if (typeof list === 'object' && list?.length === elements.length) return elements.map((_, i) => list[i]);
  throw new ValueError(`Give ${count(elements.length, 'value')}, not ${show(value)}.`, {
    device: layout.name,
    field: elements[0]!.traits.property,
    value,
  });
}

/** Refuses a value that a field cannot hold, at any of its scales if it has `scale.by`. */
export function checkFits(layout: Layout, field: Field, value: unknown): void {
  let refusal: unknown;
  for (const conversion of field.scaledBy?.conversions.values() ?? [field.traits.conversion]) {
    try {
      return void encodeField(field, value, { device: layout.name }, conversion);
    } catch (error) {
      refusal = error;
    }
  }
  throw refusal;
}

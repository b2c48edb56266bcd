import { ValueError } from '../errors';
import type { Target } from '../map/layout';
import { isIntegerIn } from '../util/checks';
import type { NamedPlans } from './plan/plans';
import { INSPECT, printList } from './printing';
import type { Session } from './run/session';

/**
 * The type of a `@Repeat` property. An index reads or writes that element alone, and a bad index is a `ValueError`.
 * Iterating reads all elements at once, in the fewest wire bytes. `console.log` reads nothing, so log `[...list]`. In
 * `readFields` and `writeFields`, one element is named as `'duty[2]'`.
 *
 * The compiler cannot see that `@Repeat` is missing. Under tsc with `emitDecoratorMetadata`, that is a
 * `DefinitionError` at the property's first use, unless it is a block or has a codec. Otherwise the property is one
 * value, whose elements read as `undefined`.
 */
export interface FieldArray<T> extends Iterable<T> {
  readonly length: number;
  [index: number]: T;
}

/** Stands for the type in what `emitDecoratorMetadata` emits, which shows a missing `@Repeat`. It has no instances. */
export const FieldArray: abstract new () => object = class {};

/** Makes the view of a repeated property. Its elements are not own keys, so printing it causes no traffic. */
export function createFieldArray(session: Session, { name, fields }: Target): FieldArray<unknown> {
  const { plans, owner } = session;
  const { length } = fields;
  const isIndex = (key: string | symbol): key is string =>
    typeof key === 'string' && (String(Number(key)) === key || key === 'undefined');
  const outOfRange = (key: string | symbol): ValueError =>
    new ValueError(`There is no element ${String(key)}. Use an index from 0 to ${length - 1}.`, {
      ...owner,
      field: name,
      value: key,
    });
  const elementAt = (key: string | symbol): NamedPlans => {
    if (!isIndex(key) || !isIntegerIn(Number(key), 0, length - 1)) throw outOfRange(key);
    return plans.find([fields[Number(key)]!.name], owner);
  };
  const all = (): unknown[] => session.get(plans.find([name], owner).read(owner)) as unknown[];
  const base = Object.defineProperties(
    { length },
    {
      [Symbol.iterator]: { value: () => all().values() },
      [INSPECT]: { value: () => printList({ name, fields, isList: true }, plans.layout.name) },
    },
  );

  return new Proxy(base as FieldArray<unknown>, {
    get: (_, key): unknown => (isIndex(key) ? session.get(elementAt(key).read(owner)) : Reflect.get(base, key)),
    set(_, key, value) {
      session.set(elementAt(key).write(owner), value);
      return true;
    },
  });
}

import { driverByFraming } from '../bus/replay';
import { DefinitionError } from '../errors';
import { buildLayout } from '../map/build-layout';
import { lineageOf, type AnyClass } from '../map/declarations';
import { Plans } from './plan/plans';
import { accessorsFor } from './properties';

/** A driver class, checked and ready for instances. */
interface PreparedClass {
  readonly plans: Plans;
  readonly hasPlainFields: boolean;
}

/** Instance members, and names that `await` and `JSON.stringify` look up, which would cause traffic. */
const RESERVED = ['bus', 'address', 'then', 'toJSON'];

/** Whether a field may not have this name in a subclass of `base`. */
export function isReservedName(name: string, base: AnyClass): boolean {
  return name in base.prototype || RESERVED.includes(name);
}

const prepared = new WeakMap<AnyClass, PreparedClass>();

/** Checks a subclass of `base` and gives it its accessors, once. */
export function prepareClass(driver: AnyClass, base: AnyClass): PreparedClass {
  let result = prepared.get(driver);
  if (result) return result;
  let hasPlainFields = false;
  for (const { owner, declarations } of lineageOf(driver)) {
    for (const { name, plain } of declarations.flatMap(({ properties }) => [...properties.values()])) {
      if (isReservedName(name, base)) {
        const message = 'The name is taken by a member of Device. Rename the field.';
        throw new DefinitionError(message, { device: driver.name, field: name });
      }
      hasPlainFields ||= plain;
      // A standard decorator on a plain field never sees the prototype, so its accessors are installed here.
      if (!Object.hasOwn(owner.prototype as object, name)) {
        Object.defineProperty(owner.prototype, name, { ...accessorsFor(name), configurable: true });
      }
    }
  }
  prepared.set(driver, (result = { plans: new Plans(buildLayout(driver)), hasPlainFields }));
  for (const { framing } of result.plans.layout.protocols) driverByFraming.set(framing, driver);
  return result;
}

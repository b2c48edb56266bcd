/** The only file that knows the difference between legacy (`experimentalDecorators`) and standard decorators. */
import { checkDeviceClass } from '../device/describe-device';
import { FieldArray } from '../device/field-array';
import { accessorsFor, initialiserError, UNINITIALISED } from '../device/properties';
import { DefinitionError } from '../errors';
import { openDeclarationOf, type PropertyDeclaration } from '../map/declarations';
import { attempt } from '../util/attempt';
import type { FieldDecorator, ModifierDecorator } from './types';

type Edit = (property: PropertyDeclaration) => void;

/** Babel's legacy transform passes a plain field's initialiser in the descriptor. */
type LegacyDescriptor = PropertyDescriptor & { initializer?: (() => unknown) | null };

const MISPLACED =
  'Decorators go on public instance properties with plain names, not on static, #private or symbol ones or on methods.';

/** Applies an edit to a property's declaration, and tells whether it is the first decorator there. */
function record(holder: object, name: string, plain: boolean, edit: Edit, device?: string): boolean {
  const { properties } = openDeclarationOf(holder, { device, field: name });
  const isFirst = !properties.has(name);
  if (isFirst) properties.set(name, { name, plain, shapes: [], modifiers: new Set(), repeats: [], conditions: [] });
  edit(properties.get(name)!);
  return isFirst;
}

/** A legacy decorator cannot see an `accessor`'s initialiser, but the first access can find what it stored. */
function refuseStoredValue(device: object, name: string, stored: () => unknown): void {
  // The getter throws if a base constructor uses the property before its storage exists.
  const value = attempt(() => stored.call(device));
  if (value !== undefined) throw initialiserError(device, name, value);
}

/** Whether emitted metadata may stand for a `FieldArray`, which is `Function` where it was imported as a type. */
function mayBeList(prototype: object, name: string): boolean {
  const type: unknown = Reflect.getOwnMetadata('design:type', prototype, name);
  return type === FieldArray || type === Function;
}

/**
 * Refuses a `FieldArray` property without `@Repeat`, where an index would give `undefined`. A field with a codec
 * passes, since the codec may make a list.
 */
function refuseUnrepeated(device: object, { name, shapes, repeats }: PropertyDeclaration): void {
  if (repeats.length > 0 || !shapes.some((shape) => 'ranges' in shape && !shape.options.codec)) return;
  const message = 'The property is a FieldArray, but the field is one value. Add @Repeat, or change the type.';
  throw new DefinitionError(message, { device: device.constructor.name, field: name });
}

function applyLegacy(prototype: object, key: unknown, descriptor: LegacyDescriptor | undefined, edit: Edit): unknown {
  const owner = typeof prototype === 'function' ? prototype : prototype.constructor;
  if (typeof prototype === 'function' || typeof key !== 'string' || typeof descriptor?.value === 'function') {
    throw new DefinitionError(MISPLACED, { device: owner.name, field: String(key) });
  }
  checkDeviceClass(owner, key);
  if (descriptor?.initializer) throw initialiserError(prototype, key, descriptor.initializer());
  // eslint-disable-next-line @typescript-eslint/unbound-method -- called with an instance as `this`
  const stored = descriptor?.get;
  if (!record(owner, key, !stored, edit, owner.name)) return undefined;
  const list = mayBeList(prototype, key) ? openDeclarationOf(owner, {}).properties.get(key) : undefined;
  const check = (device: object): void => {
    if (stored) refuseStoredValue(device, key, stored);
    if (list) refuseUnrepeated(device, list);
  };
  const accessors = accessorsFor(key, stored || list ? check : undefined);
  const replacement = { ...accessors, configurable: true, enumerable: false };
  Object.defineProperty(prototype, key, replacement);
  // Compilers define the descriptor that they get back, or else the one that they passed.
  return descriptor && replacement;
}

function applyStandard(context: ClassMemberDecoratorContext, edit: Edit): unknown {
  const { kind, name, metadata } = context;
  if ((kind !== 'field' && kind !== 'accessor') || context.static || context.private || typeof name !== 'string') {
    throw new DefinitionError(MISPLACED, { field: String(name) });
  }
  if (!metadata) {
    const message =
      'This compiler gives decorators no metadata. Use TypeScript 5.2 or later, or experimentalDecorators.';
    throw new DefinitionError(message, { field: name });
  }
  if (!record(metadata, name, kind === 'field', edit)) return undefined;
  function init(this: object, value: unknown): unknown {
    checkDeviceClass(this.constructor, name as string);
    if (value !== undefined) throw initialiserError(this, name as string, value);
    return UNINITIALISED;
  }
  return kind === 'field' ? init : { ...accessorsFor(name), init };
}

function propertyDecorator(edit: Edit): unknown {
  return (holder: unknown, key: unknown, descriptor?: LegacyDescriptor): unknown => {
    if (typeof key === 'object' && key !== null) return applyStandard(key as ClassMemberDecoratorContext, edit);
    if (key === undefined) throw new DefinitionError(`${MISPLACED} A modifier such as @ReadOnly takes no parentheses.`);
    return applyLegacy(holder as object, key, descriptor, edit);
  };
}

/** Makes the decorator that says where a property's value is. */
export function fieldDecorator<V>(shape: PropertyDeclaration['shapes'][number]): FieldDecorator<V> {
  return propertyDecorator((property) => property.shapes.push(shape)) as FieldDecorator<V>;
}

/** Makes a decorator that says something more about a field. */
export function modifierDecorator<Bound = unknown>(edit: Edit): ModifierDecorator<Bound> {
  return propertyDecorator(edit) as ModifierDecorator<Bound>;
}

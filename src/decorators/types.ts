/// <reference lib="esnext.decorators" preserve="true" />
import type { Device } from '../device/device';
import type { FieldArray } from '../device/field-array';

/** Choices may also be declared as their plain type: `number` for `2 | 4 | 8`. */
type Widened<V> = [V] extends [string] ? string : [V] extends [number] ? number : V;

/** The property can hold every value that is read, and nothing of another type. */
type Holds<Property, V> = [V] extends [Property] ? ([Property] extends [Widened<V>] ? true : false) : false;

type HoldsElements<Property, V> = [Property] extends [FieldArray<infer Element>]
  ? [FieldArray<Element>] extends [Property]
    ? Holds<Element, V>
    : false
  : false;

/** `unknown` where a property's type fits the value `V`; otherwise a type whose name says what is wrong. */
type Fit<Property, V> = true extends Holds<Property, V> | HoldsElements<Property, V>
  ? unknown
  : { 'the property must have this type': V };

/**
 * A decorator for a property whose value is `V`, or a {@link FieldArray} of `V`. It works as a legacy and as a standard
 * decorator. Under legacy decorators the type of a private or protected property cannot be seen, and is not checked.
 */
export interface FieldDecorator<V> {
  <D extends Device, K extends string>(
    prototype: D,
    key: K & (K extends keyof D ? Fit<D[K], V> : unknown),
    descriptor?: PropertyDescriptor,
  ): void;
  <D extends Device, Property>(
    value: undefined,
    context: ClassFieldDecoratorContext<D, Property> & Fit<Property, V>,
  ): (initial: Property) => Property;
  <D extends Device, Property>(
    value: ClassAccessorDecoratorTarget<D, Property>,
    context: ClassAccessorDecoratorContext<D, Property> & Fit<Property, V>,
  ): ClassAccessorDecoratorResult<D, Property>;
}

/** A decorator that goes with a field decorator, on a property that is at least a `Bound`. */
export interface ModifierDecorator<Bound = unknown> {
  <D extends Device, K extends string>(
    prototype: D,
    key: K &
      (K extends keyof D ? (D[K] extends Bound ? unknown : { 'the property must have this type': Bound }) : unknown),
    descriptor?: PropertyDescriptor,
  ): void;
  <D extends Device, Property extends Bound>(
    value: undefined | ClassAccessorDecoratorTarget<D, Property>,
    context: ClassFieldDecoratorContext<D, Property> | ClassAccessorDecoratorContext<D, Property>,
  ): void;
}

/** Options that every field takes. */
export interface FieldOptions {
  /** For dumps and maps. */
  readonly description?: string;
}

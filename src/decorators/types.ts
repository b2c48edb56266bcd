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

/** No value has this type, so a check that gives it fails. The compiler prints its name, which says what is wrong. */
interface PropertyMustBe<T> {
  readonly type: T;
}

/** A decorator's first argument: the prototype if it is legacy, else an accessor's storage or nothing. */
type DecoratorSubject = Device | undefined | { get(): unknown; set(value: never): void };

/** A decorator's second argument: the property's name if it is legacy, else a context. */
type Key = string | { readonly kind: 'field' | 'accessor'; readonly access: { has(object: Device): boolean } };

/** The property's type in a tuple, which is empty where it cannot be seen. */
type PropertyOf<T, K> = K extends { access: { get(object: never): infer Property } }
  ? [Property]
  : K extends keyof T
    ? [T[K]]
    : [];

/**
 * The type to ask for in an error. A field decorator cannot see `@Repeat`, so a property that looks like a list is
 * taken to be meant as one.
 */
type Meant<Property, V> = [Property] extends [string | Uint8Array]
  ? V
  : [Property] extends [FieldArray<unknown>]
    ? [V] extends [FieldArray<unknown>]
      ? FieldArray<never> extends Property
        ? FieldArray<V>
        : V
      : FieldArray<V>
    : V;

type CheckField<T, K, V> =
  PropertyOf<T, K> extends [infer Property]
    ? true extends Holds<Property, V> | HoldsElements<Property, V>
      ? K
      : PropertyMustBe<Meant<Property, V>>
    : K;

/**
 * As `PropertyMustBe`, for `@Repeat`. The compiler cannot test a list whose type is a parameter, so such a list does
 * have this type.
 */
interface RepeatedPropertyMustBe<T> {
  readonly type?: T;
  readonly access: { get(object: never): FieldArray<unknown> };
}

type CheckRepeat<T, K> =
  PropertyOf<T, K> extends [infer Property]
    ? [Property] extends [FieldArray<unknown>]
      ? K
      : RepeatedPropertyMustBe<FieldArray<Property>>
    : K;

type Replacement<K> = K extends { kind: 'field'; access: { get(object: never): infer Property } }
  ? (initial: Property) => Property
  : K extends ClassAccessorDecoratorContext<infer D, infer Property>
    ? ClassAccessorDecoratorResult<D, Property>
    : void;

/**
 * A decorator for a property whose value is `V`, or a {@link FieldArray} of `V`. It works as a legacy and as a standard
 * decorator. Under legacy decorators the type of a private or protected property cannot be seen, and is not checked.
 */
export interface FieldDecorator<V> {
  // One signature serves every dialect, since an error would list each overload.
  <T extends DecoratorSubject, K extends Key>(
    target: T,
    key: CheckField<T, K, V>,
    descriptor?: PropertyDescriptor,
  ): Replacement<K>;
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

/** The decorator that `@Repeat` gives, for a property that is a {@link FieldArray}. */
export interface RepeatDecorator {
  <T extends DecoratorSubject, K extends Key>(target: T, key: CheckRepeat<T, K>, descriptor?: PropertyDescriptor): void;
}

/** Options that every field takes. */
export interface FieldOptions {
  /** For dumps and maps. Without it, `chipreg map` shows the property's doc comment. */
  readonly description?: string;
}

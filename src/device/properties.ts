/** The getters and setters behind decorated properties. */
import { DefinitionError } from '../errors';
import type { Layout, Target } from '../map/layout';
import { show } from '../util/format';
import { createCaller } from './command-caller';
import { createFieldArray } from './field-array';
import { createFifoPort } from './fifo-port';
import { createMemoryPort } from './memory-port';
import { hasNoValue } from './plan/command-plan';
import type { NamedPlans, Plans } from './plan/plans';
import type { DirectRead } from './plan/read-plan';
import { sessionOf, type Session } from './run/session';

/** A getter and a setter. */
interface Accessors {
  get(this: object): unknown;
  set(this: object, value: unknown): void;
}

/** What a standard decorator makes a plain field start with, so that initialising it is told from assigning it. */
export const UNINITIALISED = Symbol('chipreg.uninitialised');

/** The error for `x = 5` on a decorated property. */
export function initialiserError(device: object, field: string, value: unknown): DefinitionError {
  const message = `A field cannot have an initialiser (${show(value)}): its value is on the chip. Assign it in a method.`;
  return new DefinitionError(message, { device: device.constructor.name, field });
}

/** The setters made here, which behave the same on a device and on its proxy. */
const plainSetters = new WeakSet<object>();

/** The object behind a property that has no single value: a list, a FIFO, a command or a memory. */
function viewOf(session: Session, name: string): object {
  let view = session.views.get(name);
  if (view) return view;
  const { targets, commands, memories } = session.plans.layout;
  const [target, command] = [targets.get(name), commands.get(name)];
  if (target) view = target.isList ? createFieldArray(session, target) : createFifoPort(session, target.fields[0]!);
  else view = command ? createCaller(session, command) : createMemoryPort(session, memories.get(name)!);
  session.views.set(name, view);
  return view;
}

/**
 * The accessors of a decorated property. They serve subclasses too, whose plans may differ.
 * `check` runs before a class's first access.
 */
export function accessorsFor(name: string, check?: (device: object) => void): Accessors {
  // The plans of the class that used the property last, which is nearly always the next one too.
  let plans: Plans | undefined;
  let own: NamedPlans;
  let target: Target | undefined;
  let isView: boolean;
  let direct: DirectRead | undefined;
  function bind(device: object): void {
    check?.(device);
    const session = sessionOf(device);
    ({ plans } = session);
    direct = undefined;
    const { commands, memories } = plans.layout;
    const hasPlace = !commands.has(name) && !memories.has(name);
    if (hasPlace) own = plans.find([name], session.owner);
    target = hasPlace ? own.targets[0] : undefined;
    isView = !target || target.isList || target.fields[0]!.traits.kind === 'fifo';
  }

  const accessors: Accessors = {
    get() {
      const session = sessionOf(this);
      // Tools that walk a prototype, such as Jest's automatic mocks, get here without an instance.
      if (session === undefined) return undefined;
      if (session.plans !== plans) bind(this);
      if (direct !== undefined && session.isIdle()) return session.getDirect(direct);
      if (isView) return viewOf(session, name);
      const plan = own.read(session.owner);
      ({ direct } = plan);
      return session.get(plan);
    },
    set(value) {
      if (value === UNINITIALISED) return;
      const session = sessionOf(this);
      if (session.plans !== plans) bind(this);
      if (target === undefined) throw hasNoValue(session.plans.layout, name, session.owner);
      const plan = own.write(session.owner);
      if (isView) session.write(plan, [value]);
      else session.set(plan, value);
    },
  };
  // eslint-disable-next-line @typescript-eslint/unbound-method -- only its identity is kept
  if (!check) plainSetters.add(accessors.set);
  return accessors;
}

/** The setter that an assignment would call. */
function setterOf(device: object, key: PropertyKey): Accessors['set'] | undefined {
  let holder = device as object | null;
  while (holder && !Object.hasOwn(holder, key)) holder = Object.getPrototypeOf(holder) as object | null;
  // eslint-disable-next-line @typescript-eslint/unbound-method -- called with a device as `this`
  return holder ? Object.getOwnPropertyDescriptor(holder, key)!.set : undefined;
}

/**
 * Keeps plain fields from hiding their accessors. With `useDefineForClassFields`, `x!: number` defines an own property
 * after the base constructor has run, and only a proxy can stop that.
 */
export function guardPlainFields<T extends object>(device: T, { targets, commands, memories }: Layout): T {
  const proxy: T = new Proxy(device, {
    // Without this trap the engine takes a slow path, which costs more than the write. Any other setter must get the
    // proxy, which is what has the #private members, and a spy or a mixin may put one in at any time.
    set(_, key, value, receiver: object) {
      const setter = setterOf(device, key);
      if (!setter) return Reflect.set(device, key, value, receiver);
      setter.call(receiver === proxy && plainSetters.has(setter) ? device : receiver, value);
      return true;
    },
    defineProperty(_, key, descriptor) {
      // Accessor descriptors pass, so that jest.spyOn(device, 'x', 'get') works.
      if (
        typeof key !== 'string' ||
        !(targets.has(key) || commands.has(key) || memories.has(key)) ||
        !('value' in descriptor)
      ) {
        return Reflect.defineProperty(device, key, descriptor);
      }
      if (descriptor.value === undefined || descriptor.value === UNINITIALISED) return true;
      throw initialiserError(device, key, descriptor.value);
    },
  });
  return proxy;
}

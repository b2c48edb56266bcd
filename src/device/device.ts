import { checkBus, type AnyBus } from '../bus/bus';
import { chipNumberOf } from '../bus/carrier';
import { checkOnUart, checkUartAddress } from '../bus/protocol/uart';
import { DefinitionError, ValueError } from '../errors';
import type { Layout } from '../map/layout';
import type { RegisterRef } from '../map/register-handle';
import { checkOnWire } from '../map/rules/framing';
import { checkChipAddress, checkSetting, copyBytes, expects, isRecord } from '../util/checks';
import { printable, show } from '../util/format';
import { prepareClass } from './driver-class';
import type { FieldArray } from './field-array';
import { INSPECT, printDevice, type Inspect } from './printing';
import { guardPlainFields } from './properties';
import type { ReadPlan } from './plan/read-plan';
import { SESSION, Session, sessionOf } from './run/session';
import type { RawContent, RawPlan } from './plan/raw-plan';
import { waitFor, type WaitOptions } from './wait-for';
import type { WritePlan } from './plan/write-plan';

/** A property of `D`, or one element of a repeated property, such as `'channels[3]'`. */
export type FieldName<D> = (keyof D & string) | `${keyof D & string}[${number}]`;

/** The value of the field or element `K` of `D`. */
export type FieldValue<D, K> = K extends `${infer Property}[${number}]`
  ? (D[Property & keyof D] & FieldArray<unknown>)[number]
  : D[K & keyof D];

/** The values of the fields `K` of `D`, by name. */
export type FieldValues<D, K extends string> = { [Name in K]: FieldValue<D, Name> };

/**
 * What each entry of `V` must be for `D`. It follows `V`'s own shape, so entries may be optional and `V` a union.
 * The compiler types a computed key as any string, which leaves its check to the call.
 */
type Entries<D, V> = { [Name in keyof V]: string extends Name ? unknown : FieldValue<D, Name> };

/** Rules out the members of `Device`. It tests `K` alone, so that it also resolves inside a driver, on `this`. */
type NoMember<K> = K extends keyof Device ? never : K;

/** A subclass of {@link Device}, whatever its constructor takes. */
export type DeviceClass<D extends Device = Device> = abstract new (...args: never) => D;

function readPlan(device: object, names: readonly string[]): ReadPlan {
  const { plans, owner } = sessionOf(device);
  return plans.find(names, owner).read(owner);
}

function writePlan(device: object, values: unknown): [WritePlan, unknown[]] {
  const { plans, owner } = sessionOf(device);
  if (!isRecord(values) || Symbol.iterator in values) {
    throw new ValueError(`Give an object of field values, such as { gain: 2 }, not ${show(values)}.`, {
      ...owner,
      value: values,
    });
  }
  return [plans.find(Object.keys(values), owner).write(owner), Object.values(values)];
}

/** Plans a raw access, and refuses a protocol of its own that the bus lacks. */
function rawPlan(device: object, register: RegisterRef, what: RawContent): RawPlan {
  const { plans, owner, link } = sessionOf(device);
  const plan = plans.raw.plan({ ...what, register, wire: link.views.wire }, owner);
  link.views.check(plan.transfers[0]!.protocol);
  return plan;
}

function rawWritePlan(device: object, register: RegisterRef, bytes: unknown): [RawPlan, Uint8Array] {
  const data = copyBytes(bytes, sessionOf(device).owner);
  return [rawPlan(device, register, { op: 'write', data }), data];
}

/** Whether a class tells chips on one chip select apart by an address in its header. */
function hasAddressInHeader({ protocols }: Layout): boolean {
  return protocols.some(({ framing }) => chipNumberOf('spi', framing, 0x7f) > 0);
}

/** Refuses a class or an address that a UART cannot carry. */
function checkClassOnUart({ name: device, registers, memories, commands }: Layout, address: number): void {
  checkUartAddress(address, { device });
  for (const { protocol, field } of registers) checkOnUart(protocol.framing, { device, field });
  for (const { protocol, name } of [...memories.values(), ...commands.values()])
    checkOnUart(protocol.framing, { device, field: name });
}

/**
 * The base of every driver. Decorate a subclass's properties, and getting and setting them become bus transactions.
 *
 * Constructing, logging, spreading or serialising a device causes no traffic. `console.log` shows the names of its
 * fields; for values, use `readFields` or `dumpDevice`.
 *
 * A field may not be called `then` or `toJSON`, or have the name of a member of this class. A class has at most 131,072
 * fields, counting each repeated element, over at most 1 MiB. Decorators cannot go on `static` or `#private` members,
 * and a misspelt option is a `DefinitionError`.
 *
 * If a class has plain fields, and not only `accessor`s, each instance is a `Proxy`. That keeps the compiler from
 * hiding the fields behind own properties. `#private` members and `jest.spyOn(device, 'x', 'get')` still work.
 */
export class Device {
  /** The bus that the device was given. The device never closes it. */
  declare readonly bus: AnyBus;
  /** The chip's bus address; 0 on SPI or a UART where the class declares none. */
  declare readonly address: number;

  /** @param address - Defaults to the one in `@Chip`. A UART needs none, nor does SPI unless the header carries it. */
  constructor(bus: AnyBus, address?: number) {
    const { plans, hasPlainFields } = prepareClass(new.target, Device);
    const context = { device: plans.layout.name };
    checkBus(bus, context);
    if (address === undefined) address = plans.layout.chip.address;
    if (bus.uart) checkClassOnUart(plans.layout, (address ??= 0));
    if (address === undefined && (!bus.addressless || hasAddressInHeader(plans.layout))) {
      throw new DefinitionError('The chip has no address. Pass one after the bus, or set address in @Chip.', context);
    }
    if (!bus.uart && (!bus.addressless || (address !== undefined && address !== 0))) checkChipAddress(address, context);
    address ??= 0;
    const wire = bus.addressless ? 'spi' : 'i2c';
    checkOnWire(plans.layout, wire);
    if (bus.maxTransfer !== undefined)
      checkSetting("The bus's maxTransfer", bus.maxTransfer, expects.integer(1, Infinity), context);
    Object.defineProperties(this, {
      [SESSION]: { value: new Session(bus.maxTransfer ? plans.within(wire, bus.maxTransfer) : plans, bus, address) },
      bus: { value: bus },
      address: { value: address, enumerable: true },
    });
    if (hasPlainFields) return guardPlainFields(this, plans.layout);
  }

  /**
   * Reads several fields as one snapshot: each register once, in the fewest wire bytes. A burst crosses only declared
   * bytes that are safe to read.
   *
   * The compiler lets a method's or a command's name through. It is an `AccessError`, before any traffic.
   */
  readFields<K extends FieldName<this>>(...names: (K & NoMember<K>)[]): FieldValues<this, K> {
    return sessionOf(this).read(readPlan(this, names)) as FieldValues<this, K>;
  }

  /* eslint-disable @typescript-eslint/no-unused-vars -- a stand-in's parameter is typed only if overloads have the same
     type parameters. The plain overload is last, since a spy takes its type from that one. */
  /**
   * Checks every value, then writes each register once, as the next overload describes. Entries may be optional, but
   * one that is present and `undefined` is a `ValueError`.
   *
   * The compiler cannot check a computed key. A wrong name there is an `AccessError`, and a wrong value a `ValueError`,
   * before any traffic.
   */
  writeFields<_K extends FieldName<this>, const V extends object = never>(values: V & Entries<this, V>): void;
  /**
   * Checks every value, then writes each register once, in the order first named, unless a guard, `low-first` or
   * `burstWrites` needs another. It reads only for a guard, a scale or bits that must be preserved. Where assigned
   * fields overlap, the narrower wins; of equal widths, the last named.
   *
   * A failed read means no write to that register, or to any part of that split value. Registers written earlier stay
   * written. A reset wipes whatever went before it or with it, so reset in a call of its own.
   */
  writeFields<K extends FieldName<this>, _V extends object = never>(values: FieldValues<this, K>): void;
  writeFields(values: object): void {
    sessionOf(this).write(...writePlan(this, values));
  }

  /**
   * {@link Device.readFields}, off the event loop and queued per chip. On a bus without async methods it uses the
   * others.
   */
  readFieldsAsync<K extends FieldName<this>>(...names: (K & NoMember<K>)[]): Promise<FieldValues<this, K>> {
    // Not an async method, which would cost a second promise.
    try {
      return sessionOf(this).readAsync(readPlan(this, names)) as Promise<FieldValues<this, K>>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** {@link Device.writeFields}, off the event loop and queued per chip. */
  writeFieldsAsync<_K extends FieldName<this>, const V extends object = never>(
    values: V & Entries<this, V>,
  ): Promise<void>;
  /** {@link Device.writeFields}, off the event loop and queued per chip. */
  writeFieldsAsync<K extends FieldName<this>, _V extends object = never>(values: FieldValues<this, K>): Promise<void>;
  async writeFieldsAsync(values: object): Promise<void> {
    await sessionOf(this).writeAsync(...writePlan(this, values));
  }
  /* eslint-enable @typescript-eslint/no-unused-vars */

  /**
   * Polls a field until it has a value or meets a condition, and resolves to that value. It sleeps between reads,
   * never uses the cache, and reads once more after the deadline before it rejects with a `TimeoutError`.
   */
  async waitFor<K extends FieldName<this>>(
    field: K & NoMember<K>,
    wanted: FieldValue<this, K> | ((value: FieldValue<this, K>) => boolean),
    options: WaitOptions = {},
  ): Promise<FieldValue<this, K>> {
    const session = sessionOf(this);
    const plan = session.plans.find([field], session.owner).liveRead(session.owner);
    return (await waitFor(session, plan, wanted, options)) as FieldValue<this, K>;
  }

  /**
   * Runs a sequence, such as configure, wait and read, when no other `exclusive` job on this chip is running.
   * Access from outside any job is not held back.
   *
   * Jobs may nest: the inner ones take turns inside the outer, which ends after they do. Whatever starts inside a job
   * counts as nested while that job runs, even from a timer or a listener, and so can run between its steps. A browser
   * cannot always tell that a job is nested; see the manual's page on bundles.
   */
  exclusive<T>(job: () => T | PromiseLike<T>): Promise<T> {
    return sessionOf(this).exclusive(job);
  }

  /**
   * Reads up to 65,536 raw bytes from the chip, in wire order and never from the cache. `length` defaults to the
   * register's width. The cache and remembered flags follow what was read.
   *
   * A `register()` with a header reaches the register with that header. A bare number prefers one that starts there and
   * has the length asked for. It warns if that is not the chip's header, and the chip's has that address too.
   */
  readRegister(register: RegisterRef, length?: number): Uint8Array {
    return sessionOf(this).readRaw(rawPlan(this, register, { op: 'read', length }));
  }

  /**
   * Writes up to 65,536 raw bytes, in wire order and exactly as given. No bytes sends the pointer alone. The cache,
   * write-only bits and the selected page follow what was written.
   */
  writeRegister(register: RegisterRef, bytes: Uint8Array | readonly number[]): void {
    sessionOf(this).writeRaw(...rawWritePlan(this, register, bytes));
  }

  /** {@link Device.readRegister}, off the event loop and queued per chip. */
  async readRegisterAsync(register: RegisterRef, length?: number): Promise<Uint8Array> {
    return sessionOf(this).readRawAsync(rawPlan(this, register, { op: 'read', length }));
  }

  /** {@link Device.writeRegister}, off the event loop and queued per chip. */
  async writeRegisterAsync(register: RegisterRef, bytes: Uint8Array | readonly number[]): Promise<void> {
    await sessionOf(this).writeRawAsync(...rawWritePlan(this, register, bytes));
  }

  /**
   * Forgets this instance's cache and the selected page, and starts its write-only bits from `reset` again. Call it
   * after a reset that chipreg cannot see, such as by a pin. Remembered clear-on-read flags are kept.
   */
  invalidateCache(): void {
    sessionOf(this).beliefs.invalidate();
  }
}

// To print a diff, Jest calls every getter up the prototype chain, unless the object lists what to show.
Object.defineProperty(Device.prototype, Symbol.for('@jest/serializableProperties'), {
  get(this: object) {
    return Object.keys(this);
  },
});

// How `console.log` prints a device. It is defined outside the class so that it is no member of the type.
Object.defineProperty(Device.prototype, INSPECT, {
  writable: true,
  configurable: true,
  value(this: Device, depth: number | null, options: object, inspect: Inspect): unknown {
    // A prototype has no session.
    const layout = sessionOf(this)?.plans.layout;
    if (!layout) return this;
    if (depth !== null && depth < 0) return `[${printable(layout.name)}]`;
    // A driver's own properties may lead back to it, so their depth is always bounded.
    return printDevice(this, layout, (value) => inspect(value, { ...options, depth: Math.min(depth ?? 2, 2) - 1 }));
  },
});

import {
  AccessError,
  register as checkedRegister,
  type Device,
  type FieldInfo,
  type FieldName,
  type FieldValue,
  type RegisterMap,
  type RegisterRef,
  type Transaction,
} from '../index';
import { copyBytes, integerValue } from '../util/checks';
import { list, show } from '../util/format';
import type { ChipState } from './chip-states';
import { checkFits } from './field-checks';
import { createFields, type MockFields } from './mock-fields';
import { SimulatedFifo, type MockFifo } from './mock-fifo';
import { SimulatedRegisters } from './simulated-registers';
import { readSlot, type Slot } from './slot';

/** A register, or the name of a field in it. */
export type Place<D> = RegisterRef | FieldName<D>;

/** One simulated chip on a `MockBus`. Nothing here is a bus transaction or has a read's or write's side effects. */
export interface MockChip<D extends Device = Device> {
  readonly address: number;
  /** The chip's fields, read-only and write-only ones included. Needs a chip that was attached with a class. */
  readonly fields: MockFields<D>;
  /** This chip's part of the bus's log. */
  readonly transactions: readonly Transaction[];
  /** Stores bytes, in wire order. A plain address means the selected page. */
  set(register: Place<D>, bytes: Uint8Array | readonly number[]): void;
  /** Returns stored bytes. `length` defaults to the register's width. */
  get(register: Place<D>, length?: number): Uint8Array;
  /** Calls a hook before each read that covers a register. Returns a function that removes the hook. */
  onRead(register: Place<D>, hook: () => unknown): () => void;
  /**
   * Calls a hook after each write that covers a register, with the bytes from there on. Returns its remover. The hook
   * runs before triggers end and before a `@ResetsChip` write resets the chip; what it sets outlasts both.
   */
  onWrite(register: Place<D>, hook: (data: Uint8Array) => unknown): () => void;
  /** Gives a field the next of these values at each read of its register. The last one stays. */
  queue<K extends FieldName<D>>(field: K, values: readonly FieldValue<D, K>[]): void;
  /** Gives a register the next of these bytes at each read. The last ones stay. */
  queue(register: RegisterRef, values: readonly (Uint8Array | readonly number[])[]): void;
  /** The FIFO at a register. The register becomes one if the class does not say so. */
  fifo(register: Place<D>): MockFifo;
  /** Acts as a power cycle: reset values and empty FIFOs. Hooks and queued values stay. */
  reset(): void;
}

interface Hook {
  readonly page: number | undefined;
  readonly address: number;
  readonly call: (data: Uint8Array) => unknown;
}

/** A {@link MockChip}, with the bus's side too. */
export class SimulatedChip {
  /** The state during the latest transaction, if the chip has pages or a `scale.by`. */
  latestState: ChipState | undefined;
  private readonly memory: SimulatedRegisters;
  private readonly fieldView: object | undefined;
  private readonly readHooks = new Set<Hook>();
  private readonly writeHooks = new Set<Hook>();
  private readonly queues = new Map<string, (() => void)[]>();
  private readonly fifos = new Map<Slot, SimulatedFifo>();

  constructor(
    readonly bus: { readonly transactions: readonly Transaction[] },
    readonly address: number,
    readonly map: RegisterMap | undefined,
  ) {
    this.memory = new SimulatedRegisters(map);
    this.fieldView = map && createFields(map, this.memory, (field) => this.fifo(field.name));
  }

  get fields(): object {
    if (this.fieldView) return this.fieldView;
    throw new AccessError('This chip has no fields. Attach it with a class: bus.attach(address, Driver).', {
      address: this.address,
    });
  }

  get transactions(): Transaction[] {
    return this.bus.transactions.filter(({ address }) => address === this.address);
  }

  get page(): number | undefined {
    return this.memory.page;
  }

  set(place: RegisterRef | string, bytes: unknown): void {
    const data = copyBytes(bytes);
    this.memory.setBytes(this.slotsAt(this.resolve(place), data.length), data);
  }

  get(place: RegisterRef | string, length?: number): Uint8Array {
    const register = this.resolve(place);
    length ??= register.width ?? this.memory.widthAt(register.page ?? this.page, register.address);
    return Uint8Array.from(this.slotsAt(register, integerValue('The length', length, 0, 65_536)), (slot) => slot.value);
  }

  onRead(place: RegisterRef | string, hook: () => unknown): () => void {
    return this.addHook(this.readHooks, place, () => hook());
  }

  onWrite(place: RegisterRef | string, hook: (data: Uint8Array) => unknown): () => void {
    return this.addHook(this.writeHooks, place, hook);
  }

  queue(place: RegisterRef | string, values: readonly unknown[]): void {
    const field = typeof place === 'string' ? this.fieldNamed(place) : undefined;
    // Checked now, so that a bad value fails on the test's own line.
    const steps = values.map((value) => {
      if (!field) return this.set.bind(this, place, copyBytes(value));
      checkFits(field, value);
      return () => this.memory.setFields([field], [value]);
    });
    const { page, address } = this.resolve(place);
    const key = field?.name ?? `${page} ${address}`;
    if (!this.queues.has(key)) this.onRead(place, () => this.queues.get(key)!.shift()?.());
    this.queues.set(key, [...(this.queues.get(key) ?? []), ...steps]);
  }

  fifo(place: RegisterRef | string): MockFifo {
    const port = this.slotsAt(this.resolve(place), 1)[0]!;
    if (!this.fifos.has(port)) this.fifos.set(port, new SimulatedFifo());
    return this.fifos.get(port)!;
  }

  reset(): void {
    this.memory.reset();
    for (const fifo of this.fifos.values()) fifo.clear();
  }

  /** Answers a read from the bus. */
  serveRead(address: number, length: number): Uint8Array {
    const { slots, fifo } = this.reach(address, length);
    this.runHooks(this.readHooks, slots, new Uint8Array());
    return fifo ? fifo.take(length) : Uint8Array.from(slots, readSlot);
  }

  /** Takes a write from the bus. Hooks see self-clearing bits still set, and the chip not yet reset. */
  serveWrite(address: number, data: Uint8Array): void {
    const { slots, fifo } = this.reach(address, Math.max(data.length, 1));
    if (fifo) {
      fifo.put(data);
      return this.runHooks(this.writeHooks, slots, data);
    }
    const write = this.memory.write(slots, data);
    const emptiers = write.resets ? Array.from(this.fifos.values(), (other) => other.clearLater()) : [];
    try {
      this.runHooks(this.writeHooks, slots, data);
    } finally {
      write.finish();
      for (const empty of emptiers) empty();
    }
  }

  /** Notes the state at the end of a transaction that began on `page`. */
  noteState(page: number | undefined): ChipState | undefined {
    const { scales } = this.memory;
    return (this.latestState = page === undefined && !scales ? undefined : { page, scales });
  }

  private reach(address: number, length: number): { slots: Slot[]; fifo: SimulatedFifo | undefined } {
    const port = this.slotsAt({ address }, 1);
    const fifo = this.fifos.get(port[0]!);
    return { slots: fifo ? port : this.slotsAt({ address }, length), fifo };
  }

  private runHooks(hooks: Set<Hook>, slots: readonly Slot[], data: Uint8Array): void {
    for (const hook of [...hooks]) {
      const at = slots.indexOf(this.slotsAt(hook, 1)[0]!);
      if (at >= 0) hook.call(data.slice(at));
    }
  }

  private addHook(hooks: Set<Hook>, place: RegisterRef | string, call: Hook['call']): () => void {
    const { page, address } = this.resolve(place);
    const hook = { page, address, call };
    hooks.add(hook);
    return () => void hooks.delete(hook);
  }

  private slotsAt({ page, address }: { page?: number; address: number }, length: number): Slot[] {
    return this.memory.locate(page ?? this.page, address, length);
  }

  private resolve(place: RegisterRef | string): { page?: number; address: number; width?: number } {
    if (typeof place === 'string') return this.fieldNamed(place).parts[0]!.register;
    return typeof place === 'object' ? place : checkedRegister(place);
  }

  private fieldNamed(name: string): FieldInfo {
    const field = this.map?.fields.find((candidate) => candidate.name === name);
    if (field) return field;
    const known = this.map
      ? `The fields are: ${list(this.map.fields.map((other) => other.name))}.`
      : 'Attach it with a class.';
    throw new AccessError(`This chip has no field ${show(name)}. ${known}`, {
      device: this.map?.name,
      address: this.address,
    });
  }
}

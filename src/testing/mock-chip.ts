import {
  AccessError,
  register as checkedRegister,
  type Device,
  type FieldInfo,
  type FieldName,
  type FieldValue,
  type Framing,
  type RegisterMap,
  type RegisterRef,
  type Transaction,
} from '../index';
import { copyBytes, integerValue } from '../util/checks';
import { list, show } from '../util/format';
import { isOverlaidPort } from './carried-bytes';
import type { ChipState } from './chip-states';
import { commandOf, isWrittenAt, type Command } from './commands';
import { checkFits } from './field-checks';
import { createFields, type MockFields } from './mock-fields';
import { SimulatedFifo, type MockFifo } from './mock-fifo';
import { SimulatedRegisters, type LandedWrite } from './simulated-registers';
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
   * The name of a `@Command` hooks that command.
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
  readonly on: Command | { readonly page?: number; readonly address: number };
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
  /** The FIFOs whose registers hold other fields too. */
  private readonly overlaid = new Map<Slot, { readonly record: number; readonly isReadOnly: boolean }>();
  private readonly counted: ReadonlySet<Slot>;
  /** The count of a counted block, if the latest transfer read it. */
  private announced: Slot | undefined;

  constructor(
    readonly bus: { readonly transactions: readonly Transaction[] },
    readonly address: number,
    readonly map: RegisterMap | undefined,
    /** Whether transactions with an address are this chip's. */
    readonly answers: (address: number) => boolean,
  ) {
    this.memory = new SimulatedRegisters(map);
    this.fieldView = map && createFields(map, this.memory, (field) => this.fifo(field.name));
    const counted = map?.registers.filter(({ isCounted }) => isCounted) ?? [];
    this.counted = new Set(counted.map((register) => this.slotsAt(register, 1)[0]!));
    for (const { kind, access, parts } of map?.fields ?? []) {
      const { register } = parts[0]!;
      if (kind !== 'fifo' || !isOverlaidPort(map!, register)) continue;
      const port = { record: register.recordLength ?? 1, isReadOnly: access === 'read-only' };
      this.overlaid.set(this.slotsAt(register, 1)[0]!, port);
    }
  }

  get fields(): object {
    if (this.fieldView) return this.fieldView;
    throw new AccessError('This chip has no fields. Attach it with a class: bus.attach(address, Driver).', {
      address: this.address,
    });
  }

  get transactions(): Transaction[] {
    return this.bus.transactions.filter(({ address }) => this.answers(address));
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
    return this.addHook(this.readHooks, this.resolve(place), () => hook());
  }

  onWrite(place: RegisterRef | string, hook: (data: Uint8Array) => unknown): () => void {
    const command = this.map?.commands.find(({ name }) => name === place);
    return this.addHook(this.writeHooks, command ?? this.resolve(place), hook);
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
  serveRead(address: number, length: number, framing: Framing | undefined): Uint8Array {
    const place = { address, page: framing?.page };
    const first = this.slotsAt(place, 1)[0]!;
    const fifo = this.fifos.get(first);
    const slots = fifo && !this.overlaid.has(first) ? [first] : this.slotsAt(place, length);
    // The two reads of a counted block are one access, and must see one value.
    const isSecond = this.announced === first && length === first.value + 1;
    if (!isSecond) this.runHooks(this.readHooks, slots, new Uint8Array(), place.page);
    this.announced = this.counted.has(first) && length === 1 && !isSecond ? first : undefined;
    if (this.announced) return Uint8Array.of(first.value);
    const record = this.overlaid.get(first)?.record;
    if (!fifo || (record && fifo.length === 0)) return Uint8Array.from(slots, readSlot);
    if (!record) return fifo.take(length);
    // As on an accelerometer, any read of the data registers takes whole records, and the last one stays in them.
    const taken = fifo.take(Math.ceil(length / record) * record);
    this.memory.setBytes(this.slotsAt(place, record), taken.subarray(-record));
    return taken.slice(0, length);
  }

  /** Takes a write from the bus. Hooks see self-clearing bits still set, and the chip not yet reset. */
  serveWrite(address: number, data: Uint8Array, framing: Framing | undefined): void {
    this.announced = undefined;
    const page = framing?.page ?? this.page;
    const command = this.map && commandOf(this.map, { register: address, data }, page, framing);
    if (command || framing?.isCommand) {
      const slots = this.map && isWrittenAt(this.map, address, page) ? [] : this.slotsAt({ address, page }, 1);
      const write = this.memory.write([], data, command?.resetsChip);
      return this.finish(write, () => this.runHooks(this.writeHooks, slots, data, page, command));
    }
    const slots = this.memory.locateWrite(page, address, Math.max(data.length, 1));
    const fifo = this.overlaid.get(slots[0]!)?.isReadOnly ? undefined : this.fifos.get(slots[0]!);
    if (fifo) {
      fifo.put(data);
      return this.runHooks(this.writeHooks, slots.slice(0, 1), data, framing?.page);
    }
    this.finish(this.memory.write(slots, data), () => this.runHooks(this.writeHooks, slots, data, framing?.page));
  }

  /** Notes the state at the end of a transaction that began on `page`. */
  noteState(page: number | undefined, transaction: Transaction, framing: Framing | undefined): ChipState | undefined {
    const { map } = this;
    const { scales } = this.memory;
    const command = map && transaction.op === 'write' ? commandOf(map, transaction, page, framing) : undefined;
    return (this.latestState = page !== undefined || scales || command ? { page, scales, command } : undefined);
  }

  private finish(write: LandedWrite, runHooks: () => void): void {
    const emptiers = write.resets ? Array.from(this.fifos.values(), (fifo) => fifo.clearLater()) : [];
    try {
      runHooks();
    } finally {
      write.finish();
      for (const empty of emptiers) empty();
    }
  }

  /** A hook on a plain address follows the selected page, or the `page` that a header carried. */
  private runHooks(hooks: Set<Hook>, slots: readonly Slot[], data: Uint8Array, page?: number, command?: Command): void {
    for (const { on, call } of [...hooks]) {
      const slot = 'address' in on && this.slotsAt({ address: on.address, page: on.page ?? page }, 1)[0];
      const at = slot ? slots.indexOf(slot) : on === command ? 0 : -1;
      if (at >= 0) call(data.slice(at));
    }
  }

  private addHook(hooks: Set<Hook>, on: Hook['on'], call: Hook['call']): () => void {
    const hook = { on, call };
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
    const known = this.map?.commands.some((command) => command.name === name)
      ? 'It is a command, which holds nothing. Hook it with onWrite.'
      : this.map
        ? `The fields are: ${list(this.map.fields.map((other) => other.name))}.`
        : 'Attach it with a class.';
    throw new AccessError(`This chip has no field ${show(name)}. ${known}`, {
      device: this.map?.name,
      address: this.address,
    });
  }
}

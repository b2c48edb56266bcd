import {
  AccessError,
  Chip,
  describeDevice,
  Device,
  register as checkedRegister,
  type FieldName,
  type FieldValue,
  type Framing,
  type RegisterMap,
  type RegisterRef,
  type Transaction,
} from '../../index';
import { registersAt } from '../../map/effects';
import type { Cell, Command, Field, Layout } from '../../map/layout';
import { spaceOf, statesHeader, type ProtocolOptions } from '../../map/protocol-options';
import { copyBytes, integerValue } from '../../util/checks';
import { list, show } from '../../util/format';
import { isUint8Array } from '../../util/plain-values';
import type { ChipState } from '../chip-states';
import { checkFits } from './field-checks';
import { createFields, type MockFields } from './mock-fields';
import { SimulatedFifo, type MockFifo } from './mock-fifo';
import { SimulatedMemory } from './mock-memory';
import { SimulatedRegisters, type LandedWrite } from './simulated-registers';

/** A register, or the name of a field in it. */
export type RegisterOrField<D> = RegisterRef | FieldName<D>;

/** The chip's side of a command's function. */
type Handler<F> = F extends (...args: infer A) => Promise<infer R> ? (...args: A) => R | Uint8Array : never;

/**
 * One chip on a {@link MockBus}, seen from the test's side. Nothing here is traffic, or has the side effects of a read or
 * a write. Where a method takes a register, give an address, a `register()` handle or the name of a field.
 *
 * ## What the driver's write does
 *
 * 1. The bytes land. A `@WritableWhen` field keeps its old bits if its guard was not met just before its register was
 *    written. `@ValidWhen` drops nothing.
 * 2. Write hooks run. They see `@SelfClearing` fields still set, and the chip not yet reset.
 * 3. `@SelfClearing` fields clear, and a `@ResetsChip` write resets the chip as `reset()` does. Whatever a hook set or
 *    pushed stays; `set` counts as setting every bit of its bytes.
 *
 * So to play a chip that stays busy, set its trigger again in a hook:
 *
 * ```ts
 * chip.onWrite('start', () => (chip.fields.start = true));
 * ```
 *
 * ## What other declarations do
 *
 * | Declared | The mock chip |
 * | --- | --- |
 * | `@WriteOnly` | Reads the bits as 0 |
 * | `@ResetsChip` on a bit | Reads it back as `false` |
 * | `@ReadHasEffect` | Changes nothing. Give the read its effect with `onRead` |
 * | `@Command` | Stores nothing. It resets if the command is `@ResetsChip`, also on a raw write of the same bytes |
 * | `writeAddress` | Takes writes there, and drops those to the read address. `set`, `get` and hooks use the read address |
 * | A page in the header | Uses each transfer's page. Without `pageSelect`, a plain address in `set` and `get` means page 0 |
 * | `writePage` | Goes on at the start of the page when a write passes its end |
 * | `busyMs` | Is never busy. Play a write cycle with `bus.failNext('no-ack', { after: 1, times: 3 })` |
 * | `counted` | Runs read hooks, and takes a queued value, once for the block's two reads |
 * | A `@Fifo` overlaid on data registers | Answers from the FIFO in whole records, and keeps the last in the registers. While the FIFO is empty, the registers answer |
 */
export interface MockChip<D extends Device = Device> {
  readonly address: number;
  /**
   * The chip's fields, read-only and write-only ones included. It needs a chip that was attached with a class.
   * Setting one ignores guards, `min` and `max`. A `scale.by` field takes the scale that the chip has at that moment.
   */
  readonly fields: MockFields<D>;
  /** This chip's part of the bus's log. */
  readonly transactions: readonly Transaction[];
  /** Stores bytes, in wire order. A plain address means the selected page. */
  set(register: RegisterOrField<D>, bytes: Uint8Array | readonly number[]): void;
  /** Returns stored bytes. `length` defaults to the register's width. */
  get(register: RegisterOrField<D>, length?: number): Uint8Array;
  /** Calls a hook before each read that covers a register, or a split's first-read part. Returns its remover. */
  onRead(register: RegisterOrField<D>, hook: () => unknown): () => void;
  /**
   * Calls a hook after each write that covers a register, with the bytes from there on. Returns its remover. The hook
   * runs before triggers end and before a `@ResetsChip` write resets the chip; what it sets outlasts both.
   * The name of a `@Command` hooks that command, with its arguments' bytes, and that of a `@Memory` each of its writes.
   */
  onWrite(register: RegisterOrField<D>, hook: (data: Uint8Array) => unknown): () => void;
  /**
   * Answers a `@Command`, in place of any earlier handler. The handler gets its arguments, and returns its reply; either
   * is bytes if its codec cannot convert it. Without a handler, a reply is zeros. Returns its remover.
   */
  onCommand<K extends keyof D & string>(command: K, handler: Handler<D[K]>): () => void;
  /** Gives a field the next of these values at each read of its register. The last one stays. */
  queue<K extends FieldName<D>>(field: K, values: readonly FieldValue<D, K>[]): void;
  /** Gives a register the next of these bytes at each read. The last ones stay. */
  queue(register: RegisterRef, values: readonly (Uint8Array | readonly number[])[]): void;
  /** The FIFO at a register. The register becomes one if the class does not say so. */
  fifo(register: RegisterOrField<D>): MockFifo;
  /** Acts as a power cycle: reset values and empty FIFOs. Hooks and queued values stay. */
  reset(): void;
}

/** Where some bytes start. Without a `space`, they are in the address space that the chip's own header reaches. */
interface Start {
  readonly page?: number;
  readonly address: number;
  readonly space?: string;
}

interface Hook {
  /** The name of a command or a memory, or a register. */
  readonly on: string | Start;
  readonly call: (data: Uint8Array) => unknown;
}

/** The class of a chip that was attached without one. */
@Chip({ addressing: 'byte' })
class FlatMemory extends Device {}

/** A {@link MockChip}, with the bus's side too. */
export class SimulatedChip {
  /** The state during the latest transaction, if the chip has a class. */
  latestState: ChipState | undefined;
  /** The layout of its class, if it was attached with one. */
  readonly layout: Layout | undefined;
  private readonly registers: SimulatedRegisters;
  private readonly fieldView: object | undefined;
  private readonly readHooks = new Set<Hook>();
  private readonly writeHooks = new Set<Hook>();
  private readonly queues = new Map<string, (() => void)[]>();
  private readonly handlers = new Map<string, (args: unknown) => unknown>();
  private readonly memories: ReadonlyMap<string, SimulatedMemory>;
  private readonly fifos = new Map<Cell, SimulatedFifo>();
  /** The FIFOs whose registers hold other fields too. */
  private readonly overlaid = new Map<Cell, { readonly record: number; readonly isReadOnly: boolean }>();
  private readonly counted: ReadonlySet<Cell>;
  /** A counted block is read twice: first its count, then all of it. This is the count's cell, between the two. */
  private announced: Cell | undefined;

  constructor(
    readonly bus: { readonly transactions: readonly Transaction[] },
    readonly address: number,
    map: RegisterMap | undefined,
    /** Whether transactions with an address are this chip's. */
    readonly answers: (address: number) => boolean,
  ) {
    this.registers = new SimulatedRegisters(map ?? describeDevice(FlatMemory));
    this.layout = map && this.registers.layout;
    this.memories = new Map(
      Array.from(this.registers.layout.memories, ([name, one]) => [name, new SimulatedMemory(one)]),
    );
    this.fieldView = map && createFields(this.registers, (field) => this.fifo(field.name), this.memories);
    const { registers } = this.registers.layout;
    for (const port of registers.filter(({ kind }) => kind === 'fifo')) {
      if (!registers.some(({ kind, cells }) => kind !== 'fifo' && cells[0] === port.cells[0])) continue;
      const isReadOnly = !port.directions.includes('write');
      this.overlaid.set(port.cells[0]!, { record: port.record?.length ?? 1, isReadOnly });
    }
    this.counted = new Set(registers.filter(({ protocol }) => protocol.isCounted).map(({ cells }) => cells[0]!));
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
    return this.registers.page;
  }

  set(place: RegisterRef | string, bytes: unknown): void {
    const data = copyBytes(bytes);
    this.registers.setBytes(this.cellsAt(this.resolve(place), data.length), data);
  }

  get(place: RegisterRef | string, length?: number): Uint8Array {
    const register = this.resolve(place);
    length ??= register.width ?? this.registers.widthAt(register.page ?? this.page, register.address);
    return this.registers.getBytes(this.cellsAt(register, integerValue('The length', length, 0, 65_536)));
  }

  onRead(place: RegisterRef | string, hook: () => unknown): () => void {
    const field = typeof place === 'string' ? this.fieldNamed(place) : undefined;
    // A split field's hook runs before the part that is read first. Any later, a value that it sets would be torn.
    const first = field?.traits.options.order === 'low-first' ? field.parts.at(-1)!.register : this.resolve(place);
    return this.addHook(this.readHooks, first, () => hook());
  }

  onWrite(place: RegisterRef | string, hook: (data: Uint8Array) => unknown): () => void {
    const isByName = typeof place === 'string' && (this.layout?.commands.has(place) || this.memories.has(place));
    return this.addHook(this.writeHooks, isByName ? place : this.resolve(place), hook);
  }

  onCommand(name: string, handler: (args: unknown) => unknown): () => void {
    if (!this.layout?.commands.has(name)) {
      const known = this.layout
        ? `The commands are: ${list(this.layout.commands.keys()) || 'none'}.`
        : 'Attach it with a class.';
      throw new AccessError(`This chip has no command ${show(name)}. ${known}`, { address: this.address });
    }
    this.handlers.set(name, handler);
    return () => void (this.handlers.get(name) === handler && this.handlers.delete(name));
  }

  queue(place: RegisterRef | string, values: readonly unknown[]): void {
    const field = typeof place === 'string' ? this.fieldNamed(place) : undefined;
    // Checked now, so that a bad value fails on the test's own line.
    const steps = values.map((value) => {
      if (!field) return this.set.bind(this, place, copyBytes(value));
      checkFits(this.registers.layout, field, value);
      return () => this.registers.setFields([field], [value]);
    });
    const { space, page, address } = this.resolve(place);
    const key = field?.name ?? `${space} ${page} ${address}`;
    if (!this.queues.has(key)) this.onRead(place, () => this.queues.get(key)!.shift()?.());
    this.queues.set(key, [...(this.queues.get(key) ?? []), ...steps]);
  }

  fifo(place: RegisterRef | string): MockFifo {
    const port = this.cellsAt(this.resolve(place), 1)[0]!;
    if (!this.fifos.has(port)) this.fifos.set(port, new SimulatedFifo());
    return this.fifos.get(port)!;
  }

  reset(): void {
    this.registers.reset();
    for (const fifo of this.fifos.values()) fifo.clear();
  }

  /** Answers a read from the bus. Of a memory, `address` is the whole offset. */
  serveRead(address: number, length: number, framing: Framing | undefined, command?: Command): Uint8Array {
    if (command) return this.answer(command, framing?.args ?? new Uint8Array());
    const memory = this.memories.get(framing?.memory as string);
    if (memory) return memory.get(address, length);
    const place = { address, page: framing?.page, space: this.spaceOf(framing) };
    const first = this.cellsAt(place, 1)[0]!;
    const fifo = this.fifos.get(first);
    const cells = fifo && !this.overlaid.has(first) ? [first] : this.cellsAt(place, length);
    // The two reads of a counted block are one access, and must see one value.
    const isSecond = this.announced === first && length === this.registers.getBytes([first])[0]! + 1;
    if (!isSecond) this.runHooks(this.readHooks, cells, new Uint8Array(), place.page);
    this.announced = this.counted.has(first) && length === 1 && !isSecond ? first : undefined;
    if (this.announced) return this.registers.getBytes([first]);
    const record = this.overlaid.get(first)?.record;
    if (!fifo || (record && fifo.length === 0)) return this.registers.read(cells);
    if (!record) return fifo.take(length);
    // As on an accelerometer, any read of the data registers takes whole records, and the last one stays in them.
    const taken = fifo.take(Math.ceil(length / record) * record);
    this.registers.setBytes(this.cellsAt(place, record), taken.subarray(-record));
    return taken.slice(0, length);
  }

  /** Takes a write from the bus. Hooks see self-clearing bits still set, and the chip not yet reset. */
  serveWrite(address: number, data: Uint8Array, framing: Framing | undefined, command: Command | undefined): void {
    this.announced = undefined;
    const memory = this.memories.get(framing?.memory as string);
    if (memory) {
      memory.store(address, data);
      return this.runHooks(this.writeHooks, [], data, undefined, memory.declared);
    }
    const page = framing?.page ?? this.page;
    // A write without data still reaches its register's hooks.
    const sent = {
      op: 'write',
      register: address,
      page,
      space: this.spaceOf(framing),
      data: data.length > 0 ? data : new Uint8Array(1),
    } as const;
    if (command || framing?.isCommand) {
      const cells = registersAt(this.registers.layout, sent).length > 0 ? [] : this.cellsAt({ address, page }, 1);
      const write = this.registers.write([], data, command?.resetsChip);
      return this.finish(write, () => {
        this.runHooks(this.writeHooks, cells, data, page, command);
        if (command) this.handle(command, data);
      });
    }
    const cells = this.registers.locateWrite(sent);
    const fifo = this.overlaid.get(cells[0]!)?.isReadOnly ? undefined : this.fifos.get(cells[0]!);
    if (fifo) {
      fifo.put(data);
      return this.runHooks(this.writeHooks, cells.slice(0, 1), data, framing?.page);
    }
    this.finish(this.registers.write(cells, data), () => this.runHooks(this.writeHooks, cells, data, framing?.page));
  }

  /** Notes the state at the end of a transaction that began on `page`. */
  noteState(page: number | undefined, command: Command | undefined, framing?: Framing): ChipState | undefined {
    const space = this.spaceOf(framing);
    return (this.latestState = this.layout && { page, scales: this.registers.scales, command, space });
  }

  private handle({ name, args, byteOrder }: Command, bytes: Uint8Array): unknown {
    return this.handlers.get(name)?.(args && (args.decode ? args.decode(bytes.slice(), byteOrder) : bytes.slice()));
  }

  private answer(command: Command, args: Uint8Array): Uint8Array {
    const { name, reply, byteOrder } = command;
    this.runHooks(this.writeHooks, [], args, undefined, command);
    if (!this.handlers.has(name)) return new Uint8Array(reply!.length);
    const value = this.handle(command, args);
    const bytes = copyBytes(isUint8Array(value) || !reply!.encode ? value : reply!.encode(value, byteOrder));
    integerValue(`The length of the reply to ${name}`, bytes.length, reply!.length, reply!.length);
    return bytes;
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
  private runHooks(
    hooks: Set<Hook>,
    cells: readonly Cell[],
    data: Uint8Array,
    page?: number,
    named?: { name: string },
  ): void {
    for (const { on, call } of [...hooks]) {
      const cell = typeof on !== 'string' && this.cellsAt({ ...on, page: on.page ?? page }, 1)[0];
      const at = cell ? cells.indexOf(cell) : on === named?.name ? 0 : -1;
      if (at >= 0) call(data.slice(at));
    }
  }

  private addHook(hooks: Set<Hook>, on: Hook['on'], call: Hook['call']): () => void {
    const hook = { on, call };
    hooks.add(hook);
    return () => void hooks.delete(hook);
  }

  private cellsAt({ page, address, space }: Start, length: number): Cell[] {
    return this.registers.locate(page ?? this.page, address, length, space);
  }

  /** The address space that some headers reach, if the class has several and this is one. */
  private spaceOf(options: ProtocolOptions | undefined): string | undefined {
    const { chip, spaces } = this.registers.layout;
    const space = options && spaces.size > 1 && spaceOf(options, chip);
    return space && spaces.has(space) ? space : undefined;
  }

  private resolve(place: RegisterRef | string): Start & { width?: number } {
    if (typeof place === 'string') return this.fieldNamed(place).parts[0]!.register;
    if (typeof place !== 'object') return checkedRegister(place);
    return { ...place, space: statesHeader(place) ? this.spaceOf(place) : undefined };
  }

  private fieldNamed(name: string): Field {
    const field = this.layout?.fields.find((candidate) => candidate.name === name);
    if (field) return field;
    const known = this.layout?.commands.has(name)
      ? 'It is a command, which holds nothing. Hook it with onWrite.'
      : this.layout
        ? `The fields are: ${list(this.layout.fields.map((other) => other.name))}.`
        : 'Attach it with a class.';
    throw new AccessError(`This chip has no field ${show(name)}. ${known}`, {
      device: this.layout?.name,
      address: this.address,
    });
  }
}

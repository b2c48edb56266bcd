// A write has three steps: its bytes land, the test's hooks run, and then triggers end and a reset takes place.
// The last step spares every bit that a hook set, so that a hook describes the chip as the driver will find it.
import { ValueError, type FieldInfo, type RegisterInfo, type RegisterMap } from '../index';
import { placesReached, type BytePlace } from '../map/addressing';
import { resetFieldsOf, resetsIn } from './resets';
import { createSlot, finishTriggers, merge, resetSlot, writeSlot, type Slot } from './slot';
import { WriteGuards } from './write-guards';
import { placesWritten } from './written-places';

/** A write whose bytes have landed. */
export interface LandedWrite {
  /** Whether it resets the chip. */
  readonly resets: boolean;
  /** Ends its triggers, and carries out its reset. */
  finish(): void;
}

/** Bits that the test set, by byte. */
type Spared = Map<Slot, number>;

const FLAT = { addressing: 'byte', registerWidth: undefined } as const;

const keyOf = (page: number | undefined, address: number): number => ((page ?? -1) + 1) * 2 ** 20 + address;

/** The bytes of a simulated chip, laid out as its register map says; without a map, a flat memory. */
export class SimulatedRegisters {
  private readonly declared = new Map<number, Slot[]>();
  private readonly undeclared = new Map<number, Slot[]>();
  private readonly fields: ReadonlyMap<string, FieldInfo>;
  private readonly scaleFields: ReadonlySet<string>;
  private readonly hasPages: boolean;
  private readonly guards: WriteGuards;
  /** One for each unfinished write; a hook may itself write. */
  private readonly spared = new Set<Spared>();

  constructor(private readonly map: RegisterMap | undefined) {
    const { chip = FLAT, registers = [], fields = [] } = map ?? {};
    for (const { page, address: start, bytes } of registers) {
      placesReached(chip, start, bytes.length).forEach(({ address, offset }, i) => {
        const slots = this.declared.get(keyOf(page, address)) ?? [];
        this.declared.set(keyOf(page, address), slots);
        slots[offset] ??= createSlot(bytes[i]);
      });
    }
    this.hasPages = registers.some(({ page }) => page !== undefined);
    this.fields = new Map(fields.map((field) => [field.name, field]));
    this.scaleFields = new Set(fields.flatMap(({ scaleBy }) => scaleBy?.field ?? []));
    this.guards = new WriteGuards(
      fields,
      (register) => this.slotsOf(register),
      (name, value) => this.validValue(name) === value,
    );
    this.reset();
  }

  /** The selected page, if the chip has pages. Where only a header carries them, it is 0. */
  get page(): number | undefined {
    if (this.map?.pageSelect) return this.getField(this.map.pageSelect) as number;
    return this.hasPages ? 0 : undefined;
  }

  /** The value of each field that a `scale.by` names, if there is such a field. */
  get scales(): ReadonlyMap<string, unknown> | undefined {
    if (this.scaleFields.size === 0) return undefined;
    return new Map(Array.from(this.scaleFields, (name) => [name, this.validValue(name)]));
  }

  /** The bytes that a transfer reaches. One that is longer than its register runs on into the next. */
  locate(page: number | undefined, start: number, length: number): Slot[] {
    const widthAt = (address: number): number | undefined => this.declaredAt(page, address)?.length;
    return placesReached(this.map?.chip ?? FLAT, start, length, widthAt).map((place) => this.slotAt(page, place));
  }

  /** The bytes that a write from the bus reaches. What lands nowhere gets a byte that is thrown away. */
  locateWrite(page: number | undefined, start: number, length: number): Slot[] {
    if (!this.map) return this.locate(page, start, length);
    const widthAt = (address: number): number | undefined => this.declaredAt(page, address)?.length;
    return placesWritten(this.map, page, start, length, widthAt).map((place) =>
      place ? this.slotAt(page, place) : createSlot(),
    );
  }

  /** The width of the register at an address; 1 if nothing says otherwise. */
  widthAt(page: number | undefined, address: number): number {
    const here = (register: RegisterInfo): boolean => register.address === address && (register.page ?? page) === page;
    return this.map?.registers.find(here)?.width ?? this.map?.chip.registerWidth ?? 1;
  }

  getField(field: FieldInfo): unknown {
    const side = field.access === 'write-only' ? 'written' : 'value';
    return field.decode(
      field.parts.map(({ register }) => Uint8Array.from(this.slotsOf(register), (slot) => slot[side])),
      this.scaleOf(field),
    );
  }

  /** Sets fields from the test's side: all of them, or none if a value does not fit. */
  setFields(fields: readonly FieldInfo[], values: readonly unknown[]): void {
    const encoded = fields.map((field, i) => field.encode(values[i], this.scaleOf(field)));
    fields.forEach((field, at) => {
      const isWriteOnly = field.access === 'write-only';
      this.eachByte(field, encoded[at]!, (slot, byte, mask) => {
        if (isWriteOnly) slot.written = merge(slot.written, byte, mask);
        slot.value = merge(slot.value, byte, mask & ~(isWriteOnly ? slot.behaviour.readOnly : 0));
        this.spare(slot, mask);
      });
    });
  }

  /** Sets bytes from the test's side. */
  setBytes(slots: readonly Slot[], data: Uint8Array): void {
    slots.forEach((slot, i) => {
      slot.value = slot.written = data[i]!;
      this.spare(slot, 0xff);
    });
  }

  /** Lands a write from the bus; a command has no `slots`. The caller runs the hooks, and then finishes it. */
  write(slots: readonly Slot[], data: Uint8Array, isResetCommand = false): LandedWrite {
    const guarded = this.guards.begin();
    const accepted = Array.from(data.subarray(0, slots.length), (byte, i) => {
      const bits = guarded.accepted(slots[i]!);
      writeSlot(slots[i]!, byte, bits);
      return bits;
    });
    const fired = this.map
      ? resetsIn(this.map, (register) => this.slotsOf(register).map((slot) => data[slots.indexOf(slot)]))
      : [];
    const resets = isResetCommand || fired.some((field) => !guarded.refused.has(field));
    const spared: Spared = new Map();
    this.spared.add(spared);
    const finish = (): void => {
      this.spared.delete(spared);
      if (resets) this.reset(spared);
      else accepted.forEach((bits, i) => finishTriggers(slots[i]!, bits & ~(spared.get(slots[i]!) ?? 0)));
    };
    return { resets, finish };
  }

  /** Returns every byte to its reset value or its `example`, with the `@ResetsChip` bits idle. */
  reset(spared?: Spared): void {
    const unspared = (slot: Slot): number => ~(spared?.get(slot) ?? 0);
    for (const slots of [...this.declared.values(), ...this.undeclared.values()]) {
      for (const slot of slots) resetSlot(slot, unspared(slot));
    }
    for (const register of this.map?.registers ?? []) {
      const { example } = register;
      if (example)
        this.slotsOf(register).forEach((slot, i) => (slot.value = merge(slot.value, example[i]!, unspared(slot))));
    }
    for (const field of this.map ? resetFieldsOf(this.map) : []) {
      if (field.kind !== 'bit') continue;
      this.eachByte(field, field.encode(false), (slot, idle, mask) => {
        slot.written = merge(slot.written, idle, mask & unspared(slot));
        slot.value = merge(slot.value, idle, mask & unspared(slot) & ~slot.behaviour.readOnly);
      });
    }
  }

  private eachByte(
    field: FieldInfo,
    encoded: readonly Uint8Array[],
    visit: (slot: Slot, byte: number, mask: number) => void,
  ): void {
    field.parts.forEach(({ register, mask }, part) =>
      this.slotsOf(register).forEach((slot, i) => visit(slot, encoded[part]![i]!, mask[i]!)),
    );
  }

  private spare(slot: Slot, bits: number): void {
    for (const spared of this.spared) spared.set(slot, (spared.get(slot) ?? 0) | bits);
  }

  private scaleOf({ scaleBy }: FieldInfo): unknown {
    return scaleBy && this.getField(this.fields.get(scaleBy.field)!);
  }

  /** A field's value, or `undefined` while its bits stand for none. */
  private validValue(name: string): unknown {
    try {
      return this.getField(this.fields.get(name)!);
    } catch (error) {
      if (error instanceof ValueError) return undefined;
      throw error;
    }
  }

  private slotsOf({ page, address, width }: RegisterInfo): Slot[] {
    return this.locate(page, address, width);
  }

  private declaredAt(page: number | undefined, address: number): Slot[] | undefined {
    return this.declared.get(keyOf(page, address)) ?? this.declared.get(keyOf(undefined, address));
  }

  private slotAt(page: number | undefined, { address, offset }: BytePlace): Slot {
    return this.declaredAt(page, address)?.[offset] ?? this.undeclaredAt(keyOf(page, address), offset);
  }

  private undeclaredAt(key: number, offset: number): Slot {
    const slots = this.undeclared.get(key) ?? [];
    this.undeclared.set(key, slots);
    while (slots.length <= offset) slots.push(createSlot());
    return slots[offset]!;
  }
}

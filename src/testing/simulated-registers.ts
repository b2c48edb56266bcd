import type { ByteBehaviour, FieldInfo, RegisterInfo, RegisterMap } from '../index';

/** One byte of a simulated chip. */
export interface Slot {
  value: number;
  /** The last byte sent to it, which write-only bits keep apart from what a read gives. */
  written: number;
  readonly behaviour: ByteBehaviour;
}

const PLAIN: ByteBehaviour = {
  reset: 0,
  readOnly: 0,
  writeOnly: 0,
  writeOneToClear: 0,
  writeZeroToClear: 0,
  selfClearing: 0,
  clearOnRead: 0,
};

const slotWith = (behaviour: ByteBehaviour): Slot => ({ value: behaviour.reset, written: behaviour.reset, behaviour });
const keyOf = (page: number | undefined, address: number): number => ((page ?? -1) + 1) * 2 ** 20 + address;

/** The bytes of a simulated chip, laid out as its register map says; without a map, a flat memory. */
export class SimulatedRegisters {
  private readonly declared = new Map<number, Slot[]>();
  private readonly undeclared = new Map<number, Slot[]>();
  private readonly byByte: boolean;

  constructor(private readonly map: RegisterMap | undefined) {
    this.byByte = !map || map.chip.addressing === 'byte';
    for (const { page, address, bytes } of map?.registers ?? []) {
      bytes.forEach((behaviour, i) => {
        const key = keyOf(page, this.byByte ? address + i : address);
        const slots = this.declared.get(key) ?? [];
        this.declared.set(key, slots);
        slots[this.byByte ? 0 : i] ??= slotWith(behaviour);
      });
    }
  }

  /** The selected page, if the chip has pages. */
  get page(): number | undefined {
    return this.map?.pageSelect && (this.getField(this.map.pageSelect) as number);
  }

  /** The bytes that a transfer reaches. One that is longer than its register runs on into the next. */
  locate(page: number | undefined, address: number, length: number): Slot[] {
    const reached: Slot[] = [];
    for (let at = address; reached.length < length; at++) {
      const left = length - reached.length;
      const slots = this.declared.get(keyOf(page, at)) ?? this.declared.get(keyOf(undefined, at));
      const width = this.byByte ? 1 : (this.map?.chip.registerWidth ?? left);
      for (const slot of (slots ?? this.grow(keyOf(page, at), width)).slice(0, left)) reached.push(slot);
    }
    return reached;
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
    );
  }

  setField(field: FieldInfo, value: unknown): void {
    const isWriteOnly = field.access === 'write-only';
    field.encode(value).forEach((bytes, part) => {
      const { register, mask } = field.parts[part]!;
      this.slotsOf(register).forEach((slot, i) => {
        const merge = (old: number, bits: number): number => (old & ~bits) | (bytes[i]! & bits);
        if (isWriteOnly) slot.written = merge(slot.written, mask[i]!);
        slot.value = merge(slot.value, mask[i]! & ~(isWriteOnly ? slot.behaviour.readOnly : 0));
      });
    });
  }

  /** Returns every byte to its reset value. */
  reset(): void {
    for (const slots of [...this.declared.values(), ...this.undeclared.values()]) {
      for (const slot of slots) slot.value = slot.written = slot.behaviour.reset;
    }
  }

  private slotsOf({ page, address, width }: RegisterInfo): Slot[] {
    return this.locate(page, address, width);
  }

  private grow(key: number, width: number): Slot[] {
    const slots = this.undeclared.get(key) ?? [];
    this.undeclared.set(key, slots);
    while (slots.length < width) slots.push(slotWith(PLAIN));
    return slots;
  }
}

/** What a read of a byte gives, and does to it. Write-only bits read as 0. */
export function readSlot(slot: Slot): number {
  const { writeOnly, readOnly, clearOnRead } = slot.behaviour;
  const seen = slot.value & ~(writeOnly & ~readOnly);
  slot.value &= ~clearOnRead;
  return seen;
}

/** What a write does to a byte. */
export function writeSlot(slot: Slot, byte: number): void {
  const { readOnly, writeOneToClear, writeZeroToClear } = slot.behaviour;
  const fixed = readOnly | writeOneToClear | writeZeroToClear;
  const cleared = (byte & writeOneToClear) | (~byte & writeZeroToClear);
  slot.written = byte;
  slot.value = ((slot.value & fixed) | (byte & ~fixed)) & ~cleared;
}

/** Ends the triggers that a write started. */
export function finishTriggers(slot: Slot): void {
  slot.value &= ~(slot.behaviour.selfClearing & ~slot.behaviour.readOnly);
}

// A write has three steps: its bytes land, the test's hooks run, and then triggers end and a reset takes place.
// The last step spares every bit that a hook set, so that a hook describes the chip as the driver will find it.
import { coveredBits, insert } from '../../codecs/pieces';
import { layoutOf } from '../../device/describe-device';
import { ValueError, type RegisterMap } from '../../index';
import { placesReached, type BytePlace } from '../../map/addressing';
import { afterWrite, merge, placesOf, resetsWith, triggerBits, type Sent } from '../../map/effects';
import { conversionAt, decodeField, encodeField } from '../../map/field-values';
import { holds } from '../../map/guards';
import { cellsAt, placeOf, type Cell, type Field, type Layout, type Part } from '../../map/layout';
import { groupBy } from '../../util/group-by';

/** A write whose bytes have landed. */
export interface LandedWrite {
  /** Whether it resets the chip. */
  readonly resets: boolean;
  /** Ends its triggers, and carries out its reset. */
  finish(): void;
}

/** Bits that the test set, by the index of their cell. */
type Spared = Map<number, number>;

/** The bits of a `@WritableWhen` field in one byte of its register, which may be none. */
interface Lock {
  readonly cell: Cell;
  readonly field: Field;
  readonly part: Part;
  readonly bits: number;
}

function locksOf(field: Field): Lock[] {
  return (field.writableWhen.length > 0 ? field.parts : []).flatMap((part) => {
    const covered = coveredBits(part.ownedPieces);
    return part.register.cells.map((cell) => ({ cell, field, part, bits: covered.get(cell.index) ?? 0 }));
  });
}

/** The bytes of a simulated chip: images of its layout's cells, and of each undeclared byte that has been used. */
export class SimulatedRegisters {
  readonly layout: Layout;
  private value: Uint8Array;
  /** The last bytes sent, which write-only bits keep apart from what a read gives. */
  private written: Uint8Array;
  /** Both images after a reset. */
  private readonly initial: { readonly value: Uint8Array; readonly written: Uint8Array };
  private readonly undeclared = new Map<number, Cell[]>();
  private cellCount: number;
  private readonly scaleFields: ReadonlySet<Field>;
  private readonly hasPages: boolean;
  private readonly locks: ReadonlyMap<Cell, readonly Lock[]>;
  /** One for each unfinished write; a hook may itself write. */
  private readonly spared = new Set<Spared>();

  /** Each byte starts at its reset value or its `example`, with the `@ResetsChip` bits idle. */
  constructor(map: RegisterMap) {
    const { cells, registers, fields } = (this.layout = layoutOf(map));
    this.cellCount = cells.length;
    this.hasPages = registers.some(({ page }) => page !== undefined);
    this.scaleFields = new Set(fields.flatMap(({ scaledBy }) => scaledBy?.field ?? []));
    this.locks = groupBy(fields.flatMap(locksOf), ({ cell }) => cell);
    this.written = Uint8Array.from(cells, ({ reset }) => reset);
    this.value = this.written.slice();
    map.registers.forEach(({ example }, at) =>
      example?.forEach((byte, i) => (this.value[registers[at]!.cells[i]!.index] = byte)),
    );
    for (const field of fields) {
      if (field.traits.resetsChip && field.traits.kind === 'bit') this.setFields([field], [false]);
    }
    this.initial = { value: this.value.slice(), written: this.written.slice() };
  }

  /** The selected page, if the chip has pages. Where only a header carries them, it is 0. */
  get page(): number | undefined {
    if (this.layout.pageSelect) return this.getField(this.layout.pageSelect) as number;
    return this.hasPages ? 0 : undefined;
  }

  /** The value of each field that a `scale.by` names, if there is such a field. */
  get scales(): ReadonlyMap<Field, unknown> | undefined {
    if (this.scaleFields.size === 0) return undefined;
    return new Map(Array.from(this.scaleFields, (field) => [field, this.validValue(field)]));
  }

  /** The bytes that a transfer reaches. One that is longer than its register runs on into the next. */
  locate(page: number | undefined, start: number, length: number, space?: string): Cell[] {
    const places = placesReached(
      this.layout.chip,
      start,
      length,
      (at) => cellsAt(this.layout, page, at, space)?.length,
    );
    return places.map((place) => this.cellAt(page, place, space));
  }

  /** The bytes that a write from the bus reaches. What lands nowhere gets a byte that nothing reads. */
  locateWrite(write: Sent): Cell[] {
    const places = placesOf(this.layout, write, (at) => cellsAt(this.layout, write.page, at, write.space)?.length);
    return places.map((place) => (place ? this.cellAt(write.page, place, write.space) : this.layout.cells[0]!));
  }

  /** The width of the register at an address; 1 if nothing says otherwise. */
  widthAt(page: number | undefined, address: number): number {
    const { registers, chip } = this.layout;
    const register = registers.find((other) => other.address === address && (other.page ?? page) === page);
    return register?.width ?? chip.registerWidth ?? 1;
  }

  getField(field: Field): unknown {
    return decodeField(field, this.imageOf(field), { device: this.layout.name }, this.conversionOf(field));
  }

  /** Sets fields from the test's side: all of them, or none if a value does not fit. */
  setFields(fields: readonly Field[], values: readonly unknown[]): void {
    const owner = { device: this.layout.name };
    const raws = fields.map((field, i) => encodeField(field, values[i], owner, this.conversionOf(field)));
    fields.forEach((field, i) => {
      const image = this.imageOf(field);
      insert(field.ownedPieces, raws[i]!, image);
      for (const [index, bits] of coveredBits(field.ownedPieces)) {
        this.value[index] = merge(this.value[index]!, image[index]!, bits & ~this.layout.cells[index]!.readOnly);
        this.spare(index, bits);
      }
    });
  }

  /** Gives bytes to the test's side. */
  getBytes(cells: readonly Cell[]): Uint8Array {
    return Uint8Array.from(cells, ({ index }) => this.value[index]!);
  }

  /** Sets bytes from the test's side. */
  setBytes(cells: readonly Cell[], data: Uint8Array): void {
    cells.forEach(({ index }, i) => {
      this.value[index] = this.written[index] = data[i]!;
      this.spare(index, 0xff);
    });
  }

  /** Answers a read from the bus, and clears the flags that it clears. Write-only bits read as 0. */
  read(cells: readonly Cell[]): Uint8Array {
    return Uint8Array.from(cells, ({ index, writeOnly, readOnly, clearOnRead }) => {
      const seen = this.value[index]! & ~(writeOnly & ~readOnly);
      this.value[index]! &= ~clearOnRead;
      return seen;
    });
  }

  /** Lands a write from the bus; a command has no `cells`. The caller runs the hooks, and then finishes it. */
  write(cells: readonly Cell[], data: Uint8Array, resets = false): LandedWrite {
    const verdicts = new Map<Part, boolean>();
    const triggers = cells.slice(0, data.length).map((cell, i) => {
      const [{ index }, byte, bits] = [cell, data[i]!, this.acceptedBits(cell, verdicts)];
      this.written[index] = merge(this.written[index]!, byte, bits);
      this.value[index] = afterWrite(cell, this.value[index]!, byte, bits);
      if (bits & (cell.resetsWhenSet | cell.resetsWhenClear)) resets ||= resetsWith(cell, byte, bits);
      return { index, bits: bits & triggerBits(cell) };
    });
    const spared: Spared = new Map();
    this.spared.add(spared);
    const finish = (): void => {
      this.spared.delete(spared);
      if (resets) this.reset(spared);
      else for (const { index, bits } of triggers) this.value[index]! &= ~bits | (spared.get(index) ?? 0);
    };
    return { resets, finish };
  }

  /** Returns every byte to what it started with. */
  reset(spared?: Spared): void {
    for (const side of ['value', 'written'] as const) {
      this[side] = this[side].map((byte, i) => merge(this.initial[side][i] ?? 0, byte, spared?.get(i) ?? 0));
    }
  }

  /** A guard is judged as a write enters the guarded register, so an earlier register may open it. */
  private acceptedBits(cell: Cell, verdicts: Map<Part, boolean>): number {
    let [open, locked] = [0, 0];
    for (const { field, part, bits } of this.locks.get(cell) ?? []) {
      const isOpen = verdicts.get(part) ?? field.writableWhen.every((guard) => holds(guard, this.imageOf(guard.field)));
      verdicts.set(part, isOpen);
      if (isOpen) open |= bits;
      else locked |= bits;
    }
    // Bits that two fields share, each for its own mode, are taken in either mode.
    return 0xff & (open | ~locked);
  }

  private imageOf({ traits }: Field): Uint8Array {
    return traits.access === 'write-only' ? this.written : this.value;
  }

  private spare(index: number, bits: number): void {
    for (const spared of this.spared) spared.set(index, (spared.get(index) ?? 0) | bits);
  }

  private conversionOf(field: Field): Field['traits']['conversion'] {
    return conversionAt(field, field.scaledBy && this.getField(field.scaledBy.field), { device: this.layout.name });
  }

  /** A field's value, or `undefined` while its bits stand for none. */
  private validValue(field: Field): unknown {
    try {
      return this.getField(field);
    } catch (error) {
      if (error instanceof ValueError) return undefined;
      throw error;
    }
  }

  /** An undeclared byte is plain memory, and gets its cell when it is first used. */
  private cellAt(page: number | undefined, { address, offset }: BytePlace, space: string | undefined): Cell {
    const declared = cellsAt(this.layout, page, address, space)?.[offset];
    if (declared) return declared;
    const cells = this.undeclared.get(placeOf(page, address)) ?? [];
    this.undeclared.set(placeOf(page, address), cells);
    cells[offset] ??= { ...this.layout.cells[0]!, index: this.cellCount++ };
    if (this.cellCount > this.value.length) [this.value, this.written] = [doubled(this.value), doubled(this.written)];
    return cells[offset];
  }
}

function doubled(image: Uint8Array): Uint8Array {
  const larger = new Uint8Array(image.length * 2);
  larger.set(image);
  return larger;
}

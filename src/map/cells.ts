import { cutIntoPieces, insert, type Piece } from '../codecs/pieces';
import { DefinitionError } from '../errors';
import type { ChipSettings } from './chip-options';
import { placeOf, type Cell, type Field, type Register } from './layout';
import type { DraftRegister } from './gather-registers';

type OpenCell = { -readonly [K in keyof Cell]: Cell[K] };

function blankCell(index: number): OpenCell {
  return {
    index,
    reset: 0,
    readOnly: 0,
    writeOnly: 0,
    writeOneToClear: 0,
    writeZeroToClear: 0,
    selfClearing: 0,
    clearOnRead: 0,
    preserved: 0xff,
    shadowed: 0,
    latching: 0,
    cached: false,
    hazard: undefined,
  };
}

/** The pieces of bits `lsb` to `msb` of a register read as one number. */
export function piecesOf({ cells, width, byteOrder }: Register, lsb: number, msb: number): Piece[] {
  return cutIntoPieces(lsb, msb, (byte) => cells[byteOrder === 'big' ? width - 1 - byte : byte]!.index);
}

/** The bytes of a chip: hands them out to registers, then works out how each one behaves. */
export class CellTable {
  readonly cells: OpenCell[] = [blankCell(0)];
  readonly places = new Map<number, Cell[]>();

  constructor(
    private readonly chip: ChipSettings,
    private readonly device: string,
  ) {}

  /** Gives a register its cells, shared with any register that it overlaps. */
  place(draft: DraftRegister): Register {
    const { page, address, width } = draft;
    const cells = Array.from({ length: width }, (_, i) =>
      this.chip.addressing === 'byte'
        ? this.cellAt(placeOf(page, address + i), 0)
        : this.cellAt(placeOf(page, address), i),
    );
    return { ...draft, cells };
  }

  /** Fills in each cell's masks from the fields that cover it. */
  settle(registers: readonly Register[], fields: readonly Field[]): void {
    this.applyResets(registers);
    this.applyAccess(fields);
    const hasFields = new Set<Register>();
    const isRead = new Set<Register>();
    for (const { traits, parts, pieces } of fields) {
      for (const { register } of parts) {
        hasFields.add(register);
        if (traits.access !== 'write-only') isRead.add(register);
      }
      for (const effect of traits.effects) {
        for (const { index, mask, shift } of pieces) {
          this.cells[index]![effect] |= mask << shift;
          if (effect === 'clearOnRead' && traits.kind === 'bit') this.cells[index]!.latching |= mask << shift;
        }
      }
    }

    const readable = new Uint8Array(this.cells.length);
    readable[0] = 1;
    for (const register of registers) {
      const clearsOnRead = register.cells.some((cell) => cell.clearOnRead);
      for (const cell of register.cells as OpenCell[]) {
        if (isRead.has(register) || !hasFields.has(register)) readable[cell.index] = 1;
        if (register.kind === 'fifo') cell.hazard = 'fifo';
        else if (clearsOnRead && hasFields.has(register)) cell.hazard ??= this.hazardOf(register, cell);
        cell.cached ||= register.cache;
      }
    }
    for (const cell of this.cells) {
      if (!readable[cell.index]) {
        cell.writeOnly = 0xff;
        cell.hazard ??= 'write-only';
      }
      const neutral = cell.writeOneToClear | cell.writeZeroToClear | cell.selfClearing | cell.clearOnRead;
      cell.shadowed = cell.writeOnly & ~neutral;
      cell.preserved = 0xff & ~neutral & ~cell.writeOnly;
    }
  }

  /** Reading any byte of a register of bits may clear its flags; a block merely spans the bytes that do. */
  private hazardOf(register: Register, cell: Cell): Cell['hazard'] {
    return register.kind === 'bits' || cell.clearOnRead ? 'clear-on-read' : undefined;
  }

  private cellAt(place: number, offset: number): Cell {
    const cells = this.places.get(place) ?? [];
    this.places.set(place, cells);
    if (offset === cells.length) {
      const cell = blankCell(this.cells.length);
      this.cells.push(cell);
      cells.push(cell);
    }
    return cells[offset]!;
  }

  private applyResets(registers: readonly Register[]): void {
    const image = new Uint8Array(this.cells.length);
    const declared = new Set<Cell>();
    for (const register of registers) {
      if (register.reset === undefined) continue;
      insert(piecesOf(register, 0, register.width * 8 - 1), register.reset, image);
      for (const cell of register.cells as OpenCell[]) {
        if (declared.has(cell) && cell.reset !== image[cell.index]) {
          const context = { device: this.device, register: register.address };
          throw new DefinitionError('Its reset value contradicts that of a register it overlaps. Keep one.', context);
        }
        declared.add(cell);
        cell.reset = image[cell.index]!;
      }
    }
  }

  /** An overlay is only a view: where it disagrees with the field under it about access, that field is right. */
  private applyAccess(fields: readonly Field[]): void {
    const bitsWhere = (test: (traits: Field['traits']) => boolean): Uint8Array => {
      const bits = new Uint8Array(this.cells.length);
      for (const { traits, pieces } of fields) {
        if (test(traits)) for (const { index, mask, shift } of pieces) bits[index]! |= mask << shift;
      }
      return bits;
    };
    const plain = bitsWhere(({ access, overlay }) => access === 'read-write' && !overlay);
    const readOnly = bitsWhere(({ access }) => access === 'read-only');
    const writeOnly = bitsWhere(({ access }) => access === 'write-only');
    const underlying = bitsWhere(({ overlay }) => !overlay);
    const viewed = bitsWhere(({ access }) => access === 'read-write');
    for (const cell of this.cells) {
      const writable = plain[cell.index]! | (viewed[cell.index]! & ~underlying[cell.index]!);
      cell.readOnly = readOnly[cell.index]! & ~writable;
      cell.writeOnly = writeOnly[cell.index]! & ~plain[cell.index]!;
    }
  }
}

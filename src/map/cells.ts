import { cutIntoPieces, insert, type Piece } from '../codecs/pieces';
import { DefinitionError } from '../errors';
import { placesReached, type BytePlace } from './addressing';
import type { ChipSettings } from './chip-options';
import { placeOf, type Cell, type Register } from './layout';
import { spaceOf } from './protocol-options';

/** A cell while the layout is being built. */
export type OpenCell = { -readonly [K in keyof Cell]: Cell[K] };

const UNGUARDED: Cell['guarded'] = [];

function blankCell(index: number, register: Register | undefined, { address, offset }: BytePlace): OpenCell {
  return {
    index,
    page: register?.page,
    register,
    address,
    offset,
    reset: 0,
    readOnly: 0,
    writeOnly: 0,
    writeOneToClear: 0,
    writeZeroToClear: 0,
    selfClearing: 0,
    clearOnRead: 0,
    preserved: 0xff,
    shadowed: 0,
    idle: 0,
    volatile: 0,
    remembered: 0,
    acknowledgedByOne: 0,
    acknowledgedByZero: 0,
    resetsWhenSet: 0,
    resetsWhenClear: 0,
    resetsOnWrite: false,
    guarded: UNGUARDED,
    cached: false,
    isLearnt: false,
    isOrdered: false,
    hazard: undefined,
  };
}

/** The pieces of bits `lsb` to `msb` of a register read as one number. */
export function piecesOf({ cells, width, byteOrder }: Register, lsb: number, msb: number): Piece[] {
  return cutIntoPieces(lsb, msb, (byte) => cells[byteOrder === 'big' ? width - 1 - byte : byte]!.index);
}

/** Makes a cell for each byte of a chip, as registers are placed. Cell 0 stands for every undeclared byte. */
export class CellTable {
  readonly cells: OpenCell[] = [blankCell(0, undefined, { address: -1, offset: 0 })];
  readonly spaces = new Map<string, Map<number, OpenCell[]>>();

  constructor(
    private readonly chip: ChipSettings,
    private readonly device: string,
  ) {
    this.spaces.set(spaceOf(chip), new Map());
  }

  /** Gives a register its cells, shared with any register that it overlaps in its address space. */
  place(register: Register): void {
    const { page, protocol, address, width } = register;
    const places = this.spaces.get(protocol.space) ?? new Map<number, OpenCell[]>();
    this.spaces.set(protocol.space, places);
    for (const place of placesReached(this.chip, address, width)) {
      const cells = places.get(placeOf(page, place.address)) ?? [];
      places.set(placeOf(page, place.address), cells);
      const cell = (cells[place.offset] ??= blankCell(this.cells.length, register, place));
      this.cells[cell.index] = cell;
      if (cell.register?.protocol !== protocol) cell.register = undefined;
      (register.cells as Cell[]).push(cell);
    }
  }

  /** Gives each cell the reset value that its registers declare. */
  applyResets(registers: readonly Register[]): void {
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
}

/** Which of the chip's bytes an access reaches, and where it leaves the pointer. */
import type { WireByte } from '../captures/frame';
import { insert } from '../codecs/pieces';
import { bytesPerAddress, placesReached } from '../map/addressing';
import { wrapped } from '../map/effects';
import { cellsAt, type Cell, type Layout, type Register } from '../map/layout';
import { count, hex, list } from '../util/format';
import { runsOf } from '../util/group-by';
import type { Mark } from './entry';
import type { AccessStart } from './wire-forms';

/** Where the bytes of an access went. */
interface Landing {
  readonly bytes: ReadonlyMap<Cell, WireByte>;
  readonly marks: Mark[];
  /** Where the pointer is afterwards, if the driver's declarations tell. */
  readonly next: number | undefined;
  /** Whether the access stops inside the bytes that one address names, such as after half a word. */
  readonly isShort?: boolean;
}

// A burst write is marked because some chips, the BME280 among them, take it as pairs of address and data.
const BURST: Mark = {
  kind: 'burst',
  message:
    'what follows the first register is decoded as if the pointer advances on writes; the driver has no burstWrites',
};

/** Formats ascending addresses as `0x03 to 0x05, 0x09`. */
function rangesOf(addresses: Iterable<number>): string {
  const runs = runsOf(addresses, (address, last) => address === last + 1);
  return list(runs.map((run) => (run.length === 1 ? hex(run[0]!) : `${hex(run[0]!)} to ${hex(run.at(-1)!)}`)));
}

/** Lays the data of an access over the addresses that a driver class declares. */
export class AddressSpace {
  private readonly paged = new Set<number>();
  /** Cells that are a FIFO and nothing else. */
  private readonly ports = new Set<Cell>();
  private readonly last: number = -1;
  /** Scratch bytes, in which {@link mayLeave} encodes a page's number to compare it with a written byte. */
  private readonly selection: Uint8Array;

  constructor(private readonly layout: Layout) {
    this.selection = new Uint8Array(layout.cells.length);
    for (const { page, address } of layout.cells) {
      if (page !== undefined) this.paged.add(address);
      this.last = Math.max(this.last, address);
    }
    for (const { kind, cells } of layout.registers) if (kind === 'fifo') this.ports.add(cells[0]!);
    for (const { kind, cells } of layout.registers)
      if (kind !== 'fifo') for (const cell of cells) this.ports.delete(cell);
  }

  /** The mark for addresses at which no register was found. */
  marksOfMissing(addresses: Iterable<number>, page: number | undefined): Mark[] {
    const all = [...addresses];
    const isHidden = (address: number): boolean => page === undefined && this.paged.has(address);
    const [hidden, undeclared] = [all.filter(isHidden), all.filter((address) => !isHidden(address))];
    const marks: Mark[] = [];
    if (hidden.length > 0) {
      const message = `${rangesOf(hidden)} depends on the page, which the capture has not shown`;
      marks.push({ kind: 'unknown-page', message });
    }
    if (undeclared.length > 0) {
      marks.push({ kind: 'undeclared', message: `the driver declares nothing at ${rangesOf(undeclared)}` });
    }
    return marks;
  }

  /** Places the data of an access that is not to a FIFO. */
  land(start: AccessStart, data: readonly WireByte[]): Landing {
    const { wireForm } = start;
    const unit = bytesPerAddress(this.layout.chip);
    const isWhole = wireForm.mask === 0 && !wireForm.header.isPointer;
    return unit === undefined || isWhole ? this.landWhole(start, data) : this.landBurst(start, data, unit);
  }

  private landWhole({ address, page, registers, isSteady }: AccessStart, data: readonly WireByte[]): Landing {
    const widest = registers.reduce<Register | undefined>((a, b) => (a && a.width >= b.width ? a : b), undefined);
    if (!widest) return { bytes: new Map(), marks: this.marksOfMissing([address], page), next: address };
    const cells = widest.cells.slice(0, isSteady ? 1 : data.length);
    const bytes = new Map(cells.map((cell, i) => [cell, data[i] as WireByte]));
    if (widest.protocol.isCounted) {
      // What follows the counted bytes is no part of the value.
      if (data.length > (data[0] ?? Infinity)) for (const cell of widest.cells.slice(data.length)) bytes.set(cell, 0);
    } else if (data.length > cells.length) {
      const reason = isSteady
        ? 'the header lacks the burst flag'
        : `the register has ${count(widest.width, 'byte')}, and the driver does not say that the pointer advances`;
      return { bytes, marks: [overrun(reason, data.length - cells.length)], next: undefined };
    }
    return { bytes, marks: [], next: address, isShort: bytes.size < widest.width };
  }

  private landBurst(start: AccessStart, data: readonly WireByte[], unit: number): Landing {
    const { wireForm, address: first, registers, isSteady } = start;
    let { page } = start;
    const { chip } = this.layout;
    const size = (wireForm.op === 'write' && chip.writePage) || Infinity;
    const base = first - (first % size);
    const reached = (address: number): number => (wireForm.op === 'write' ? wrapped(chip, first, address) : address);
    const bytes = new Map<Cell, WireByte>();
    const missing = new Set<number>();
    const marks: Mark[] = [];
    let next: number | undefined = isSteady ? first : reached(first + Math.floor(data.length / unit));
    const spaces = [...registers.map(({ protocol }) => protocol), ...wireForm.kin].map(({ space }) => space);
    const places = placesReached(chip, first, data.length);
    for (const [i, place] of places.entries()) {
      const address = reached(place.address);
      const cell = spaces.map((space) => cellsAt(this.layout, page, address, space)).find(Boolean)?.[place.offset];
      const isStalled = isSteady && i >= unit;
      if (isStalled || (cell && this.ports.has(cell))) {
        const reason = isStalled ? 'the header lacks the burst flag' : `it runs into the FIFO at ${hex(address)}`;
        marks.push(overrun(reason, data.length - i));
        next = undefined;
        break;
      }
      const { protocol, writeShift = 0 } = cell?.register ?? registers[0] ?? {};
      const isShifted = wireForm.op === 'write' && writeShift !== (registers[0]?.writeShift ?? 0);
      if (cell && !isShifted && (!protocol || wireForm.kin.has(protocol))) bytes.set(cell, data[i] as WireByte);
      else missing.add(address);
      // Chips differ in when a page that is selected inside a burst takes effect, so the page is unknown from here.
      if (wireForm.op === 'write' && cell && this.mayLeave(page, cell, data[i] as WireByte)) page = undefined;
    }
    const room = (base + size - first) * unit;
    if (data.length > room && !isSteady) marks.push(pageWrap(base, size, data.length - room));
    const isPastRegister = registers.every(({ address, width }) => data.length > width - (first - address) * unit);
    if (
      wireForm.op === 'write' &&
      !chip.burstWrites &&
      !chip.writePage &&
      isPastRegister &&
      data.length > unit &&
      !isSteady
    ) {
      marks.push(BURST);
    }
    if (missing.size > 0) marks.push(...this.marksOfMissing(missing, page));
    // Chips differ in where the pointer goes after their last register or after half a word, so there it is unknown.
    const isShort = data.length % unit !== 0;
    return { bytes, marks, next: next! > this.last || isShort ? undefined : next, isShort };
  }

  /** Whether writing a byte may select another page than this one. */
  private mayLeave(page: number | undefined, { index }: Cell, byte: WireByte): boolean {
    const all = this.layout.pageSelect?.pieces ?? [];
    const pieces = all.filter((piece) => piece.index === index);
    if (page === undefined || pieces.length === 0) return false;
    insert(all, page, this.selection);
    return byte === null || pieces.some(({ shift, mask }) => ((byte ^ this.selection[index]!) >> shift) & mask);
  }
}

/** The mark for `left` bytes that pass the end of the write page of `size` addresses from `base`. */
export function pageWrap(base: number, size: number, left: number): Mark {
  const message = `the write passes the end of its page at ${hex(base + size - 1)}, and wraps to ${hex(base)} with ${count(left, 'byte')}`;
  return { kind: 'page-wrap', message };
}

/** The mark for `left` bytes whose place is not known. */
export function overrun(reason: string, left: number): Mark {
  return { kind: 'overrun', message: `${reason}: ${count(left, 'byte')} not decoded` };
}

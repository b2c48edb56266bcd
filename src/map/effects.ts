/**
 * The only account of what a transfer does to a chip: which cells its bytes reach, what they hold afterwards, and
 * whether it resets the chip. Planner, mock, matchers, dry run and decoder all follow it.
 */
import type { Framing, Transaction } from '../bus/bus';
import { operationsOf, type WireKind } from '../bus/protocol/frames';
import { attempt } from '../util/attempt';
import { addressesTaken, placesReached, type BytePlace } from './addressing';
import { cellsAt, type Cell, type Command, type Layout, type Register } from './layout';

/** A transfer as a bus is given it. Without a `page`, it counts for the registers of every page. */
export interface Sent extends Pick<Transaction, 'op' | 'register' | 'data' | 'page' | 'args' | 'memory'> {
  /** The address space that its header reaches, if that is known. */
  readonly space?: string;
}

/** How a transfer goes to its chip. */
interface Framed {
  readonly wire: WireKind;
  readonly address: number;
  readonly framing: Framing;
}

/** `old`, with some bits taken from `byte`. */
export function merge(old: number, byte: number, bits: number): number {
  return (old & ~bits) | (byte & bits);
}

/** The bits of a cell that take the value written. */
export function storedBits({ readOnly, writeOneToClear, writeZeroToClear }: Cell): number {
  return 0xff & ~(readOnly | writeOneToClear | writeZeroToClear);
}

/** The bits of a cell that the chip clears by itself after a write. */
export function triggerBits({ selfClearing, readOnly }: Cell): number {
  return selfClearing & ~readOnly;
}

/** The flags that writing a byte clears. */
export function clearedBy({ writeOneToClear, writeZeroToClear }: Cell, byte: number): number {
  return (byte & writeOneToClear) | (~byte & writeZeroToClear);
}

/** What a cell holds once some bits of a byte have been written to it, and before its triggers end. */
export function afterWrite(cell: Cell, held: number, byte: number, bits: number): number {
  return merge(held, byte, bits & storedBits(cell)) & ~(bits & clearedBy(cell, byte));
}

/** Whether writing some bits of a byte resets the chip. A byte that is not known, `null`, may be any. */
export function resetsWith(cell: Cell, byte: number | null, bits = 0xff): boolean {
  const active = ((byte ?? 0xff) & cell.resetsWhenSet) | (~(byte ?? 0) & cell.resetsWhenClear);
  return cell.resetsOnWrite || (active & bits) !== 0;
}

/** Whether a write of these bytes resets the chip. */
export function resetsWithAny(bytes: ReadonlyMap<Cell, number | null>): boolean {
  return [...bytes].some(([cell, byte]) => resetsWith(cell, byte));
}

/** Whether something can be on a page. What has no page is on all, and an unknown page may be any. */
export function mayBeOn(page: number | undefined, thing: { readonly page?: number }): boolean {
  return page === undefined || (thing.page ?? page) === page;
}

/** Whether a transfer can reach a register, by its page and its header. */
function mayReach({ page, space, args, memory }: Sent, register: Register): boolean {
  return !args && memory === undefined && mayBeOn(page, register) && (space ?? register.space) === register.space;
}

/**
 * The address that a write from `start` reaches when it has counted up to `address`. Past a write page's end, the chip
 * goes on at that page's start.
 */
export function wrapped({ writePage }: { readonly writePage?: number }, start: number, address: number): number {
  return writePage ? start - (start % writePage) + (address % writePage) : address;
}

/** Where each byte of a transfer lands, after page wrap and `writeAddress`; `undefined` for one that lands nowhere. */
export function placesOf(
  { chip, registers }: Layout,
  sent: Sent,
  widthAt?: (address: number) => number | undefined,
): (BytePlace | undefined)[] {
  const { op, register: start, data } = sent;
  if (op === 'read') return placesReached(chip, start, data.length, widthAt);
  const moved = registers.filter((register) => register.writeShift !== 0 && mayReach(sent, register));
  const readAddressOf = (written: number): number | undefined => {
    const covers = ({ address, width }: Register, at: number): boolean =>
      at >= address && at < address + addressesTaken(chip, width);
    const reached = moved.find((register) => covers(register, written - register.writeShift));
    if (reached) return written - reached.writeShift;
    return moved.some((register) => covers(register, written)) ? undefined : written;
  };
  const writtenWidthAt = widthAt && ((address: number) => widthAt(readAddressOf(address) ?? address));
  return placesReached(chip, start, data.length, writtenWidthAt).map(({ address, offset }) => {
    const readAddress = readAddressOf(wrapped(chip, start, address));
    return readAddress === undefined ? undefined : { address: readAddress, offset };
  });
}

/** The registers at whose first byte a transfer starts. */
export function registersAt({ registers }: Layout, sent: Sent): Register[] {
  const startOf = ({ address, writeShift }: Register): number => address + (sent.op === 'write' ? writeShift : 0);
  return registers.filter((register) => startOf(register) === sent.register && mayReach(sent, register));
}

/**
 * The FIFO that a transfer streams through, if any. Where a FIFO and a register share an address, a transfer no longer
 * than a record or that register counts as the register's.
 */
export function portOf(layout: Layout, sent: Sent): Register | undefined {
  const here = registersAt(layout, sent);
  const fits = here.length > 1 && here.some(({ record, width }) => sent.data.length <= (record?.length ?? width));
  return fits ? undefined : here.find(({ kind }) => kind === 'fifo');
}

/** The byte that a transfer carries for each declared cell. A FIFO's data is for none. */
export function bytesCarried(layout: Layout, sent: Sent): Map<Cell, number> {
  const { data } = sent;
  const bytes = new Map<Cell, number>();
  if (sent.args || sent.memory !== undefined || portOf(layout, sent)) return bytes;
  // A counted block's transfer ends with its data. The room that its count leaves unused is taken as zeros.
  for (const { protocol, cells } of registersAt(layout, sent)) {
    if (protocol.isCounted && data.length > data[0]!) for (const cell of cells) bytes.set(cell, 0);
  }
  const pages = sent.page === undefined ? new Set(layout.registers.map(({ page }) => page)) : [sent.page];
  placesOf(layout, sent).forEach((place, i) => {
    for (const page of pages) {
      const cell = place && cellsAt(layout, page, place.address, sent.space)?.[place.offset];
      if (cell) bytes.set(cell, data[i]!);
    }
  });
  return bytes;
}

/** The bytes that a transfer puts on the wire; none if its framing is for the other kind of wire. */
function onWire({ wire, address, framing }: Framed, { op, register, data }: Sent): number[] {
  const operations = attempt(() => operationsOf(wire, framing, { op, address, register, data })) ?? [];
  return operations.flatMap(({ out }) => [...out]);
}

/** The bytes that a command puts on the wire, with these bytes as its arguments. */
export function commandOnWire(command: Command, wire: WireKind, address: number, args?: Uint8Array): number[] {
  const { protocol, page, reply } = command;
  const framing = { ...protocol.framing, page, ...(reply && args && { args }) };
  const data = reply ? new Uint8Array(reply.length) : (args ?? Uint8Array.from(command.data));
  return onWire({ wire, address, framing }, { op: reply ? 'read' : 'write', register: command.address, data });
}

/**
 * The declared command that a transfer is, if any. With `framed`, the bytes on the wire are compared, since they are
 * all that a chip sees. A log has no framing, so there register and data are compared. A transfer that could also be a
 * write to a declared register counts as that write, unless its wire bytes are those of a reset command.
 */
export function commandOf(layout: Layout, sent: Sent, framed?: Framed): Command | undefined {
  const { op, register, data, page } = sent;
  if (layout.commands.size === 0 || sent.memory !== undefined) return undefined;
  const isSurelyOne = data.length === 0 || !!sent.args || !!framed?.framing.isCommand;
  if (op === 'read' && framed && !isSurelyOne) return undefined;
  const bytes = framed && onWire(framed, sent).join();
  const isAlike = (command: Command): boolean => {
    const args = command.args && (op === 'read' ? sent.args : data);
    if (!mayBeOn(page, command) || args?.length !== command.args?.length) return false;
    if (command.reply?.length !== (op === 'read' ? data.length : undefined)) return false;
    if (framed) return commandOnWire(command, framed.wire, framed.address, args).join() === bytes;
    return command.address === register && (!!args || op === 'read' || command.data.join() === data.join());
  };
  const alike = [...layout.commands.values()].filter(isAlike);
  const command = alike.find(({ address }) => address === register) ?? alike[0];
  return isSurelyOne || (framed && command?.resetsChip) || registersAt(layout, sent).length === 0 ? command : undefined;
}

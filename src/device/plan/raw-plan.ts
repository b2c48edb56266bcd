/**
 * Plans `readRegister`, `writeRegister` and a FIFO's calls. These name an address and not a field, so the work is to find
 * what is declared there: its protocol, and the cells whose cache, shadows and flags must follow the bytes.
 */
import { headerOf, type WireKind } from '../../bus/protocol/frames';
import { AccessError, ValueError } from '../../errors';
import { addressesTaken, bytesPerAddress, placesReached } from '../../map/addressing';
import type { Owner } from '../../map/field-values';
import { cellsAt, placeOf, type Cell, type Layout, type Register } from '../../map/layout';
import { MAX_BYTES } from '../../map/limits';
import { mergeOptions, spaceOf, statesHeader, type ProtocolOptions } from '../../map/protocol-options';
import type { Protocol } from '../../map/protocols';
import { toHandle, type RegisterHandle, type RegisterRef } from '../../map/register-handle';
import { bitsTakenByFraming, unreachable } from '../../map/rules/addresses';
import { pageProblem } from '../../map/rules/pages';
import { isIntegerIn } from '../../util/checks';
import { count, hex, messageOf, show } from '../../util/format';
import { groupBy } from '../../util/group-by';
import { warn } from '../../util/host';
import { asTaken, hasResetCommand } from './command-plan';
import { cutBetweenValues, cutForWriting, sizesOf, rangeToRead } from './cuts';
import { guardedFlagsIn, planFieldFetch, registersOf, type Fetch } from './fetch';
import { turnOf, type Turn } from './footprint';
import { mayReset, spanOf, rangeOf, toTransfer, type Route, type ByteRange, type Transfer } from './transfers';

/** Moves raw bytes. */
export interface RawPlan extends Turn {
  /** For errors: a FIFO's or a command's name, or nothing. */
  readonly label: string;
  readonly transfers: readonly Transfer[];
  /** Reads the guards of any clear-on-read flags among the bytes, which count only while those hold. */
  readonly flagGuards: Fetch | undefined;
}

/** What to move: some bytes to write, or a length to read, which defaults to the register's own. */
export type RawContent =
  { readonly op: 'read'; readonly length: number | undefined } | { readonly op: 'write'; readonly data: Uint8Array };

type RawRequest = RawContent & { readonly register: RegisterRef; readonly wire: WireKind; readonly label?: string };

/** Where raw bytes go, with all that is declared of that place. */
interface Destination extends Route {
  readonly address: number;
  readonly length: number;
  readonly isPort: boolean;
  /** The width of the register there, if anything states it. */
  readonly width: number | undefined;
  /** The registers that start there. */
  readonly here: readonly Register[];
}

/** Plans transfers of raw bytes, mapped onto the declared cells so that caches and shadows stay true. */
export class RawPlanner {
  /** The registers that start at each place: a FIFO first, then that of bits, then blocks. */
  private readonly starting: Map<number, Register[]>;
  /** The registers with a `writeAddress`, by that place. */
  private readonly writtenAt: Map<number, Register[]>;
  /** The registers that {@link RawPlanner.warnOfTwoSpaces} has warned of. */
  private readonly doubted = new Set<Register>();
  private readonly pagedAddresses = new Set<number>();
  private readonly valuesOnPage = new Map<string, ByteRange[]>();

  constructor(private readonly layout: Layout) {
    const registers = ['fifo', 'bits', 'block'].flatMap((kind) =>
      layout.registers.filter((other) => other.kind === kind),
    );
    this.starting = groupBy(registers, ({ page, address }) => placeOf(page, address));
    const shifted = registers.filter(({ writeShift }) => writeShift !== 0);
    this.writtenAt = groupBy(shifted, ({ page, address, writeShift }) => placeOf(page, address + writeShift));
    for (const { page, cells } of registers)
      if (page !== undefined) for (const cell of cells) this.pagedAddresses.add(cell.address);
  }

  /** Plans a raw access, or refuses it. */
  plan(request: RawRequest, owner: Owner): RawPlan {
    const { layout } = this;
    const { op, register, label = '' } = request;
    let to;
    try {
      to = this.destinationOf(toHandle(register), request);
    } catch (error) {
      throw new ValueError(messageOf(error), { ...owner, value: register });
    }
    this.check(to, request, owner);
    const transfers = this.transfersOf(to, op).map((transfer) =>
      op === 'write' && this.passesOthers(transfer) ? { ...transfer, overruns: true } : transfer,
    );
    const cells = transfers.flatMap((transfer) => transfer.cells);
    if (request.op === 'write') {
      // A reset has to be known before the write, since it gets no footprint, and its pause even without an acknowledge.
      if (transfers.length === 1 && hasResetCommand(layout))
        transfers[0] = asTaken(layout, transfers[0]!, request.data, request.wire, owner.address ?? 0);
      const mayBePlain = !transfers[0]!.resetsChip && !cells.some((cell) => mayReset(cell));
      return { label, transfers, flagGuards: undefined, ...turnOf(layout, [], transfers, mayBePlain) };
    }
    const guardedFlags = guardedFlagsIn(cells);
    const guards = guardedFlags.flatMap(({ validWhen }) => validWhen.map(({ field }) => field));
    const flagGuards = guards.length > 0 ? { ...planFieldFetch(layout, label, guards), guardedFlags } : undefined;
    return { label, transfers, flagGuards, ...turnOf(layout, [...transfers, ...registersOf(flagGuards)], []) };
  }

  private destinationOf(handle: RegisterHandle, request: RawRequest): Destination {
    const { layout } = this;
    const { page } = handle;
    const named = (index: Map<number, Register[]>, address: number): readonly Register[] =>
      this.inOneSpace(this.at(index, page, address), handle, request);
    const [fromElsewhere] = request.op === 'write' ? named(this.writtenAt, handle.address) : [];
    const own = named(this.starting, handle.address);
    // A write to a register's write address is a write to that register.
    const address =
      fromElsewhere && !own.some(({ directions }) => directions.includes('write'))
        ? fromElsewhere.address
        : handle.address;
    const here = named(this.starting, address);
    const usual =
      here[0]?.kind === 'fifo' ? here[0].protocol.granule : (here[0]?.width ?? layout.chip.registerWidth ?? 1);
    const length = request.op === 'write' ? request.data.length : (request.length ?? handle.width ?? usual);
    const isPort = here[0]?.kind === 'fifo';
    const around = [...layout.spaces.keys()].flatMap(
      (space) => cellsAt(layout, page, address, space)?.[0]?.register ?? [],
    );
    const declared =
      (isPort ? undefined : here.find(({ width }) => width === length)) ??
      here[0] ??
      this.inOneSpace(around, handle, request)[0];
    if (declared && !statesHeader(handle) && !this.doubted.has(declared)) this.warnOfTwoSpaces(declared, address);
    const options = mergeOptions<ProtocolOptions>(declared?.stated ?? {}, handle);
    const protocol = layout.protocolTable.of(options, {
      record: isPort ? (declared!.record?.length ?? 1) : undefined,
      isCounted: request.op === 'read' && declared?.protocol.isCounted && length === declared.width,
    });
    const writeShift = handle.writeAddress === undefined ? (declared?.writeShift ?? 0) : handle.writeAddress - address;
    const width = here.length > 0 ? length : (handle.width ?? layout.chip.registerWidth);
    return { page, address, protocol, writeShift, length, isPort, width, here };
  }

  private warnOfTwoSpaces(taken: Register, address: number): void {
    const {
      name,
      protocolTable: { usual },
    } = this.layout;
    if (taken.space === usual.space || !cellsAt(this.layout, taken.page, address, usual.space)) return;
    this.doubted.add(taken);
    warn(
      `${name}: ${hex(address)} is an address under two headers, and is taken for ${taken.field}. Pass a register() with the header that you mean.`,
    );
  }

  /**
   * Registers with different headers may have one address. This keeps those of one address space: the one that the
   * handle's header names, else one with a register of the right length, else the chip's own.
   */
  private inOneSpace(all: readonly Register[], handle: RegisterHandle, request: RawRequest): readonly Register[] {
    const length = request.op === 'write' ? request.data.length : (request.length ?? handle.width);
    const preferences = [
      ({ protocol, space }: Register) => statesHeader(handle) && spaceOf(handle, protocol.framing) === space,
      ({ kind, width }: Register) => kind === 'fifo' || width === length,
      ({ space }: Register) => space === this.layout.protocolTable.usual.space,
    ];
    const [best] = preferences.reduce((left, prefers) => (left.some(prefers) ? left.filter(prefers) : left), all);
    return all.filter(({ space }) => space === best!.space);
  }

  /**
   * Whether a write reaches an address that is declared only under other headers. The chip may treat the headers alike,
   * so whatever is cached at that address has to be dropped.
   */
  private passesOthers(transfer: Transfer): boolean {
    const { page, protocol, address, extent, isPort } = transfer;
    const isOthers = (at: number): boolean =>
      !cellsAt(this.layout, page, at, protocol.space) && !!cellsAt(this.layout, page, at);
    return !isPort && Array.from({ length: extent }, (_, i) => address + i).some(isOthers);
  }

  private check(to: Destination, request: RawRequest, owner: Owner): void {
    const { layout } = this;
    const { chip } = layout;
    const { page, address, protocol, length, isPort } = to;
    const { op, wire } = request;
    const context = { ...owner, register: address };
    const minimum = op === 'write' && (chip.addressWidth > 0 || protocol.framing[wire].header !== undefined) ? 0 : 1;
    const reason = isIntegerIn(length, minimum, MAX_BYTES)
      ? (unreachable(chip, { ...to, op, advances: !isPort }, wire) ??
        pageProblem(layout, to, op, wire) ??
        this.widthProblem(to) ??
        this.crossingProblem(to, request))
      : `The length must be an integer from ${minimum} to ${MAX_BYTES}, not ${show(length)}.`;
    if (reason) throw new ValueError(reason, { ...context, value: length });
    if (request.op === 'write' && request.data[0]! & bitsTakenByFraming(protocol, op, wire)) {
      const message = `The header or the parity takes the bits ${hex(bitsTakenByFraming(protocol, op, wire))} of the first byte. Leave them 0.`;
      throw new ValueError(message, { ...context, value: request.data });
    }
    const end = page !== undefined || length === 0 ? address : address + (isPort ? 1 : addressesTaken(chip, length));
    for (let at = address; at < end; at++) {
      if (!this.pagedAddresses.has(at) || cellsAt(layout, page, at, protocol.space)) continue;
      throw new AccessError(`${hex(at)} differs from page to page. Pass register(${hex(address)}, { page }).`, context);
    }
  }

  private widthProblem({ here, length, isPort }: Destination): string | undefined {
    if (this.layout.chip.addressing !== 'register' || isPort || length === 0 || here.length === 0) return undefined;
    if (here.some(({ width, protocol }) => width === length || (protocol.isCounted && length < width)))
      return undefined;
    return `It has ${count(here[0]!.width, 'byte')}, not ${length}. To span registers, declare addressing 'byte', if the datasheet gives each byte an address.`;
  }

  /**
   * Why a transfer cannot go on into the next register, if it cannot. Two registers may be neighbours in the map and not
   * on the wire, and the bytes would then be taken for those of a register that they never reach.
   */
  private crossingProblem(
    { page, address, length, isPort, protocol, writeShift }: Destination,
    { op, wire }: RawRequest,
  ): string | undefined {
    const { layout } = this;
    if (isPort || length === 0 || bytesPerAddress(layout.chip) === undefined) return undefined;
    const lacksAddress = ({ framing }: Protocol): boolean => {
      const { isPointer, widths } = headerOf(wire, framing, op);
      return !isPointer && widths.a === 0;
    };
    const isFree = lacksAddress(protocol);
    for (let at = address, end = address + addressesTaken(layout.chip, length); at < end; at++) {
      const other = (cellsAt(layout, page, at, protocol.space) ?? cellsAt(layout, page, at))?.[0]?.register;
      if (!other || other.address === address) continue;
      const isShifted = op === 'write' && other.writeShift !== writeShift;
      if (!isShifted && !isFree && (other.protocol === protocol || !lacksAddress(other.protocol))) continue;
      const why = isShifted
        ? 'writeAddress puts it elsewhere'
        : 'a header without an address reaches only the start of its own';
      return `It runs into the register at ${hex(other.address)}, but ${why}. Move each register by itself.`;
    }
    return undefined;
  }

  private transfersOf(to: Destination, op: 'read' | 'write'): Transfer[] {
    const { layout } = this;
    const { address, length, protocol } = to;
    const unit = bytesPerAddress(layout.chip);
    if (length === 0) return [toTransfer(layout, { ...to, cells: [] })];
    const sizes = sizesOf(layout, protocol, op);
    if (to.isPort) {
      return cutBetweenValues({ start: 0, end: length }, sizes, []).map(({ start, end }) => {
        const cells = Array<Cell>(end - start).fill(layout.cells[0]!);
        return toTransfer(layout, { ...to, cells }, { isPort: true, extent: 1 });
      });
    }
    if (unit === undefined) return [this.wholeRegister(to)];
    const whole = { start: address * unit, end: address * unit + length };
    if (protocol.standsAlone && length > sizes.limit) return [toTransfer(layout, spanOf(layout, to, whole))];
    const values = length > sizes.limit ? this.valuesOn(to) : [];
    const chunks = op === 'write' ? cutForWriting(layout, to, whole, values) : cutBetweenValues(whole, sizes, values);
    return chunks.map((chunk) => toTransfer(layout, spanOf(layout, to, chunk)));
  }

  /** The transfer where an address names a whole register. Bytes beyond its width may go into the registers after it. */
  private wholeRegister(to: Destination): Transfer {
    const { layout } = this;
    const { page, address, length, width } = to;
    const widthAt = (at: number): number | undefined =>
      at === address ? width : this.at(this.starting, page, at).find(({ space }) => space === to.protocol.space)?.width;
    const places = placesReached(layout.chip, address, length, widthAt);
    const cells = places.map(
      (place) => cellsAt(layout, page, place.address, to.protocol.space)?.[place.offset] ?? layout.cells[0]!,
    );
    const extent = width === undefined ? length : places.at(-1)!.address - address + 1;
    return toTransfer(layout, { ...to, cells }, { extent, overruns: extent > 1 });
  }

  /** The registers and fields on a route, as ranges that a cut is to keep whole. */
  private valuesOn({ page, protocol: { space } }: Route): ByteRange[] {
    const { layout } = this;
    let values = this.valuesOnPage.get(`${page} ${space}`);
    if (values) return values;
    const isHere = (register: Register): boolean => (register.page ?? page) === page && register.space === space;
    values = [
      ...layout.registers.filter(isHere).map(({ cells }) => rangeOf(layout, cells)),
      ...layout.fields
        .filter(({ parts }) => parts.every(({ register }) => isHere(register)))
        .map((field) => rangeToRead(layout, field, layout.limitOf(field.parts[0]!.register.protocol, 'read'))),
    ];
    this.valuesOnPage.set(`${page} ${space}`, values);
    return values;
  }

  private at(index: ReadonlyMap<number, Register[]>, page: number | undefined, address: number): readonly Register[] {
    return index.get(placeOf(page, address)) ?? index.get(placeOf(undefined, address)) ?? [];
  }
}

import { AccessError, ValueError } from '../../errors';
import { addressesTaken, bytesPerAddress, placesReached } from '../../map/addressing';
import type { Owner } from '../../map/field-values';
import { cellsAt, placeOf, type Cell, type Layout } from '../../map/layout';
import { MAX_BYTES } from '../../map/limits';
import { toHandle, type RegisterHandle, type RegisterRef } from '../../map/register-handle';
import { unreachable } from '../../map/rules/addresses';
import { canSelect } from '../../map/rules/pages';
import { isIntegerIn } from '../../util/checks';
import { count, hex, messageOf, show } from '../../util/format';
import { cutBetweenValues, stretchToRead } from './cuts';
import { guardedFlagsIn, planFieldFetch, registersOf, type Fetch } from './fetch';
import { footprintOf, type Footprint } from './footprint';
import { mayReset, spanOf, stretchOf, toTransfer, type Stretch, type Transfer } from './transfers';

/** Moves raw bytes. */
export interface RawPlan {
  /** For errors: a FIFO's name, or nothing. */
  readonly label: string;
  readonly transfers: readonly Transfer[];
  /** Reads the guards of any clear-on-read flags among the bytes, which count only while those hold. */
  readonly flagGuards: Fetch | undefined;
  readonly footprint: Footprint | undefined;
}

/** What to move. Without a length, the register's own is used. */
export interface RawRequest {
  readonly op: 'read' | 'write';
  readonly register: RegisterRef;
  readonly length: number | undefined;
  /** The fewest bytes that make sense. */
  readonly minimum: number;
  readonly label?: string;
}

/** Plans transfers of raw bytes, mapped onto the declared cells so that caches and shadows stay true. */
export class RawPlanner {
  /** The widths declared at each place; that of the register of bits, if there is one, comes first. */
  private readonly widths = new Map<number, number[]>();
  private readonly ports = new Set<number>();
  private readonly pagedAddresses = new Set<number>();
  private readonly valuesOnPage = new Map<number | undefined, Stretch[]>();

  constructor(private readonly layout: Layout) {
    for (const { kind, page, address, width, cells } of layout.registers) {
      const place = placeOf(page, address);
      const others = this.widths.get(place) ?? [];
      this.widths.set(place, kind === 'bits' ? [width, ...others] : [...others, width]);
      if (kind === 'fifo') this.ports.add(place);
      if (page !== undefined) for (const cell of cells) this.pagedAddresses.add(cell.address);
    }
  }

  /** Plans a raw access, or refuses it. */
  plan({ op, register, length, minimum, label = '' }: RawRequest, owner: Owner): RawPlan {
    const { layout } = this;
    let handle;
    try {
      handle = toHandle(register);
    } catch (error) {
      throw new ValueError(messageOf(error), { ...owner, value: register });
    }
    length ??= handle.width ?? this.widthsAt(handle.page, handle.address)?.[0] ?? layout.chip.registerWidth ?? 1;
    this.check(handle, length, minimum, owner);
    const transfers =
      length === 0
        ? [toTransfer(layout, { page: handle.page, address: handle.address, cells: [] })]
        : this.transfersOf(handle, length);

    const cells = transfers.flatMap((transfer) => transfer.cells);
    if (op === 'write') {
      const footprint = cells.some((cell) => mayReset(cell)) ? undefined : footprintOf(layout, [], transfers);
      return { label, transfers, flagGuards: undefined, footprint };
    }
    const guardedFlags = guardedFlagsIn(cells);
    const guards = guardedFlags.flatMap(({ validWhen }) => validWhen.map(({ field }) => field));
    const flagGuards = guards.length > 0 ? { ...planFieldFetch(layout, label, guards), guardedFlags } : undefined;
    return {
      label,
      transfers,
      flagGuards,
      footprint: footprintOf(layout, [...transfers, ...registersOf(flagGuards)], []),
    };
  }

  private check({ page, address }: RegisterHandle, length: number, minimum: number, owner: Owner): void {
    const { chip } = this.layout;
    const context = { ...owner, register: address };
    const isPort = this.isPort(page, address);
    const reason = isIntegerIn(length, minimum, MAX_BYTES)
      ? (unreachable(chip, address, length, !isPort) ?? this.pageProblem(page))
      : `The length must be an integer from ${minimum} to ${MAX_BYTES}, not ${show(length)}.`;
    if (reason) throw new ValueError(reason, { ...context, value: length });
    const widths = this.widthsAt(page, address);
    if (chip.addressing === 'register' && !isPort && length > 0 && widths && !widths.includes(length)) {
      const message = `It has ${count(widths[0]!, 'byte')}, not ${length}. To span registers, declare addressing 'byte'.`;
      throw new ValueError(message, { ...context, value: length });
    }
    const end = page !== undefined || length === 0 ? address : address + (isPort ? 1 : addressesTaken(chip, length));
    for (let at = address; at < end; at++) {
      if (!this.pagedAddresses.has(at)) continue;
      throw new AccessError(`${hex(at)} differs from page to page. Pass register(${hex(address)}, { page }).`, context);
    }
  }

  private transfersOf(handle: RegisterHandle, length: number): Transfer[] {
    const { layout } = this;
    const { page, address } = handle;
    const limit = layout.chip.maxTransfer ?? length;
    const unit = bytesPerAddress(layout.chip);
    if (this.isPort(page, address)) {
      return cutBetweenValues({ start: 0, end: length }, limit, []).map(({ start, end }) => {
        const cells = Array<Cell>(end - start).fill(layout.cells[0]!);
        return toTransfer(layout, { page, address, cells }, { isPort: true, extent: 1 });
      });
    }
    if (unit === undefined) return [this.wholeRegister(handle, length)];
    const whole = { start: address * unit, end: address * unit + length };
    const pieces = cutBetweenValues(whole, limit, length > limit ? this.valuesOn(page) : []);
    return pieces.map((piece) => toTransfer(layout, spanOf(layout, page, piece)));
  }

  /** Bytes beyond an undeclared register may go into the registers after it. */
  private wholeRegister({ page, address, width }: RegisterHandle, length: number): Transfer {
    const { layout } = this;
    const ownWidth = this.widthsAt(page, address) ? length : (width ?? layout.chip.registerWidth);
    const widthAt = (at: number): number | undefined => (at === address ? ownWidth : this.widthsAt(page, at)?.[0]);
    const places = placesReached(layout.chip, address, length, widthAt);
    const cells = places.map((place) => cellsAt(layout, page, place.address)?.[place.offset] ?? layout.cells[0]!);
    const extent = ownWidth === undefined ? length : places.at(-1)!.address - address + 1;
    return toTransfer(layout, { page, address, cells }, { extent, overruns: extent > 1 });
  }

  private valuesOn(page: number | undefined): Stretch[] {
    const { layout } = this;
    let values = this.valuesOnPage.get(page);
    if (values) return values;
    const isHere = (register: { page: number | undefined }): boolean => (register.page ?? page) === page;
    values = [
      ...layout.registers.filter(isHere).map(({ cells }) => stretchOf(layout, cells)),
      ...layout.fields
        .filter(({ parts }) => parts.every(({ register }) => isHere(register)))
        .map((field) => stretchToRead(layout, field, layout.chip.maxTransfer!)),
    ];
    this.valuesOnPage.set(page, values);
    return values;
  }

  private widthsAt(page: number | undefined, address: number): number[] | undefined {
    return this.widths.get(placeOf(page, address)) ?? this.widths.get(placeOf(undefined, address));
  }

  private isPort(page: number | undefined, address: number): boolean {
    return this.ports.has(placeOf(page, address)) || this.ports.has(placeOf(undefined, address));
  }

  private pageProblem(page: number | undefined): string | undefined {
    if (page === undefined) return undefined;
    const selector = this.layout.pageSelect?.parts[0];
    if (!selector) return 'The chip has no pages. Add pageSelect to @Chip.';
    return canSelect(selector, page) ? undefined : `Page ${page} does not fit the bits of pageSelect.`;
  }
}

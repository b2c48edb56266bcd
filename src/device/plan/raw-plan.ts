import { AccessError, ValueError } from '../../errors';
import type { Owner } from '../../map/field-values';
import { placeOf, type Cell, type Layout } from '../../map/layout';
import { MAX_BYTES } from '../../map/limits';
import { toHandle, type RegisterRef } from '../../map/register-handle';
import { unreachable } from '../../map/rules/addresses';
import { canSelect } from '../../map/rules/pages';
import { isIntegerIn } from '../../util/checks';
import { count, hex, messageOf, show } from '../../util/format';
import { cellsAt, toTransfers, type Transfer } from './transfers';

/** Plans transfers of raw bytes, mapped onto the declared cells so that caches and shadows stay true. */
export class RawPlanner {
  /** The widths declared at each place; that of the register of bits, if there is one, comes first. */
  private readonly widths = new Map<number, number[]>();
  private readonly ports = new Set<number>();
  private readonly pagedAddresses = new Set<number>();

  constructor(private readonly layout: Layout) {
    for (const { kind, page, address, width } of layout.registers) {
      const place = placeOf(page, address);
      const others = this.widths.get(place) ?? [];
      this.widths.set(place, kind === 'bits' ? [width, ...others] : [...others, width]);
      if (kind === 'fifo') this.ports.add(place);
      const extent = layout.chip.addressing === 'byte' ? width : 1;
      if (page !== undefined) for (let i = 0; i < extent; i++) this.pagedAddresses.add(address + i);
    }
  }

  /** Without a length, the register's own is used. `minimum` is the fewest bytes that make sense. */
  plan(reference: RegisterRef, length: number | undefined, minimum: number, owner: Owner): Transfer[] {
    const { layout } = this;
    let handle;
    try {
      handle = toHandle(reference);
    } catch (error) {
      throw new ValueError(messageOf(error), { ...owner, value: reference });
    }
    const { page, address } = handle;
    const context = { ...owner, register: address };
    const place = this.widths.has(placeOf(page, address)) ? placeOf(page, address) : placeOf(undefined, address);
    const widths = this.widths.get(place);
    const isPort = this.ports.has(place);
    length ??= handle.width ?? widths?.[0] ?? layout.chip.registerWidth ?? 1;

    const reason = isIntegerIn(length, minimum, MAX_BYTES)
      ? (unreachable(layout.chip, address, length, !isPort) ?? this.pageProblem(page))
      : `The length must be an integer from ${minimum} to ${MAX_BYTES}, not ${show(length)}.`;
    if (reason) throw new ValueError(reason, { ...context, value: length });
    const byByte = layout.chip.addressing === 'byte';
    if (!byByte && !isPort && length > 0 && widths && !widths.includes(length)) {
      const message = `It has ${count(widths[0]!, 'byte')}, not ${length}. To span registers, declare addressing 'byte'.`;
      throw new ValueError(message, { ...context, value: length });
    }

    const undeclared = layout.cells[0]!;
    const cells = Array.from({ length }, (_, i): Cell => {
      const at = byByte && !isPort ? address + i : address;
      if (page === undefined && this.pagedAddresses.has(at)) {
        throw new AccessError(
          `${hex(at)} differs from page to page. Pass register(${hex(address)}, { page }).`,
          context,
        );
      }
      return (isPort ? undefined : cellsAt(layout, page, at)?.[byByte ? 0 : i]) ?? undeclared;
    });
    return toTransfers(layout, { page, address, cells }, isPort);
  }

  private pageProblem(page: number | undefined): string | undefined {
    if (page === undefined) return undefined;
    const selector = this.layout.pageSelect?.parts[0];
    if (!selector) return 'The chip has no pages. Add pageSelect to @Chip.';
    return canSelect(selector, page) ? undefined : `Page ${page} does not fit the bits of pageSelect.`;
  }
}

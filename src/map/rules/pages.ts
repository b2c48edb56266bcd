import { headerOf, type WireKind } from '../../bus/protocol/frames';
import { DefinitionError } from '../../errors';
import { count, hex } from '../../util/format';
import { placeOf, type Layout, type Scope } from '../layout';
import { wiresOf } from '../protocols';

/** Why a page cannot be reached, with the fix; `undefined` if it can. Without a wire, on those it is meant for. */
export function pageProblem(
  { pageSelect }: Layout,
  { page, protocol: { framing } }: Scope,
  op: 'read' | 'write',
  wire?: WireKind,
): string | undefined {
  if (page === undefined) return undefined;
  for (const kind of wire ? [wire] : wiresOf(framing)) {
    const inHeader = headerOf(kind, framing, op).widths.p;
    if (inHeader > 0) {
      if (page >= 2 ** inHeader)
        return `Page ${page} does not fit the header's ${count(inHeader, 'bit')} of p. Check both.`;
    } else if (!pageSelect) {
      return `It is on page ${page}, but the chip has no pages. Add pageSelect to @Chip, or p to its ${kind} header.`;
    } else if (page >= 2 ** pageSelect.bitCount) {
      return `Page ${page} does not fit the bits of pageSelect. Check both.`;
    }
  }
  return undefined;
}

/** Rule: every page can be selected, and no address is both on one page and on all of them. */
export function checkPages(layout: Layout, wire?: WireKind): void {
  const { registers, pageSelect, spaces, name: device } = layout;
  if (pageSelect && pageSelect.parts[0]!.register.page !== undefined) {
    throw new DefinitionError('The pageSelect register must be there on every page. Remove its `page`.', { device });
  }
  for (const register of registers) {
    for (const op of register.directions) {
      const problem = pageProblem(layout, register, op, wire);
      if (problem) throw new DefinitionError(problem, { device, field: register.field, register: register.address });
    }
    const places = spaces.get(register.protocol.space)!;
    const both =
      register.page !== undefined && register.cells.find(({ address }) => places.has(placeOf(undefined, address)));
    if (!both) continue;
    const message = `${hex(both.address)} is declared both on a page and without one, which means every page. Give each use a \`page\`.`;
    throw new DefinitionError(message, { device, register: both.address });
  }
}

import { DefinitionError } from '../../errors';
import { hex } from '../../util/format';
import { addressAt, type Layout, type Part } from '../layout';

/** Whether the bits of `pageSelect` can hold a page's number. */
export function canSelect({ lsb, msb }: Part, page: number): boolean {
  return page < 2 ** (msb - lsb + 1);
}

/** Rule: every page can be selected, and no address is both on one page and on all of them. */
export function checkPages({ fields, pageSelect, places, name: device }: Layout): void {
  const selector = pageSelect?.parts[0];
  if (selector && selector.register.page !== undefined) {
    throw new DefinitionError('The pageSelect register must be there on every page. Remove its `page`.', { device });
  }
  for (const field of fields) {
    for (const { page, address } of field.parts.map((part) => part.register)) {
      if (page === undefined) continue;
      const context = { device, field: field.name, register: address };
      if (!selector) throw new DefinitionError(`It is on page ${page}. Add pageSelect to @Chip.`, context);
      if (!canSelect(selector, page)) {
        throw new DefinitionError(`Page ${page} does not fit the bits of pageSelect. Check both.`, context);
      }
    }
  }
  for (const place of places.keys()) {
    const address = addressAt(place);
    if (address === place || !places.has(address)) continue;
    const message = `${hex(address)} is declared both on a page and without one, which means every page. Give each use a \`page\`.`;
    throw new DefinitionError(message, { device, register: address });
  }
}

import { DefinitionError } from '../../errors';
import { count } from '../../util/format';
import type { Draft } from '../drafts';
import type { DraftRegister } from '../gather-registers';

/** Rule: a subclass keeps each inherited register's width and byte order. Another would move the inherited bits. */
export function checkInheritedRegisters(
  inherited: ReadonlyMap<string, DraftRegister>,
  own: ReadonlyMap<string, DraftRegister>,
  device: string,
): void {
  for (const [key, { width, byteOrder, usesByteOrder, address }] of inherited) {
    const changed = own.get(key);
    if (!changed) continue;
    const refuse = (change: string, remedy: string): never => {
      const context = { device, field: changed.field, register: address };
      throw new DefinitionError(`This would change the inherited register from ${change}. ${remedy}`, context);
    };
    if (changed.width !== width) {
      const remedy = 'State its true width in the base class, with register(address, { width }).';
      refuse(`${count(width, 'byte')} to ${changed.width}`, remedy);
    }
    if (changed.byteOrder !== byteOrder && width > 1 && usesByteOrder) {
      const remedy = 'State its true byte order in the base class, with register(address, { byteOrder }).';
      refuse(`${byteOrder}-endian to ${changed.byteOrder}-endian`, remedy);
    }
  }
}

/** A field that is declared again at the same address stays on its page, unless it names one. */
export function inheritPages(draft: Draft, overridden: Draft | undefined): Draft {
  const parts = draft.parts.map((part) => {
    const before = overridden?.parts.find(({ handle }) => handle.address === part.handle.address);
    return before ? { ...part, handle: { ...part.handle, page: part.handle.page ?? before.handle.page } } : part;
  });
  return { ...draft, parts };
}

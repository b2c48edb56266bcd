import { DefinitionError } from '../../errors';
import { count } from '../../util/format';
import type { DraftRegister } from '../gather-registers';

/** Rule: a subclass keeps each inherited register's width. Another width would move the inherited fields' bits. */
export function checkInheritedWidths(
  inherited: ReadonlyMap<string, DraftRegister>,
  own: ReadonlyMap<string, DraftRegister>,
  device: string,
): void {
  for (const [key, { width, address }] of inherited) {
    const changed = own.get(key);
    if (!changed || changed.width === width) continue;
    throw new DefinitionError(
      `This would change the inherited register from ${count(width, 'byte')} to ${changed.width}. ` +
        'State its true width in the base class, with register(address, { width }).',
      { device, field: changed.field, register: address },
    );
  }
}

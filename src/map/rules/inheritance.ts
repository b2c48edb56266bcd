import { DefinitionError } from '../../errors';
import { count } from '../../util/format';
import type { Draft } from '../drafts';
import type { DraftRegister } from '../gather-registers';
import { mergeOptions } from '../protocol-options';
import type { RegisterHandle } from '../register-handle';

const hasOrder = ({ width, members }: DraftRegister): boolean =>
  width > 1 && members.some(({ part }) => part.usesByteOrder);

/**
 * Rule: a subclass keeps each inherited register's width and byte order. Another would move the inherited bits. Its
 * `@Chip` may change the order of them all, unless it could be meant for a wide register that the subclass adds.
 */
export function checkInheritedRegisters(registers: readonly DraftRegister[], device: string): void {
  const addsWide = registers.some((own) => !own.inherited && hasOrder(own) && !own.stated.byteOrder);
  for (const { inherited, width, byteOrder, stated, field, address } of registers) {
    if (!inherited) continue;
    const refuse = (change: string, option: string): never => {
      const message = `This would change the inherited register from ${change} in the base class, with register(address, { ${option} }).`;
      throw new DefinitionError(message, { device, field, register: address });
    };
    if (width !== inherited.width)
      refuse(`${count(inherited.width, 'byte')} to ${width}. State its true width`, 'width');
    if (byteOrder !== inherited.byteOrder && hasOrder(inherited) && (stated.byteOrder || addsWide)) {
      refuse(`${inherited.byteOrder}-endian to ${byteOrder}-endian. State its true byte order`, 'byteOrder');
    }
  }
}

/** A field that is declared again at the same address keeps its page, and an overlay its header, unless it names one. */
export function inheritPlaces(draft: Draft, overridden: Draft | undefined): Draft {
  const parts = draft.parts.map((part) => {
    const before = overridden?.parts.find(({ handle }) => handle.address === part.handle.address);
    if (!before) return part;
    const { address, page, i2c, spi, packet } = before.handle;
    const wires = overridden!.traits.overlay && { i2c, spi, packet };
    return { ...part, handle: mergeOptions<RegisterHandle>({ address, page, ...wires }, part.handle) };
  });
  return { ...draft, parts };
}

import { coveredBits } from '../../codecs/pieces';
import { DefinitionError } from '../../errors';
import type { Field, Layout } from '../layout';

/** Rule: a bit belongs to one field, unless the others are overlays; and no field holds a bit twice. */
export function checkOverlaps({ fields, cells, chip, name: device }: Layout): void {
  const taken = new Uint8Array(cells.length);
  for (const field of fields) {
    const own = new Map<number, number>();
    for (const { register, ownedPieces } of field.parts) {
      const context = { device, field: field.name, register: register.address };
      for (const { index, mask, shift } of ownedPieces) {
        const bits = mask << shift;
        if (own.get(index)! & bits) throw new DefinitionError('Two of its parts overlap. Check their bits.', context);
        own.set(index, (own.get(index) ?? 0) | bits);
        if (field.traits.overlay) continue;
        if (taken[index]! & bits) {
          const holds = (other: Field): boolean =>
            !other.traits.overlay && !!(coveredBits(other.ownedPieces).get(index)! & bits);
          const other = fields.find(holds)!;
          const spills = chip.addressing !== 'register' && other.parts.every((part) => part.register !== register);
          const hint = spills
            ? ` With addressing '${chip.addressing}', a wide register also takes the addresses after it.`
            : '';
          throw new DefinitionError(
            `It overlaps ${other.name}. Check the bits. Use @Overlay only for another view of the same bits; another register needs another address, or each its own header in register().${hint}`,
            context,
          );
        }
        taken[index]! |= bits;
      }
    }
  }
}

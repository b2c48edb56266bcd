import { DefinitionError } from '../../errors';
import { hex } from '../../util/format';
import { groupBy } from '../../util/group-by';
import { warn } from '../../util/host';
import type { ChipSettings } from '../chip-options';
import { placeOf } from '../layout';
import type { DraftRegister } from '../gather-registers';

/** Warns where an overlay and the fields under it need different widths, so that the narrower move to a later address. */
function warnOfTwoWidths({ members, address, width, byteOrder }: DraftRegister, device: string): void {
  const inLastByte = members.flatMap(({ part, element }) => (part.msb >> 3 === width - 1 ? [element] : []));
  const isOverlay = inLastByte[0]!.traits.overlay;
  const narrower = members.find(({ element }) => element.traits.overlay !== isOverlay)?.element;
  if (byteOrder === 'little' || !narrower || inLastByte.some(({ traits }) => traits.overlay !== isOverlay)) return;
  warn(
    `${device}.${narrower.name} counts its bits in all ${width} bytes of ${inLastByte[0]!.name}, so bits 0 to 7 are at ${hex(address + width - 1)}. ` +
      `If that is meant, use register(${hex(address)}, { width }). For the byte at ${hex(address)}, add ${8 * (width - 1)} to its bit numbers too.`,
  );
}

/** Rule: bits at an address that has two widths make clear whether they count in its first byte or across all of it. */
export function checkWidths(registers: readonly DraftRegister[], chip: ChipSettings, device: string): void {
  if (chip.registerWidth !== undefined) return;
  const inferred = registers.filter(({ kind, stated }) => kind === 'bits' && stated.width === undefined);
  if (chip.addressing === 'byte') for (const register of inferred) warnOfTwoWidths(register, device);
  const inferredAt = groupBy(inferred, ({ page, address }) => placeOf(page, address));
  for (const block of registers) {
    if (block.kind !== 'block' || (chip.addressing === 'byte' && block.stated.width === undefined)) continue;
    const bits = inferredAt.get(placeOf(block.page, block.address))?.find(({ space }) => space === block.space);
    if (!bits || bits.width === block.width) continue;
    throw new DefinitionError(
      `It shares its address with the ${block.width}-byte block ${block.field}, so its bit numbers are ambiguous. ` +
        `Use register(${hex(bits.address)}, { width }), or addressing 'byte' if an address names one byte.`,
      { device, field: bits.field, register: bits.address },
    );
  }
}

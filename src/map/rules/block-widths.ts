import { DefinitionError } from '../../errors';
import { hex } from '../../util/format';
import type { ChipSettings } from '../chip-options';
import { placeOf } from '../layout';
import type { DraftRegister } from '../gather-registers';

/** Rule: bits at a block's address make clear whether they count in its first byte or across all of it. */
export function checkBlockWidths(registers: readonly DraftRegister[], chip: ChipSettings, device: string): void {
  if (chip.registerWidth !== undefined) return;
  const inferred = registers.filter(({ kind, stated }) => kind === 'bits' && stated.width === undefined);
  const inferredAt = new Map(inferred.map((register) => [placeOf(register.page, register.address), register]));
  for (const block of registers) {
    if (block.kind !== 'block' || (chip.addressing === 'byte' && block.stated.width === undefined)) continue;
    const bits = inferredAt.get(placeOf(block.page, block.address));
    if (!bits || bits.width === block.width) continue;
    throw new DefinitionError(
      `It shares its address with the ${block.width}-byte block ${block.field}, so its bit numbers are ambiguous. ` +
        `Use register(${hex(bits.address)}, { width }), or addressing 'byte' if an address names one byte.`,
      { device, field: bits.field, register: bits.address },
    );
  }
}

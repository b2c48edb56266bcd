/** Which bits of a field are settings, which a supervisor keeps, and which of those a read can confirm. */
import { coveredBits, type Piece } from '../../codecs/pieces';
import type { Cell, Field, Layout } from '../../map/layout';
import { groupBy } from '../../util/group-by';

/** Whether two fields are never valid together, as in two banks at one address. Their bits are then not the same. */
export function areRivals(one: Field, other: Field): boolean {
  return one.validWhen.some((a) => other.validWhen.some((b) => a.field === b.field && a.value !== b.value));
}

/** The bits of a cell that no write sets for good: status, flags, triggers and resets. */
function fleetingBits(cell: Cell): number {
  const { readOnly, writeOnly, writeOneToClear, writeZeroToClear, selfClearing, clearOnRead } = cell;
  const resets = cell.resetsOnWrite ? 0xff : cell.resetsWhenSet | cell.resetsWhenClear;
  return (readOnly & ~writeOnly) | writeOneToClear | writeZeroToClear | selfClearing | clearOnRead | resets;
}

/** Narrows fields to their kept bits. */
export class KeptBits {
  /** By cell, the fields whose bits must not be written again unasked. */
  private readonly barred: Map<number, { index: number; bits: number; field: Field }[]>;

  constructor(private readonly layout: Layout) {
    const fields = layout.fields.filter(({ traits }) => traits.notKept).concat(layout.pageSelect ?? []);
    const entries = fields.flatMap((field) =>
      [...coveredBits(field.ownedPieces)].map(([index, bits]) => ({ index, bits, field })),
    );
    this.barred = groupBy(entries, ({ index }) => index);
  }

  /** The field as a restore writes it: its kept bits alone, and those as they are, whatever its scale. */
  narrow(field: Field): Field | undefined {
    const { effects, resetsChip } = field.traits;
    if (effects.length > 0 || resetsChip) return undefined;
    const narrowPiece = ({ index, shift, mask }: Piece): Piece => {
      const others = (this.barred.get(index) ?? []).filter((other) => !areRivals(field, other.field));
      const barred = others.reduce((all, { bits }) => all | bits, fleetingBits(this.layout.cells[index]!));
      return { index, shift, mask: mask & ~(barred >> shift) };
    };
    const parts = field.parts.map((part) => ({ ...part, ownedPieces: part.ownedPieces.map(narrowPiece) }));
    const ownedPieces = parts.flatMap((part) => part.ownedPieces);
    return ownedPieces.some(({ mask }) => mask) ? { ...field, parts, ownedPieces, scaledBy: undefined } : undefined;
  }

  /** Whether a check may read a field: the chip gives its bits back, and the read does nothing. */
  canCheck({ traits, parts, ownedPieces }: Field): boolean {
    const { cells } = this.layout;
    return (
      traits.access !== 'write-only' &&
      parts.every(({ register }) => register.cells.every(({ hazard }) => !hazard)) &&
      ownedPieces.every(({ index, shift, mask }) => (cells[index]!.writeOnly & (mask << shift)) === 0)
    );
  }
}

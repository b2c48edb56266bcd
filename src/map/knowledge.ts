/** What some traffic has shown of a chip's bits. Nothing else is believed, not even a reset value. */
import { insert } from '../codecs/pieces';
import { attempt } from '../util/attempt';
import { merge, storedBits, triggerBits } from './effects';
import { decodeField } from './field-values';
import { holds } from './guards';
import type { Cell, Condition, Field, Layout } from './layout';

/** The chip's bits, as far as they are known. */
export class Knowledge {
  readonly image: Uint8Array;
  private readonly known: Uint8Array;
  private readonly paged: readonly number[];

  constructor(private readonly layout: Layout) {
    this.image = new Uint8Array(layout.cells.length);
    this.known = new Uint8Array(layout.cells.length);
    this.paged = layout.cells.filter(({ page }) => page !== undefined).map(({ index }) => index);
  }

  /** The selected page, if it is known. */
  get page(): number | undefined {
    return this.layout.pageSelect && (this.valueOf(this.layout.pageSelect) as number | undefined);
  }

  /** A field's value, if its bits are known and stand for one. */
  valueOf(field: Field): unknown {
    return this.has(field) ? attempt(() => decodeField(field, this.image, {})) : undefined;
  }

  /** Takes the user's word for the page. */
  assumePage(page: number): void {
    const { pieces } = this.layout.pageSelect!;
    insert(pieces, page, this.image);
    for (const { index, shift, mask } of pieces) this.known[index]! |= mask << shift;
  }

  /** Whether all of a field's bits are known. */
  has({ pieces }: Field): boolean {
    return pieces.every(({ index, shift, mask }) => ((this.known[index]! >> shift) & mask) === mask);
  }

  /** Whether a condition holds; `undefined` if that is not known. */
  judge(condition: Condition): boolean | undefined {
    return this.has(condition.field) ? holds(condition, this.image) : undefined;
  }

  /** The bits of a cell that were last seen as 1. */
  onesOf({ index }: Cell): number {
    return this.image[index]! & this.known[index]!;
  }

  /** Follows one byte of an access. A write of `null` may have stored anything. */
  learn(op: 'read' | 'write', cell: Cell, byte: number | null): void {
    if (byte === null && op === 'read') return;
    const { index } = cell;
    const reached = ~(op === 'read' ? cell.writeOnly : cell.readOnly);
    const lasting = op === 'read' ? 0xff : storedBits(cell) & ~triggerBits(cell);
    this.image[index] = merge(this.image[index]!, byte ?? 0, reached);
    this.known[index] = merge(this.known[index]!, byte === null ? 0 : lasting, reached);
  }

  /** Forgets a field's bits. */
  forgetField({ pieces }: Field): void {
    for (const { index, shift, mask } of pieces) this.known[index]! &= ~(mask << shift);
  }

  /** Forgets the bits of every page. */
  forgetPaged(): void {
    for (const index of this.paged) this.known[index] = 0;
  }

  /** Forgets everything. */
  forget(): void {
    this.known.fill(0);
  }
}

/** What the capture has shown of the chip's bits. Nothing else is believed, not even a reset value. */
import type { WireByte } from '../captures/frame';
import { insert } from '../codecs/pieces';
import { decodeField } from '../map/field-values';
import { holds } from '../map/guards';
import type { Cell, Condition, Field, Layout } from '../map/layout';
import type { Op } from './routes';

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
    const { pageSelect } = this.layout;
    return pageSelect && this.has(pageSelect) ? (decodeField(pageSelect, this.image, {}) as number) : undefined;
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
  learn(op: Op, cell: Cell, byte: WireByte): void {
    if (byte === null && op === 'read') return;
    const { index } = cell;
    const reached = ~(op === 'read' ? cell.writeOnly : cell.readOnly);
    const unsure = op === 'read' ? 0 : cell.writeOneToClear | cell.writeZeroToClear | cell.selfClearing;
    this.image[index] = (this.image[index]! & ~reached) | ((byte ?? 0) & reached);
    this.known[index] = (this.known[index]! & ~reached) | (byte === null ? 0 : reached & ~unsure);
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

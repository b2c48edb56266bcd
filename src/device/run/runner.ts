import { insert } from '../../codecs/pieces';
import type { Link } from './link';
import type { Beliefs } from '../state/beliefs';
import type { Plans } from '../plan/plans';
import type { Fetch } from '../plan/read-plan';
import type { Transfer } from '../plan/transfers';
import type { WritePlan, WriteStep } from '../plan/write-plan';

/**
 * Carries out plans. Every decision lives in the plans and in {@link Beliefs}; the two runners differ only in waiting.
 * They are not one generator, since a generator costs more than the rest of a property access.
 */
export abstract class Runner {
  private pageImage: Uint8Array | undefined;

  constructor(
    protected readonly plans: Plans,
    protected readonly beliefs: Beliefs,
    protected readonly link: Link,
  ) {}

  /** Brings a fetch's registers into the memory's image. */
  abstract fetch(fetch: Fetch): void | Promise<void>;

  /** Writes the bits that a plan assigns, taking them from `staged`. */
  abstract write(plan: WritePlan, staged: Uint8Array): void | Promise<void>;

  /** Reads raw bytes. */
  abstract readRaw(transfers: readonly Transfer[], label: string): Uint8Array | Promise<Uint8Array>;

  /** Writes raw bytes. */
  abstract writeRaw(transfers: readonly Transfer[], bytes: Uint8Array, label: string): void | Promise<void>;

  /** The step and the staged bits that select a page. It runs inside another write, so it stages on its own. */
  protected selection(page: number, label: string): [WriteStep, Uint8Array] {
    const { layout, pageStep } = this.plans;
    this.pageImage ??= new Uint8Array(layout.cells.length);
    insert(layout.pageSelect!.pieces, page, this.pageImage);
    return [{ ...pageStep!, label, fetch: pageStep!.fetch && { ...pageStep!.fetch, label } }, this.pageImage];
  }

  /** An array for all the bytes of some transfers. */
  protected roomFor(transfers: readonly Transfer[]): Uint8Array {
    return new Uint8Array(transfers.reduce((length, { cells }) => length + cells.length, 0));
  }
}

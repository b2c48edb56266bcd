/**
 * What one instance believes of its chip. docs/architecture.md has the table of what ends each belief. An event that
 * concerns every instance, such as a fault or a reset, reaches them through the {@link PhysicalChip}.
 */
import { extractNumber } from '../../codecs/pieces';
import { resetsWith } from '../../map/effects';
import { holds } from '../../map/guards';
import type { Field, Layout } from '../../map/layout';
import type { Transfer } from '../plan/transfers';
import type { WriteTransfer } from '../plan/write-steps';
import type { PhysicalChip } from './physical-chip';
import { RegisterCache } from './register-cache';
import type { Selection } from './selection';

/** One instance's cache, write-only shadows and remembered flags. Each array has a byte for each cell of the layout. */
export class Beliefs {
  readonly cache: RegisterCache | undefined;
  /** Clear-on-read flags that were seen set, and not yet reported. */
  readonly flags: Uint8Array;
  readonly hasFlags: boolean;
  /** The flags that were seen set since this instance's last write. */
  private readonly newFlags: Uint8Array;
  /** Guarded flags that were seen set, until it is known whether their guards held. */
  private readonly unjudgedFlags: Uint8Array;
  /** The last bytes written successfully, as of `shadowsFrom`. */
  private readonly written: Uint8Array;
  private shadowsFrom = -1;
  private invalidatedAt = 0;
  private readonly page: Selection | undefined;
  /** A new instance may mean a chip that was power-cycled, so it trusts no page until it has selected one itself. */
  private hasSelected = false;
  /** This instance's number on its physical chip, which tells its writes from those of others. */
  private readonly writer: number;

  constructor(
    private readonly layout: Layout,
    readonly chip: PhysicalChip,
  ) {
    const bytes = (): Uint8Array => new Uint8Array(layout.cells.length);
    [this.flags, this.newFlags, this.unjudgedFlags, this.written] = [bytes(), bytes(), bytes(), bytes()];
    this.hasFlags = layout.cells.some(({ remembered }) => remembered);
    const hasCache = layout.cells.some(({ isLearnt }) => isLearnt);
    this.writer = chip.join(hasCache);
    this.cache = hasCache ? new RegisterCache(layout, chip, this.writer) : undefined;
    this.page = layout.pageSelect && chip.selectionOf(layout, layout.pageSelect);
  }

  /** Forgets cache, shadows and page. Flags stay: they were real events. */
  invalidate(): void {
    this.invalidatedAt = this.chip.now();
    this.forgetLearnt();
  }

  /** Forgets what another program may change: cache and page. */
  forgetLearnt(): void {
    this.cache?.clear();
    this.chip.forgetSelections();
  }

  /** Whether a transfer on this page needs a selection first. */
  needsPage(page: number | undefined): boolean {
    return page !== undefined && page !== this.selectedPage();
  }

  /** The page that the chip is taken to be on. */
  selectedPage(): number | undefined {
    return this.hasSelected ? this.page?.value : undefined;
  }

  /** Notes the end of a call that wrote, which may have started what a flag reports. */
  ageFlags(): void {
    this.newFlags.fill(0);
  }

  /** Whether a flag is remembered, and has not been seen set since the last write. */
  isOld({ pieces }: Field): boolean {
    return extractNumber(pieces, this.flags) > extractNumber(pieces, this.newFlags);
  }

  /** What write-only bits hold: the last bytes written, else the reset values. */
  shadows(): Uint8Array {
    const endedAt = Math.max(this.invalidatedAt, this.chip.resetAt);
    if (this.shadowsFrom < endedAt) {
      for (const { index, reset } of this.layout.cells) this.written[index] = reset;
      this.shadowsFrom = endedAt;
    }
    return this.written;
  }

  /** Takes in the bytes of a read that began at `since`. */
  learnFromRead({ cells, overruns }: Transfer, bytes: Uint8Array, since: number): void {
    for (let i = 0; i < cells.length; i++) {
      const cell = cells[i]!;
      if (cell.isLearnt && !overruns) this.cache!.learnRead(cell, bytes[i]!, since);
      const seen = bytes[i]! & cell.remembered;
      if (seen === 0) continue;
      const isGuarded = ({ traits, validWhen }: Field): boolean => traits.kind === 'bit' && validWhen.length > 0;
      const guarded = cell.guarded.reduce((all, { bits, field }) => (isGuarded(field) ? all | bits : all), 0);
      this.newFlags[cell.index]! |= seen;
      this.flags[cell.index]! |= seen & ~guarded;
      this.unjudgedFlags[cell.index]! |= seen & guarded;
    }
  }

  /** Remembers the guarded flags that were seen set, if their guards hold in an image. */
  judgeFlags(fields: readonly Field[], image: Uint8Array): void {
    for (const { validWhen, pieces } of fields) {
      const { index, shift } = pieces[0]!;
      if (validWhen.every((condition) => holds(condition, image))) {
        this.flags[index]! |= this.unjudgedFlags[index]! & (1 << shift);
      }
    }
    for (const { pieces } of fields) this.unjudgedFlags[pieces[0]!.index]! &= ~(1 << pieces[0]!.shift);
  }

  /** Takes in a write that began at `since`, and succeeded. Its guards were read from `guardsReadAt` on. */
  learnFromWrite(transfer: Transfer | WriteTransfer, data: Uint8Array, since: number, guardsReadAt: number): void {
    if (this.chip.followsWrites || transfer.overruns) this.chip.noteWrite(transfer, data, this.writer, since);
    this.hasSelected ||= this.page?.isReachedBy(transfer) ?? false;
    if (!transfer.movesState) return;
    const { assigned, conditions = [] } = transfer as Partial<WriteTransfer>;
    // A brown-out that a retry hid may have ended the guards since they were read.
    const held = this.chip.cachesEndedAt > guardsReadAt ? [] : conditions;
    const shadows = this.shadows();
    transfer.cells.forEach((cell, i) => {
      const byte = data[i]!;
      // A write that was in flight when the shadows ended must not bring them back.
      if (since > this.shadowsFrom) shadows[cell.index] = byte;
      if (cell.isLearnt && !transfer.overruns) this.cache!.learnWrite(cell, byte, assigned?.[i] ?? 0xff, held, since);
      this.flags[cell.index]! &= ~((byte & cell.acknowledgedByOne) | (~byte & cell.acknowledgedByZero));
    });
    this.followReset(transfer, data);
  }

  /**
   * Takes in a write that began at `since`, and failed. `whole` has all the transfers of its step or raw write, in any of
   * which the chip may now hold the old bytes, the new, or a mix.
   */
  learnFromFailedWrite(transfer: Transfer, data: Uint8Array, whole: readonly Transfer[], since: number): void {
    this.chip.noteWrite(transfer, undefined, this.writer, 0);
    for (const { cells } of whole) for (const cell of cells) if (cell.isLearnt) this.cache!.drop(cell);
    // A chip that resets at once may not acknowledge the byte that reset it. Any of the attempts may have done so.
    if (this.chip.strayAt > since) this.followReset(transfer, data);
  }

  private followReset({ cells, resetsChip }: Transfer, data: Uint8Array): void {
    if (resetsChip || cells.some((cell, i) => resetsWith(cell, data[i]!))) this.chip.noteReset();
  }
}

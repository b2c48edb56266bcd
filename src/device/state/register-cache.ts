import type { Cell, Condition, Layout } from '../../map/layout';
import type { NeededRegister } from '../plan/fetch';
import type { PhysicalChip } from './physical-chip';

/** One instance's copy of the cached registers. A byte counts only if it was learnt after all that could have ended it. */
export class RegisterCache {
  private readonly bytes: Uint8Array;
  /** When each byte was last learnt. A negative time means that it was dropped then. */
  private readonly changedAt: Float64Array;
  /** For guarded bytes, the guards that held when they were learnt. Under others the chip may give other bits. */
  private readonly learntUnder = new Map<number, readonly Condition[]>();
  private clearedAt = 0;

  constructor(
    { cells }: Layout,
    private readonly chip: PhysicalChip,
    private readonly writer: number,
  ) {
    this.bytes = new Uint8Array(cells.length);
    this.changedAt = new Float64Array(cells.length);
  }

  /** Copies a register into an image, and tells whether it could. */
  recall({ register, cachedUnder }: NeededRegister, image: Uint8Array): boolean {
    const wasUnder = ({ index, guarded }: Cell): boolean =>
      cachedUnder!.every(
        (condition) =>
          this.learntUnder.get(index)?.includes(condition) ||
          !guarded.some(({ field }) => field.validWhen.includes(condition)),
      );
    if (!register.cells.every((cell) => this.has(cell) && wasUnder(cell))) return false;
    for (const { index } of register.cells) image[index] = this.bytes[index]!;
    return true;
  }

  /** Takes in a byte of a read that began at `since`, unless a write has overtaken it. */
  learnRead({ index }: Cell, byte: number, since: number): void {
    if (Math.abs(this.changedAt[index]!) > since) return;
    this.store(index, byte, since);
    this.learntUnder.delete(index);
  }

  /** Takes in a byte of a write that began at `since`, while `conditions` held. */
  learnWrite(cell: Cell, byte: number, assigned: number, conditions: readonly Condition[], since: number): void {
    const { index, readOnly, guarded } = cell;
    const mayBeIgnored = guarded.some(
      ({ bits, field }) => bits & assigned && !field.writableWhen.every((condition) => conditions.includes(condition)),
    );
    if (guarded.length > 0 && !this.has(cell)) this.learntUnder.delete(index);
    // A write says nothing of read-only bits, so a byte that has some is stored only if the cache has them already.
    if (mayBeIgnored || (readOnly !== 0 && !this.has(cell))) return this.drop(cell);
    this.store(index, (byte & ~readOnly) | (this.bytes[index]! & readOnly), since);
    if (guarded.some(({ bits }) => bits & assigned)) this.learntUnder.set(index, conditions);
  }

  /** Notes that some conditions held for the bytes of some cells, if they were read after `since`. */
  confirm(cells: readonly Cell[], conditions: readonly Condition[], since: number): void {
    for (const { index } of cells) if (this.changedAt[index]! > since) this.learntUnder.set(index, conditions);
  }

  drop({ index }: Cell): void {
    this.changedAt[index] = -this.chip.now();
  }

  /** Drops all that was learnt after a time. */
  dropSince(since: number): void {
    const now = this.chip.now();
    this.changedAt.forEach((at, index) => at > since && (this.changedAt[index] = -now));
  }

  clear(): void {
    this.clearedAt = this.chip.now();
  }

  private has({ index, address }: Cell): boolean {
    const endedAt = Math.max(
      this.clearedAt,
      this.chip.cachesEndedAt,
      this.chip.writtenByOthersAt(address, this.writer),
    );
    return this.changedAt[index]! > endedAt;
  }

  private store(index: number, byte: number, since: number): void {
    this.bytes[index] = byte;
    this.changedAt[index] = since;
  }
}

/**
 * One access's hold on a shared bus. What the access learns ends whenever the hold does, so after a pause a page is
 * selected anew. A pause frees the bus only if no later transfer rests on what was read or selected before it.
 */
import type { Lock } from '../../bus/sharing';
import type { RawPlan } from '../plan/raw-plan';
import type { ReadPlan } from '../plan/read-plan';
import type { Transfer } from '../plan/transfers';
import type { WritePlan } from '../plan/write-plan';
import type { Beliefs } from '../state/beliefs';

/** The plan of any access. */
export type AnyPlan = ReadPlan | WritePlan | RawPlan;

/** The writes that a plan is known to make, in order. Those of a guarded write depend on what it reads. */
function writesOf(plan: AnyPlan): readonly Transfer[] {
  if ('transfers' in plan) return plan.transfers;
  if ('fetch' in plan || plan.freezes.length > 0) return [];
  return plan.steps?.flatMap(({ transfers }) => transfers) ?? [];
}

/** Takes the bus for an access, frees it for the access's pauses, and takes it again for the next transfer. */
export class Lease {
  /** Whether the access has read anything. A later write may rest on that, so pauses then keep the bus. */
  private hasRead = false;
  private isHeld = false;
  private writes: readonly Transfer[] | undefined;

  constructor(
    private readonly lock: Lock,
    private readonly beliefs: Beliefs,
    private readonly plan: AnyPlan,
    private readonly isPart: boolean,
  ) {}

  take(): void {
    if (this.isHeld) return;
    this.lock.take(this.isPart);
    this.begin();
  }

  /** Returns no promise if the bus can be had at once, so that the caller goes on in the same tick. */
  takeAsync(): Promise<void> | undefined {
    if (this.isHeld) return undefined;
    return this.lock.takeAsync(this.isPart)?.then(() => this.begin()) ?? void this.begin();
  }

  release(): void {
    if (!this.isHeld) return;
    this.isHeld = false;
    this.beliefs.forgetLearnt();
    this.lock.release();
  }

  /** Frees the bus between two parts of an access, of which the later rests on nothing that the earlier read. */
  startOver(): void {
    this.hasRead = false;
    this.release();
  }

  noteRead(): void {
    this.hasRead = true;
  }

  /** Frees the bus, if it may, for the pause after a write. A page's selection is not among `writes`, so it keeps the bus. */
  pauseAfter(write: Transfer): void {
    const writes = (this.writes ??= writesOf(this.plan));
    if (
      write === writes.at(-1) ||
      write.protocol.framing.memory !== undefined ||
      (!this.hasRead && writes.includes(write))
    )
      this.release();
  }

  /** Frees the bus, if it may, while a transfer waits for a write cycle. One with a page has selected it, and keeps the bus. */
  pauseBefore({ page }: Transfer): void {
    if (!this.hasRead && page === undefined) this.release();
  }

  private begin(): void {
    this.isHeld = true;
    this.beliefs.forgetLearnt();
  }
}

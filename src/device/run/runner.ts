import { insert, type Raw } from '../../codecs/pieces';
import { AccessError, ChecksumError } from '../../errors';
import { contextOf, conversionIn, decodeField } from '../../map/field-values';
import { checkGuard } from '../../map/guards';
import type { Field, Layout } from '../../map/layout';
import { joinBytes } from '../../util/bytes';
import { isRemembered, type Fetch } from '../plan/fetch';
import { foreseeInputs, planGuardedSteps, type GuardedPlan } from '../plan/guarded-write';
import type { Plans } from '../plan/plans';
import type { RawPlan } from '../plan/raw-plan';
import type { ReadPlan } from '../plan/read-plan';
import { isLowFirst, planReadTransfers, type ReadTransfer } from '../plan/read-transfers';
import { registerOf, type Transfer } from '../plan/transfers';
import type { WritePlan } from '../plan/write-plan';
import type { WriteStep, WriteTransfer } from '../plan/write-steps';
import type { Beliefs } from '../state/beliefs';
import type { PhysicalChip } from '../state/physical-chip';
import { stage, type Assignments } from './assignments';
import { Batches, type Batch } from './batches';
import type { Link } from './link';

/**
 * All that the two runners share, which is everything but waiting. They are not one generator, since a generator costs
 * more than the rest of a property access. Each has images of its own, so that both can be under way at once.
 */
export abstract class Runner {
  protected readonly layout: Layout;
  protected readonly chip: PhysicalChip;
  protected readonly batches: Batches;
  /** The bytes that the current access has fetched or written, by cell. */
  readonly image: Uint8Array;
  /** The bits that the current access assigns. */
  readonly staged: Uint8Array;
  /** When the last guarded write began. */
  protected guardsReadAt = 0;
  /** The bits of fields that were taken early; see {@link ReadTransfer.settles}. */
  private readonly settled = new Map<Field, Raw>();
  /** What the inputs of the last guarded write hold once it has ended. */
  private foreseen: Uint8Array | undefined;
  private stagedPage: Uint8Array | undefined;

  constructor(
    private readonly plans: Plans,
    protected readonly beliefs: Beliefs,
    protected readonly link: Link,
  ) {
    this.layout = plans.layout;
    this.chip = beliefs.chip;
    this.batches = new Batches(link);
    this.image = new Uint8Array(this.layout.cells.length);
    this.staged = new Uint8Array(this.layout.cells.length);
  }

  /** Fetches a plan's registers, then calls `take`, which may use {@link Runner.takeValues}. */
  abstract read<T>(plan: ReadPlan, take: (since: number) => T): T | Promise<T>;

  abstract write(plan: WritePlan, assignments: Assignments): void | Promise<void>;

  abstract readRaw(plan: RawPlan): Uint8Array | Promise<Uint8Array>;

  abstract writeRaw(plan: RawPlan, bytes: Uint8Array): void | Promise<void>;

  /** Reads a plan's only target. The asynchronous runner gives a promise of the value. */
  readValue(plan: ReadPlan): unknown {
    return this.read(plan, (since) => this.takeValues(plan, since)[0]);
  }

  /** The value of each target of a read that began at `since`. A read that a guard refuses leaves nothing in the cache. */
  takeValues(plan: ReadPlan, since: number): unknown[] {
    if (plan.guards.length > 0) this.checkGuards(plan, since);
    const values = plan.targets.map(({ fields, isList }) =>
      isList ? fields.map((field) => this.valueOf(field)) : this.valueOf(fields[0]!),
    );
    // Flags are used up only after every value is decoded, so that a read that fails loses none.
    for (const { pieces } of plan.flags) insert(pieces, 0, this.beliefs.flags);
    return values;
  }

  /** Starts a fetch: fills the image from the cache, and returns what is left to read. */
  protected transfersFor(fetch: Fetch): Iterable<ReadTransfer> {
    const { readOrder } = this.link;
    const planned = this.plannedFor(fetch);
    return readOrder && !fetch.together.values.some(isLowFirst) ? readOrder(planned) : planned;
  }

  private plannedFor(fetch: Fetch): readonly ReadTransfer[] {
    if (this.settled.size > 0) this.settled.clear();
    if (fetch.cached.length === 0 && !fetch.mayStartOnAnyPage) return fetch.transfers;
    const missing = this.missingFromCache(fetch);
    const transfers =
      missing.length > 0
        ? planReadTransfers(this.layout, [...missing, ...fetch.live], fetch.together)
        : fetch.transfers;
    if (!fetch.mayStartOnAnyPage) return transfers;
    return transfers.toSorted(
      (a, b) => Number(this.beliefs.needsPage(a.page)) - Number(this.beliefs.needsPage(b.page)),
    );
  }

  /** What to read after a fetch during which the cache ended, as when a retry hid a brown-out. */
  protected transfersToRenew(fetch: Fetch): readonly ReadTransfer[] {
    const scales = fetch.together.values.flatMap(({ scaledBy }) => scaledBy?.field.parts ?? []);
    const registers = new Set([...this.missingFromCache(fetch), ...scales.map(({ register }) => register)]);
    return planReadTransfers(this.layout, [...registers], fetch.together);
  }

  /** Takes in the bytes of a read that began at `since`. */
  protected received(transfer: Transfer | ReadTransfer, bytes: Uint8Array, since: number): Uint8Array {
    const { cells, settles } = transfer as Partial<ReadTransfer> & Transfer;
    for (let i = 0; i < cells.length; i++) this.image[cells[i]!.index] = bytes[i]!;
    if (transfer.movesState)
      this.beliefs.learnFromRead(transfer, bytes, this.chip.lastAttemptAt(transfer.address, since));
    if (settles !== undefined && settles.length > 0) {
      for (const field of settles) this.settled.set(field, field.traits.conversion.extract(field.pieces, this.image));
    }
    return bytes;
  }

  /** {@link Runner.received}, for each read of a batch. */
  protected receivedAll({ transfers }: Batch, replies: readonly Uint8Array[], since: number): readonly Uint8Array[] {
    for (let i = 0; i < transfers.length; i++) this.received(transfers[i]!, replies[i]!, since);
    return replies;
  }

  /** Takes in a write that began at `since`, and succeeded. */
  protected sent(transfer: Transfer, data: Uint8Array, since: number): void {
    const sentAt = this.chip.lastAttemptAt(registerOf(transfer, 'write'), since);
    this.beliefs.learnFromWrite(this.link.asTaken(transfer, data), data, sentAt, this.guardsReadAt);
  }

  /** Stages a write that has inputs, once they are fetched, and returns its steps; see {@link planGuardedSteps}. */
  protected guardedSteps(
    plan: GuardedPlan,
    assignments: Assignments,
    knowsReplaced: boolean,
  ): readonly WriteStep[] | undefined {
    const { layout, staged, link } = this;
    const images = { before: this.image, after: (this.foreseen ??= new Uint8Array(staged.length)), staged };
    stage(plan, assignments, staged);
    foreseeInputs(layout, plan, images);
    const steps = planGuardedSteps(layout, plan, images, knowsReplaced, link);
    stage(plan, assignments, staged, { image: images.after, owner: link });
    return steps;
  }

  /** Whether a step's bytes rest on something that a brown-out would end, so that a retry must work them out again. */
  protected restsOnBeliefs({ fetch, preconditions }: WriteStep): boolean {
    return preconditions !== undefined || (fetch !== undefined && fetch.cached.length > 0);
  }

  /** What to fetch again before a step that began at `since` sends, since the chip may have restarted. */
  protected toFetchAgain({ fetch, preconditions }: WriteStep, since: number): Fetch[] {
    const { noAckAt } = this.chip;
    return [
      ...(preconditions && noAckAt > this.guardsReadAt ? [preconditions.fetch] : []),
      ...(fetch && fetch.cached.length > 0 && noAckAt > since ? [fetch] : []),
    ];
  }

  /** Refuses a step whose preconditions, fetched again, no longer hold. */
  protected checkPreconditions({ preconditions }: WriteStep): void {
    if (!preconditions || this.chip.noAckAt <= this.guardsReadAt) return;
    for (const guard of preconditions.guards) checkGuard(guard, this.image, this.link);
    for (const field of preconditions.scaled) {
      if (conversionIn(field, this.image, this.link) === conversionIn(field, this.foreseen!, this.link)) continue;
      const message = `${field.scaledBy!.field.name} changed under this write, as in a restart. Write it again.`;
      throw new AccessError(message, contextOf(field, this.link));
    }
  }

  /** The bytes of a write: assigned bits from `staged`, the rest preserved, shadowed or idle. */
  protected compose({ cells, assigned, movesState }: WriteTransfer, staged: Uint8Array): Uint8Array {
    const shadows = movesState ? this.beliefs.shadows() : this.image;
    const data = new Uint8Array(cells.length);
    for (let i = 0; i < cells.length; i++) {
      const { index, preserved, shadowed, idle } = cells[i]!;
      const rest = (this.image[index]! & preserved) | (shadows[index]! & shadowed) | idle;
      // A later write of the same call may share this byte.
      this.image[index] = data[i] = (staged[index]! & assigned[i]!) | (rest & ~assigned[i]!);
    }
    return data;
  }

  /** Whether anything has to learn from a write, and so needs its bytes after the bus has had them. */
  protected isFollowed({ movesState, overruns }: Transfer): boolean {
    return movesState || overruns || this.chip.followsWrites;
  }

  /** The step and the staged bits that select a page. That happens inside an access, whose `staged` must stay. */
  protected selection(page: number, label: string): [WriteStep, Uint8Array] {
    const step = this.plans.pageStep!;
    this.stagedPage ??= new Uint8Array(this.layout.cells.length);
    insert(this.layout.pageSelect!.pieces, page, this.stagedPage);
    return [{ ...step, label, fetch: step.fetch && { ...step.fetch, label } }, this.stagedPage];
  }

  /** The bytes of each transfer of a raw write. */
  protected shareOut({ transfers }: RawPlan, bytes: Uint8Array): [Transfer, Uint8Array][] {
    let at = 0;
    return transfers.map((transfer) => [transfer, bytes.slice(at, (at += transfer.cells.length))]);
  }

  /** The bytes of a raw read, from those of its transfers. */
  protected gather({ flagGuards, transfers }: RawPlan, replies: readonly Uint8Array[]): Uint8Array {
    if (flagGuards) this.beliefs.judgeFlags(flagGuards.guardedFlags, this.image);
    if (transfers[0]?.protocol.isCounted) return replies[0]!.slice(0, replies[0]![0]! + 1);
    return joinBytes(replies);
  }

  private missingFromCache({ cached }: Fetch): Fetch['live'] {
    return cached.filter((need) => !this.beliefs.cache!.recall(need, this.image)).map(({ register }) => register);
  }

  private checkGuards({ guards }: ReadPlan, since: number): void {
    const { cache } = this.beliefs;
    try {
      for (const guard of guards) checkGuard(guard, this.imageFor(guard.condition.field), this.link);
    } catch (error) {
      cache?.dropSince(since);
      throw error;
    }
    // A brown-out that a retry hid may have ended a guard after it was read.
    if (!cache || this.chip.cachesEndedAt > since) return;
    const conditions = [...new Set(guards.map(({ condition }) => condition))];
    for (const { dependant } of guards) {
      for (const { register } of dependant.parts) cache.confirm(register.cells, conditions, since);
    }
  }

  private valueOf(field: Field): unknown {
    try {
      return decodeField(field, isRemembered(field) ? this.beliefs.flags : this.imageFor(field), this.link);
    } catch (error) {
      // The bytes were spoilt on their way, and would fail every later read from the cache.
      if (error instanceof ChecksumError)
        for (const { register } of field.parts) for (const cell of register.cells) this.beliefs.cache?.drop(cell);
      throw error;
    }
  }

  /** The image, with a field's bits as its own transfer gave them. */
  private imageFor(field: Field): Uint8Array {
    const raw = this.settled.size > 0 ? this.settled.get(field) : undefined;
    if (raw !== undefined) insert(field.pieces, raw, this.image);
    return this.image;
  }
}

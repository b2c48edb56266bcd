import type { AnyBus } from '../../bus/bus';
import { inFlightError } from '../../bus/faults';
import { insert } from '../../codecs/pieces';
import { BusError } from '../../errors';
import { encodeAssignment, type Owner } from '../../map/field-values';
import { AsyncRunner } from './async-runner';
import { physicalChipAt, type PhysicalChip } from '../state/physical-chip';
import { writeDirect } from '../plan/direct';
import { Link } from './link';
import { Beliefs } from '../state/beliefs';
import type { Plans } from '../plan/plans';
import type { ReadPlan } from '../plan/read-plan';
import type { Runner } from './runner';
import { SyncRunner } from './sync-runner';
import type { Transfer } from '../plan/transfers';
import { encodeAll, snapshotOfReply, takeSnapshot, takeValue, type Assignment } from './values';
import type { WritePlan } from '../plan/write-plan';

/** The key of a device's session. A `#private` member would not be reachable through a device's proxy. */
export const SESSION = Symbol('chipreg.session');

/** The session behind a device. */
export function sessionOf(device: object): Session {
  return (device as { [SESSION]: Session })[SESSION];
}

/** Stays synchronous with the synchronous runner, so that such a job never holds its chip's queue. */
function fetchThen<T>(runner: Runner, plan: ReadPlan, take: () => T): T | Promise<T> {
  const fetching = runner.fetch(plan.fetch);
  return fetching ? fetching.then(take) : take();
}

/** One device's state, and the rule for taking turns: queue what is asynchronous, refuse what would cut into it. */
export class Session {
  readonly owner: Owner;
  readonly chip: PhysicalChip;
  /** The objects behind repeated and FIFO properties, by name. */
  readonly views = new Map<string, object>();
  private readonly beliefs: Beliefs;
  readonly link: Link;
  private readonly sync: SyncRunner;
  /** Serves the async methods; it is the synchronous runner on a bus that has no others. */
  private readonly queued: Runner;
  private readonly staged: Uint8Array;

  constructor(
    readonly plans: Plans,
    bus: AnyBus,
    address: number,
  ) {
    const { layout } = plans;
    this.chip = physicalChipAt(bus, address);
    this.beliefs = new Beliefs(layout, this.chip);
    this.link = new Link(bus, layout.chip, layout.name, address);
    this.owner = this.link.owner;
    this.sync = new SyncRunner(plans, this.beliefs, this.link);
    this.queued = this.link.canAsync ? new AsyncRunner(plans, this.beliefs, this.link) : this.sync;
    this.staged = new Uint8Array(layout.cells.length);
  }

  /** Reads a plan's only target. */
  get(plan: ReadPlan): unknown {
    this.checkIdle(plan.fetch.label, plan.fetch.transfers);
    this.sync.fetch(plan.fetch);
    return takeValue(plan, this.beliefs, this.owner);
  }

  /** Writes a plan's only target, which is no list. */
  set(plan: WritePlan, value: unknown): void {
    const field = plan.targets[0]!.fields[0]!;
    const raw = encodeAssignment(field, value, this.owner);
    this.checkIdle(field.name, plan.steps[0]!.transfers);
    if (plan.direct) return writeDirect(plan.direct, raw, plan.steps[0]!.fetch !== undefined, this.link);
    insert(field.pieces, raw, this.staged);
    this.sync.write(plan, this.staged);
  }

  read(plan: ReadPlan): Record<string, unknown> {
    this.checkIdle(plan.fetch.label, plan.fetch.transfers);
    const { direct } = plan;
    if (direct)
      return snapshotOfReply(plan, direct.fields, this.link.read(direct.transfer, plan.fetch.label), this.owner);
    this.sync.fetch(plan.fetch);
    return takeSnapshot(plan, this.beliefs, this.owner);
  }

  write(plan: WritePlan, values: readonly unknown[]): void {
    const assignments = encodeAll(plan, values, this.owner);
    this.checkIdle(plan.steps[0]?.label ?? '', plan.steps[0]?.transfers ?? []);
    this.sync.write(plan, this.stage(assignments));
  }

  readRaw(transfers: readonly Transfer[], label = ''): Uint8Array {
    this.checkIdle(label, transfers);
    return this.sync.readRaw(transfers, label);
  }

  writeRaw(transfers: readonly Transfer[], bytes: Uint8Array, label = ''): void {
    this.checkIdle(label, transfers);
    this.sync.writeRaw(transfers, bytes, label);
  }

  readAsync(plan: ReadPlan): Promise<Record<string, unknown>> {
    return this.chip.transfers.run(() =>
      fetchThen(this.queued, plan, () => takeSnapshot(plan, this.beliefs, this.owner)),
    );
  }

  writeAsync(plan: WritePlan, values: readonly unknown[]): Promise<void> {
    const assignments = encodeAll(plan, values, this.owner);
    return this.chip.transfers.run(() => this.queued.write(plan, this.stage(assignments)));
  }

  readRawAsync(transfers: readonly Transfer[], label = ''): Promise<Uint8Array> {
    return this.chip.transfers.run(() => this.queued.readRaw(transfers, label));
  }

  writeRawAsync(transfers: readonly Transfer[], bytes: Uint8Array, label = ''): Promise<void> {
    return this.chip.transfers.run(() => this.queued.writeRaw(transfers, bytes, label));
  }

  /** One read of `waitFor`: synchronous where the bus allows, so that waiting never makes the chip busy. */
  poll(plan: ReadPlan, signal: AbortSignal | undefined): Promise<unknown> {
    return this.chip.transfers.run(() =>
      fetchThen(this.link.isReadyForSync() ? this.sync : this.queued, plan, () => {
        // Nobody would receive the value, so a clear-on-read flag stays remembered.
        signal?.throwIfAborted();
        return takeValue(plan, this.beliefs, this.owner);
      }),
    );
  }

  /** Forgetting in the middle of a read-modify-write would be undone by it, so it is repeated once that has ended. */
  forget(): void {
    this.beliefs.forgetAll();
    if (this.chip.transfers.busy) void this.chip.transfers.run(() => this.beliefs.forgetAll());
  }

  private stage(assignments: readonly Assignment[]): Uint8Array {
    for (const [field, raw] of assignments) insert(field.pieces, raw, this.staged);
    return this.staged;
  }

  /** Whether synchronous access is possible now. */
  isIdle(): boolean {
    return this.link.canSync === true && this.chip.transfers.busy === false;
  }

  private checkIdle(label: string, transfers: readonly Transfer[]): void {
    if (this.isIdle()) return;
    const asyncOnly = 'This bus is asynchronous only. Use readFieldsAsync, writeFieldsAsync or waitFor.';
    const error = this.link.canSync ? inFlightError() : new BusError('unsupported', asyncOnly);
    throw this.link.locate(error, label, transfers[0]?.address);
  }
}

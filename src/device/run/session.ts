import type { AnyBus } from '../../bus/bus';
import { chipNumberOf } from '../../bus/carrier';
import { inFlightError } from '../../bus/faults';
import { BusError } from '../../errors';
import { decodeField, type Owner } from '../../map/field-values';
import { clash, type Footprint } from '../plan/footprint';
import type { Plans } from '../plan/plans';
import type { RawPlan } from '../plan/raw-plan';
import type { DirectRead, ReadPlan } from '../plan/read-plan';
import type { WritePlan } from '../plan/write-plan';
import { Beliefs } from '../state/beliefs';
import { physicalChipAt, type PhysicalChip } from '../state/physical-chip';
import { encodeAll, encodeOne } from './assignments';
import { AsyncRunner } from './async-runner';
import { Link } from './link';
import type { Runner } from './runner';
import { SyncRunner } from './sync-runner';

/** The key of a device's session. A `#private` member would not be reachable through a device's proxy. */
export const SESSION = Symbol('chipreg.session');

/** The session behind a device. */
export function sessionOf(device: object): Session {
  return (device as { [SESSION]: Session })[SESSION];
}

type Snapshot = Record<string, unknown>;
type AnyPlan = ReadPlan | WritePlan | RawPlan;

function toSnapshot({ targets }: ReadPlan, values: readonly unknown[]): Snapshot {
  const snapshot: Snapshot = {};
  for (let i = 0; i < targets.length; i++) snapshot[targets[i]!.name] = values[i];
  return snapshot;
}

function snapshotOfReply({ fields }: DirectRead, reply: Uint8Array, owner: Owner): Snapshot {
  const snapshot: Snapshot = {};
  for (let i = 0; i < fields.length; i++) snapshot[fields[i]!.name] = decodeField(fields[i]!, reply, owner);
  return snapshot;
}

/** What an error says of an access that never started. */
function placeOf(plan: AnyPlan): [label: string, register: number | undefined] {
  if ('transfers' in plan) return [plan.label, plan.transfers[0]?.address];
  const label = 'fetch' in plan ? plan.fetch.label : plan.label;
  return [label, plan.targets[0]?.fields[0]!.parts[0]!.register.address];
}

/** One device's parts, and the rule for taking turns: queue what is asynchronous, refuse what would cut into it. */
export class Session {
  readonly owner: Owner;
  readonly chip: PhysicalChip;
  readonly beliefs: Beliefs;
  readonly link: Link;
  /** The objects behind repeated, FIFO and command properties, by name. */
  readonly views = new Map<string, object>();
  readonly sync: SyncRunner;
  private async: AsyncRunner | undefined;

  constructor(
    readonly plans: Plans,
    readonly bus: AnyBus,
    readonly address: number,
  ) {
    const wire = bus.addressless ? 'spi' : 'i2c';
    const chipNumber = Math.max(...plans.layout.protocols.map(({ framing }) => chipNumberOf(wire, framing, address)));
    this.chip = physicalChipAt(bus, address, chipNumber);
    this.beliefs = new Beliefs(plans.layout, this.chip);
    this.link = new Link(bus, plans.layout, address, this.chip);
    this.owner = this.link.owner;
    this.sync = new SyncRunner(plans, this.beliefs, this.link);
  }

  /** Reads a plan's only target. */
  get(plan: ReadPlan): unknown {
    this.checkTurn(plan);
    return plan.direct === undefined ? this.readValues(plan)[0] : this.getDirect(plan.direct);
  }

  /** Whether any synchronous access is possible now. */
  isIdle(): boolean {
    return this.link.canSync === true && this.chip.accesses.busy === false;
  }

  /** {@link Session.get}, for a caller that has its turn. */
  getDirect({ transfer, fields }: DirectRead): unknown {
    const field = fields[0]!;
    return decodeField(field, this.link.read(transfer, field.name), this.owner, field.traits.conversion);
  }

  /** Writes a plan's only target, which is no list. */
  set(plan: WritePlan, value: unknown): void {
    const field = plan.fields[0]!;
    const raw = encodeOne(field, value, this.owner);
    this.checkTurn(plan);
    if (plan.direct !== undefined && this.chip.followsWrites === false) this.sync.writeDirect(plan.direct, field, raw);
    else this.sync.write(plan, [raw]);
  }

  read(plan: ReadPlan): Snapshot {
    this.checkTurn(plan);
    const { direct } = plan;
    if (direct === undefined) return toSnapshot(plan, this.readValues(plan));
    return snapshotOfReply(direct, this.link.read(direct.transfer, plan.fetch.label), this.owner);
  }

  write(plan: WritePlan, values: readonly unknown[]): void {
    const assignments = encodeAll(plan, values, this.owner);
    this.checkTurn(plan);
    this.sync.write(plan, assignments);
  }

  readRaw(plan: RawPlan): Uint8Array {
    this.checkTurn(plan);
    return this.sync.readRaw(plan);
  }

  writeRaw(plan: RawPlan, bytes: Uint8Array): void {
    this.checkTurn(plan);
    this.sync.writeRaw(plan, bytes);
  }

  readAsync(plan: ReadPlan): Promise<Snapshot> {
    if (plan.direct !== undefined && this.link.canCallBack(plan.direct.transfer))
      return this.readDirectAsync(plan, plan.direct);
    return this.enqueue(plan, () => {
      const runner = this.runnerFor(plan);
      return runner.read(plan, (since) => toSnapshot(plan, runner.takeValues(plan, since)));
    });
  }

  writeAsync(plan: WritePlan, values: readonly unknown[]): Promise<void> {
    const assignments = encodeAll(plan, values, this.owner);
    return this.enqueue(plan, () => this.runnerFor(plan).write(plan, assignments));
  }

  readRawAsync(plan: RawPlan): Promise<Uint8Array> {
    return this.enqueue(plan, () => this.runnerFor(plan).readRaw(plan));
  }

  writeRawAsync(plan: RawPlan, bytes: Uint8Array): Promise<void> {
    return this.enqueue(plan, () => this.runnerFor(plan).writeRaw(plan, bytes));
  }

  /**
   * One read of `waitFor`: synchronous where the bus allows, so that waiting never makes the chip busy. The value uses
   * up a clear-on-read flag, so `deliver` gets it in the same tick, and it is not taken once the signal has aborted.
   */
  poll(
    plan: ReadPlan,
    signal: AbortSignal | undefined,
    deliver: (value: unknown, image: Uint8Array) => void,
  ): Promise<void> {
    const read = (runner: Runner): void | Promise<void> =>
      runner.read(plan, (since) => {
        signal?.throwIfAborted();
        deliver(runner.takeValues(plan, since)[0], runner.image);
      });
    return this.enqueue(plan, () => {
      signal?.throwIfAborted();
      const isDone = this.link.isReadyForSync() && !plan.pauses && this.link.pacing.unlessBusy(() => read(this.sync));
      return isDone ? undefined : read(this.runnerFor(plan));
    });
  }

  /** The runner for an async method: the synchronous one on a bus that has no others, unless there is a pause to sleep. */
  runnerFor({ pauses }: AnyPlan): Runner {
    if (!this.link.canAsync && !pauses && this.chip.busyUntil === undefined) return this.sync;
    return (this.async ??= new AsyncRunner(this.plans, this.beliefs, this.link));
  }

  private readValues(plan: ReadPlan): unknown[] {
    return this.sync.read(plan, (since) => this.sync.takeValues(plan, since));
  }

  /** Makes one promise in all, since each costs about as much as the rest of the access. */
  private readDirectAsync(plan: ReadPlan, direct: DirectRead): Promise<Snapshot> {
    const { accesses } = this.chip;
    return new Promise((resolve, reject) => {
      const finish = (error: unknown, reply?: Uint8Array): void => {
        try {
          if (reply) resolve(snapshotOfReply(direct, reply, this.owner));
          else reject(error);
        } catch (refusal) {
          reject(refusal);
        }
        accesses.release();
      };
      accesses.take(() => this.link.readThen(direct.transfer, plan.fetch.label, finish), this.footprintOf(plan));
    });
  }

  private enqueue<T>(plan: AnyPlan, job: () => T | Promise<T>): Promise<T> {
    return this.chip.accesses.run(job, this.footprintOf(plan));
  }

  /** An access is plain only on a bus that keeps each transfer whole beside another. */
  private footprintOf({ footprint }: AnyPlan): Footprint | undefined {
    return this.link.isConcurrent && !(footprint?.hasStop && !this.bus.addressless) ? footprint : undefined;
  }

  private checkTurn(plan: AnyPlan): void {
    if (!this.isIdle()) this.checkBesideOthers(plan);
  }

  private checkBesideOthers(plan: AnyPlan): void {
    const own = this.footprintOf(plan);
    if (this.link.canSync && !this.chip.accesses.has((other) => clash(own, other))) return;
    const asyncOnly = 'This bus is asynchronous only. Use readFieldsAsync, writeFieldsAsync or waitFor.';
    const error = this.link.canSync ? inFlightError() : new BusError('unsupported', asyncOnly);
    throw this.link.locate(error, ...placeOf(plan));
  }
}

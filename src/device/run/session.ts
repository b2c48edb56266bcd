import type { AnyBus } from '../../bus/bus';
import { chipNumberOf } from '../../bus/carrier';
import { inFlightError } from '../../bus/faults';
import { locksOf, type Lock } from '../../bus/sharing';
import { BusError, DefinitionError } from '../../errors';
import { decodeField, type Owner } from '../../map/field-values';
import { followed } from '../../util/followed';
import { runExclusive, type Label } from '../exclusive';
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
import type { Observer, Write } from './observer';
import type { Runner } from './runner';
import { SyncRunner } from './sync-runner';
import { Lease, type AnyPlan } from './lease';

/** The key of a device's session. A `#private` member would not be reachable through a device's proxy. */
export const SESSION = Symbol('chipreg.session');

/** The session behind a device. */
export function sessionOf(device: object): Session {
  return (device as { [SESSION]: Session })[SESSION];
}

type Snapshot = Record<string, unknown>;

/** One access, to be carried out when it has its turn. */
type Access<T> = (runner: Runner) => T | Promise<T>;

/** What one read of `waitFor` gave. `isOld` says that it is a flag that was last seen set before the last write. */
export interface Polled {
  readonly value: unknown;
  readonly image: Uint8Array;
  readonly isOld: boolean;
}

const first = (values: readonly unknown[]): unknown => values[0];

function toSnapshot(values: readonly unknown[], { targets }: ReadPlan): Snapshot {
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
function labelAndRegisterOf(plan: AnyPlan): [label: string, register: number | undefined] {
  if ('transfers' in plan) return [plan.label, plan.transfers[0]?.address];
  const label = 'fetch' in plan ? plan.fetch.label : plan.label;
  return [label, plan.targets[0]?.fields[0]!.parts[0]!.register.address];
}

/**
 * Holds one device's plans, beliefs, link and runners, and gives each access its turn. An asynchronous access waits in
 * the chip's queue. A synchronous one cannot wait, so it is refused if it clashes with one there.
 */
export class Session {
  readonly owner: Owner;
  readonly chip: PhysicalChip;
  readonly beliefs: Beliefs;
  readonly link: Link;
  /** The objects behind repeated, FIFO and command properties, by name. */
  readonly views = new Map<string, object>();
  readonly sync: SyncRunner;
  private async: AsyncRunner | undefined;
  private observer: Observer | undefined;
  /** Whether an access of one transfer may go straight to the link, since nothing else has to follow it. */
  private goesDirect = true;
  /** On a shared bus, the locks of the bus and of this chip's jobs. */
  private readonly busLock: Lock | undefined;
  private readonly jobLock: Lock | undefined;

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
    const locks = locksOf(bus);
    this.busLock = locks?.bus;
    this.jobLock = locks?.ofChip(chipNumber);
    if (locks) this.goesDirect = false;
  }

  /** Tells an observer of every access from now on. */
  observe(observer: Observer): void {
    if (this.observer) throw new DefinitionError('It is supervised already. Share that supervisor.', this.owner);
    this.observer = observer;
    this.goesDirect = false;
  }

  /** Reads a plan's only target. */
  get(plan: ReadPlan): unknown {
    const { direct } = plan;
    if (direct === undefined || this.observer || (this.busLock && this.chip.busyUntil !== undefined))
      return this.now(plan, this.readAccess(plan, first));
    this.checkTurn(plan);
    return this.busLock ? this.getShared(plan, direct, this.busLock) : this.getDirect(direct);
  }

  /** Whether {@link Session.getDirect} is possible now. */
  isIdle(): boolean {
    return this.goesDirect === true && this.link.canSync === true && this.chip.accesses.busy === false;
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
    if (plan.direct === undefined || !this.goesDirect || this.chip.followsWrites || this.beliefs.hasFlags)
      return void this.carryOutWrite({ plan, assignments: [raw] }, 'now');
    this.checkTurn(plan);
    this.sync.writeDirect(plan.direct, field, raw);
  }

  read(plan: ReadPlan): Snapshot {
    const { direct } = plan;
    if (direct === undefined || !this.goesDirect) return this.now(plan, this.readAccess(plan, toSnapshot));
    this.checkTurn(plan);
    return snapshotOfReply(direct, this.link.read(direct.transfer, plan.fetch.label), this.owner);
  }

  write(plan: WritePlan, values: readonly unknown[]): void {
    void this.carryOutWrite({ plan, assignments: encodeAll(plan, values, this.owner) }, 'now');
  }

  readRaw(plan: RawPlan): Uint8Array {
    return this.now(plan, this.rawReadAccess(plan));
  }

  writeRaw(plan: RawPlan, bytes: Uint8Array): void {
    void this.carryOutWrite({ plan, bytes }, 'now');
  }

  readAsync(plan: ReadPlan): Promise<Snapshot> {
    if (plan.direct !== undefined && this.goesDirect && this.link.canCallBack(plan.direct.transfer))
      return this.readDirectAsync(plan, plan.direct);
    return this.enqueue(plan, this.readAccess(plan, toSnapshot));
  }

  writeAsync(plan: WritePlan, values: readonly unknown[]): Promise<void> {
    return this.carryOutWrite({ plan, assignments: encodeAll(plan, values, this.owner) }, 'enqueue') as Promise<void>;
  }

  readRawAsync(plan: RawPlan): Promise<Uint8Array> {
    return this.enqueue(plan, this.rawReadAccess(plan));
  }

  writeRawAsync(plan: RawPlan, bytes: Uint8Array): Promise<void> {
    return this.carryOutWrite({ plan, bytes }, 'enqueue') as Promise<void>;
  }

  /**
   * One read of `waitFor`: synchronous where the bus allows, so that waiting never makes the chip busy. The value uses
   * up a clear-on-read flag, so `deliver` gets it in the same tick, and it is not taken once the signal has aborted.
   */
  poll(plan: ReadPlan, signal: AbortSignal | undefined, deliver: (polled: Polled) => void): Promise<void> {
    const tell = this.observer?.reading(plan);
    const read: Access<void> = (runner) =>
      runner.read(plan, (since) => {
        signal?.throwIfAborted();
        const { image } = runner;
        tell?.(image);
        const isOld = plan.flags.some((flag) => this.beliefs.isOld(flag));
        deliver({ value: runner.takeValues(plan, since)[0], image, isOld });
      });
    const access: Access<void> = (runner) => {
      signal?.throwIfAborted();
      const isDone = this.link.isReadyForSync() && !plan.pauses && this.link.pacing.unlessBusy(() => read(this.sync));
      return isDone ? undefined : read(runner);
    };
    const { busLock } = this;
    if (!busLock) return this.enqueue(plan, access);
    // It waits for a shared bus outside the chip's queue, lest a property be refused meanwhile.
    const start = (): Promise<void> => {
      const polled = this.enqueue(plan, access, true);
      busLock.release();
      return polled;
    };
    return busLock.takeAsync(false, signal)?.then(start, (error) => this.failToStart(plan, error)) ?? start();
  }

  /** Carries out an access in its turn, off the event loop where the bus allows. `isPart` is as for a {@link Lock}. */
  enqueue<T>(plan: AnyPlan, access: Access<T>, isPart = false): Promise<T> {
    const carryOut = (): T | Promise<T> => access(this.runnerFor(plan));
    return this.chip.accesses.run(
      this.busLock ? () => this.sharing(plan, carryOut, isPart) : carryOut,
      this.footprintOf(plan),
    );
  }

  /** Runs a job when no other is running on this chip. */
  exclusive<T>(job: () => T | PromiseLike<T>, label?: Label): Promise<T> {
    return runExclusive(this.chip.jobs, job, label, this.jobLock);
  }

  /** The runner for an async method: the synchronous one on a bus that has no others, unless there is a pause to sleep. */
  runnerFor({ pauses }: AnyPlan): Runner {
    if (!this.link.canAsync && !pauses && this.chip.busyUntil === undefined) return this.sync;
    return (this.async ??= new AsyncRunner(this.plans, this.beliefs, this.link));
  }

  /** Carries out an access at once, or refuses it. */
  now<T>(plan: AnyPlan, access: Access<T>): T {
    this.checkTurn(plan);
    if (this.busLock === undefined) return access(this.sync) as T;
    const { pacing } = this.link;
    const [outer, lease] = [pacing.lease, new Lease(this.busLock, this.beliefs, plan, this.chip.isSwitch)];
    try {
      lease.take();
    } catch (error) {
      this.failToStart(plan, error);
    }
    pacing.lease = lease;
    try {
      return access(this.sync) as T;
    } finally {
      pacing.lease = outer;
      lease.release();
    }
  }

  /** A direct read learns nothing and has no pause, so it needs the lock and no {@link Lease}. */
  private getShared(plan: ReadPlan, direct: DirectRead, lock: Lock): unknown {
    try {
      lock.take(this.chip.isSwitch);
    } catch (error) {
      this.failToStart(plan, error);
    }
    try {
      return this.getDirect(direct);
    } finally {
      lock.release();
    }
  }

  /** Runs a queued access once it has a shared bus. */
  private sharing<T>(plan: AnyPlan, carryOut: () => T | Promise<T>, isPart: boolean): T | Promise<T> {
    const { pacing } = this.link;
    const lease = new Lease(this.busLock!, this.beliefs, plan, isPart || this.chip.isSwitch);
    const start = (): T | Promise<T> => {
      pacing.asyncLease = lease;
      return followed(carryOut, () => {
        pacing.asyncLease = undefined;
        lease.release();
      });
    };
    return lease.takeAsync()?.then(start, (error) => this.failToStart(plan, error)) ?? start();
  }

  private failToStart(plan: AnyPlan, error: unknown): never {
    throw error instanceof BusError ? this.link.locate(error, ...labelAndRegisterOf(plan)) : error;
  }

  private readAccess<T>(plan: ReadPlan, shape: (values: readonly unknown[], plan: ReadPlan) => T): Access<T> {
    const tell = this.observer?.reading(plan);
    return (runner) =>
      runner.read(plan, (since) => {
        tell?.(runner.image);
        return shape(runner.takeValues(plan, since), plan);
      });
  }

  private rawReadAccess(plan: RawPlan): Access<Uint8Array> {
    const tell = this.observer?.reading(plan);
    if (!tell) return (runner) => runner.readRaw(plan);
    return (runner) =>
      followed(
        () => runner.readRaw(plan),
        (failure) => failure || tell(runner.image),
      );
  }

  /** Carries out a write, at once or from the queue, and tells of its end. A write that gets no turn has failed too. */
  private carryOutWrite(write: Write, how: 'now' | 'enqueue'): void | Promise<void> {
    const { chip, beliefs, sync } = this;
    const access: Access<void> = (runner) =>
      'bytes' in write ? runner.writeRaw(write.plan, write.bytes) : runner.write(write.plan, write.assignments);
    const tell = this.observer?.writing(write);
    if (!tell && !beliefs.hasFlags) return this[how](write.plan, access);
    let hasStarted = false;
    const observed: Access<void> = (runner) => {
      const { resetAt } = chip;
      hasStarted = true;
      return followed(
        () => access(runner),
        (failure) => {
          if (!failure) beliefs.ageFlags();
          tell?.({ image: runner.image, staged: runner.staged, hasReset: chip.resetAt !== resetAt, failure });
        },
      );
    };
    return followed(
      () => this[how](write.plan, observed),
      (failure) => hasStarted || tell?.({ image: sync.image, staged: sync.staged, hasReset: false, failure }),
    );
  }

  /** A direct read that makes only one promise, since each costs about as much as the rest of the access. */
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

  /** A plan's footprint counts only on a bus that keeps each transfer whole beside another. */
  private footprintOf({ footprint }: AnyPlan): Footprint | undefined {
    return this.link.isConcurrent && !(footprint?.hasStop && !this.bus.addressless) ? footprint : undefined;
  }

  private checkTurn(plan: AnyPlan): void {
    if (!this.link.canSync || this.chip.accesses.busy) this.checkBesideOthers(plan);
  }

  private checkBesideOthers(plan: AnyPlan): void {
    const own = this.footprintOf(plan);
    if (this.link.canSync && !this.chip.accesses.has((other) => clash(own, other))) return;
    const asyncOnly =
      'This bus is asynchronous only. Use readFieldsAsync, writeFieldsAsync or waitFor, and the ...Async methods of a FIFO or a memory.';
    const error = this.link.canSync ? inFlightError() : new BusError('unsupported', asyncOnly);
    throw this.link.locate(error, ...labelAndRegisterOf(plan));
  }
}

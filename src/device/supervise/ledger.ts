/**
 * What a chip should hold, learnt from all that a program assigns through one instance. Only a write changes what is
 * wanted: what a read shows is at most a difference, and what `setUp` assigns never replaces what was assigned outside
 * it.
 */
import { coveredBits, insert } from '../../codecs/pieces';
import { AccessError, BusError } from '../../errors';
import { holds, inputsOf } from '../../map/guards';
import type { Field, Layout } from '../../map/layout';
import { attempt } from '../../util/attempt';
import type { RawPlan } from '../plan/raw-plan';
import type { ReadPlan } from '../plan/read-plan';
import type { WritePlan } from '../plan/write-plan';
import { stage, type Assignments } from '../run/assignments';
import type { Observer, Write, WriteOutcome } from '../run/observer';
import { channelFields } from '../state/switches';
import { areRivals, KeptBits } from './kept-bits';
import { Setting, type Mask } from './setting';

/** A job that is under way. `lost` has the bits that its own reads showed changed. */
export interface JobCaller {
  readonly lost: Map<number, number>;
}

/** Who makes an access: `setUp`, a job, or else any other code. */
export type Caller = 'setUp' | JobCaller | undefined;

const rawCellsOf = ({ transfers }: RawPlan): number[] =>
  transfers.flatMap(({ cells }) => cells.map(({ index }) => index));

const rawBitsOf = (plan: RawPlan): Mask => new Map(rawCellsOf(plan).map((index) => [index, 0xff]));

/** The bits that a write gives. */
export function bitsOf(write: Write): Mask {
  return 'bytes' in write ? rawBitsOf(write.plan) : write.plan.assigned;
}

/** The settings of one instance, in the order last assigned. */
export class Ledger implements Observer {
  /** The names of the settings that were seen changed since the last restore. */
  readonly changed = new Set<string>();
  /** Goes up whenever a field starts or stops being kept, so that the checker knows when to plan its read again. */
  version = 0;
  /** Counts the calls that wrote, and succeeded. */
  writes = 0;
  private readonly settings = new Map<Field, Setting>();
  private readonly byCell = new Map<number, Set<Setting>>();
  private readonly keptBits: KeptBits;

  constructor(
    private readonly layout: Layout,
    private readonly callerNow: () => Caller,
  ) {
    this.keptBits = new KeptBits(layout);
  }

  all(): Setting[] {
    return [...this.settings.values()].filter(({ field }) => !channelFields.has(field));
  }

  has(setting: Setting): boolean {
    return this.settings.get(setting.field) === setting;
  }

  /**
   * Gives the bits of a setting from outside `setUp` to any setting of `setUp` that overlaps it, as a write-back will.
   */
  prevail({ field, narrowed, bits, wanted }: Setting): void {
    const image = new Uint8Array(this.layout.cells.length);
    insert(narrowed.ownedPieces, wanted, image);
    for (const other of this.sharing(bits, field)) if (!other.call) other.follow(image, bits, false);
  }

  /** Copies into an image the wanted bits of each setting that cannot be read. */
  putUnreadable(image: Uint8Array): void {
    for (const { canCheck, narrowed, wanted } of this.settings.values())
      if (!canCheck && narrowed.validWhen.length === 0) insert(narrowed.ownedPieces, wanted, image);
  }

  reading(plan: ReadPlan | RawPlan): (image: Uint8Array) => void {
    const caller = this.callerNow();
    if ('fetch' in plan) {
      const fields = plan.targets.flatMap((target) => target.fields);
      return (image) => void this.compare([...fields, ...inputsOf(fields, plan.guards)], image, caller);
    }
    const read = rawBitsOf(plan);
    return (image) =>
      void this.judge(
        this.sharing(read).filter(({ field }) => field.validWhen.length === 0),
        image,
        read,
        caller,
      );
  }

  writing(write: Write): (outcome: WriteOutcome) => void {
    const caller = this.callerNow();
    return (outcome) => {
      if (!outcome.failure) this.writes++;
      // What was assigned outside `setUp` outlasts a reset in it, since that is written back afterwards.
      if (outcome.hasReset)
        for (const setting of this.all()) if (caller !== 'setUp' || !setting.call) this.drop(setting);
      if ('bytes' in write) this.followRaw(write.plan, write.bytes, outcome, caller);
      else this.followFields(write.plan, write.assignments, outcome, caller);
    };
  }

  /** Whether the fields that a program has read show a kept bit changed. */
  private compare(fields: readonly Field[], image: Uint8Array, caller: Caller): boolean {
    const shown = fields.filter((field) => field.validWhen.every((condition) => holds(condition, image)));
    return shown.reduce((differs, field) => {
      const read = coveredBits(field.pieces);
      const settings = this.sharing(read).filter(
        (other) => other.field === field || other.field.validWhen.length === 0,
      );
      return this.judge(settings, image, read, caller) || differs;
    }, false);
  }

  /**
   * Whether any of these settings differs in the bits that were read. Each that does is noted as changed, and as lost.
   */
  private judge(settings: readonly Setting[], image: Uint8Array, read: Mask, caller: Caller): boolean {
    if (caller === 'setUp') return false;
    const readBack = new Map([...read].map(([index, bits]) => [index, bits & ~this.layout.cells[index]!.writeOnly]));
    const changed = settings
      .filter(({ field }) => field.traits.access !== 'write-only')
      .filter((setting) => !setting.accepts(image, readBack));
    for (const { field, bits } of changed) {
      this.changed.add(field.name);
      if (caller) for (const [index, mask] of bits) caller.lost.set(index, (caller.lost.get(index) ?? 0) | mask);
    }
    return changed.length > 0;
  }

  private followRaw(plan: RawPlan, bytes: Uint8Array, { failure }: WriteOutcome, caller: Caller): void {
    const image = new Uint8Array(this.layout.cells.length);
    rawCellsOf(plan).forEach((index, i) => (image[index] = bytes[i]!));
    const written = this.withoutLost(rawBitsOf(plan), caller);
    // Where two banks share an address, nothing tells which of them a raw write reaches, so neither follows it.
    const reached = this.sharing(written).filter(
      ({ field }, _, all) => !all.some((other) => areRivals(field, other.field)),
    );
    for (const setting of reached) this.assign(setting, image, written, !!failure, caller, plan);
  }

  private followFields(plan: WritePlan, assignments: Assignments, outcome: WriteOutcome, caller: Caller): void {
    const { failure } = outcome;
    if (failure && !this.wasMeant(plan, outcome, caller)) return;
    const [image, fields] = failure ? this.stagedFor(plan, assignments) : [outcome.staged, plan.fields];
    const call = {};
    for (const field of fields) {
      const bits = coveredBits(field.ownedPieces);
      const written = this.withoutLost(bits, caller);
      const isWhole = [...bits].every(([index, mask]) => written.get(index) === mask);
      const own = isWhole ? this.settingOf(field) : undefined;
      for (const other of this.sharing(written, field)) {
        if (other === own || !own) this.assign(other, image, written, !!failure, caller, call);
        else if (caller !== 'setUp' || !other.call) other.follow(image, written, !!failure);
      }
    }
  }

  /**
   * Whether a write that failed is kept all the same. It is if the bus failed, or if a guard refused it because the
   * chip had lost that guard. Any other failure was the caller's mistake.
   */
  private wasMeant({ inputs }: WritePlan, { image, failure }: WriteOutcome, caller: Caller): boolean {
    if (failure!.error instanceof BusError) return failure!.error.kind !== 'unsupported';
    const read = inputs?.guards.map(({ condition }) => condition.field).filter((field) => !inputs.replaced.has(field));
    return failure!.error instanceof AccessError && this.compare(read ?? [], image, caller);
  }

  /**
   * The bits that a failed write would have sent, and their fields. A field whose scale follows another is left out if
   * that scale is not kept, or the value does not fit it.
   */
  private stagedFor(plan: WritePlan, assignments: Assignments): [Uint8Array, readonly Field[]] {
    const image = new Uint8Array(this.layout.cells.length);
    const scales = plan.fields.flatMap(({ scaledBy }) => scaledBy?.field ?? []);
    for (const { narrowed, wanted } of scales.flatMap((scale) => this.settings.get(scale) ?? []))
      insert(narrowed.ownedPieces, wanted, image);
    stage(plan, assignments, image);
    const areKnown = scales.every((scale) => this.settings.has(scale) || plan.fields.includes(scale));
    const fits = areKnown && attempt(() => (stage(plan, assignments, image, { image, owner: {} }), true));
    return [image, plan.fields.filter(({ scaledBy }) => fits || !scaledBy)];
  }

  private assign(
    setting: Setting,
    image: Uint8Array,
    written: Mask,
    hasFailed: boolean,
    caller: Caller,
    call: object,
  ): void {
    if (caller === 'setUp' && setting.call) return;
    setting.follow(image, written, hasFailed);
    if (caller !== 'setUp') setting.call = call;
    this.settings.delete(setting.field);
    this.settings.set(setting.field, setting);
  }

  /** Leaves out the bits that the calling job has seen lost, since what it writes there may rest on the lost value. */
  private withoutLost(bits: Mask, caller: Caller): Mask {
    if (typeof caller !== 'object' || caller.lost.size === 0) return bits;
    return new Map([...bits].map(([index, mask]) => [index, mask & ~(caller.lost.get(index) ?? 0)]));
  }

  /** The settings that have some of these bits. With `seenBy`, those of a bank other than that field's are left out. */
  private sharing(bits: Mask, seenBy?: Field): Setting[] {
    const found = new Set<Setting>();
    for (const [index, mask] of bits) {
      for (const setting of this.byCell.get(index) ?? []) if (setting.bits.get(index)! & mask) found.add(setting);
    }
    return [...found].filter(({ field }) => !channelFields.has(field) && !(seenBy && areRivals(seenBy, field)));
  }

  private settingOf(field: Field): Setting | undefined {
    const narrowed = this.settings.has(field) ? undefined : this.keptBits.narrow(field);
    if (narrowed) {
      const setting = new Setting(field, narrowed, this.keptBits.canCheck(narrowed));
      this.settings.set(field, setting);
      for (const index of setting.bits.keys())
        this.byCell.set(index, (this.byCell.get(index) ?? new Set()).add(setting));
      this.version++;
    }
    return this.settings.get(field);
  }

  private drop(setting: Setting): void {
    this.settings.delete(setting.field);
    for (const index of setting.bits.keys()) this.byCell.get(index)!.delete(setting);
    this.version++;
  }
}

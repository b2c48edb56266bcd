/** Decides when a chip is restored. A restore can blink a relay and wear an EEPROM, so each needs a reason. */
import { AccessError, BusError, ChecksumError, ChipError, DefinitionError } from '../../errors';
import { SettingsLostError, TimeoutError } from '../../errors';
import { list } from '../../util/format';
import { jobAround, labelAround } from '../exclusive';
import type { Write, WriteOutcome } from '../run/observer';
import type { Session } from '../run/session';
import { Checker } from './checker';
import { bitsOf, Ledger, type Caller, type JobCaller } from './ledger';
import { WriteBack } from './write-back';

/** After so many failed runs in a row, restores come no further apart. */
const LONGEST_GAP = 64;
const NO_FAILURES = { count: 0, areAllOfBus: true };

/** Whether a run's error may be gone in a later run. */
export function mayMend(error: unknown): error is ChipError {
  const isClosed = error instanceof BusError && error.kind === 'closed';
  return error instanceof ChipError && !(error instanceof DefinitionError) && !isClosed;
}

/** The runs and restores of one instance. */
export class Keeper {
  /** How many restores have succeeded. */
  restores = 0;
  private readonly ledger: Ledger;
  private readonly checker: Checker;
  private readonly writeBack: WriteBack;
  /** The `exclusive` jobs that are no run's, such as a driver's method that the program calls directly. */
  private readonly otherJobs = new WeakMap<object, JobCaller>();
  private isRestoreDue = true;
  /** The chip's `resetAt` as of the last restore. If the two differ, a `@ResetsChip` write has come since. */
  private resetAt = 0;
  /** The fields that the last restore was for, if it followed a difference. */
  private lastLost: readonly string[] = [];
  /** The last run left the chip unrestored, so the line may be dead, and what is read from it must not be cached. */
  private isInDoubt = false;
  /**
   * Whether the chip heard the last restore, where no check could tell. A dead line takes any write, so the job after
   * it decides: a bad checksum there means that the restore is needed again, once such errors end.
   */
  private hearing: 'heard' | 'unknown' | 'doubted' = 'heard';
  /** The runs in a row that failed as they might on a restarted chip, and whether each was a `BusError`. */
  private failures = NO_FAILURES;

  constructor(
    private readonly session: Session,
    private readonly setUp: () => unknown,
  ) {
    this.ledger = new Ledger(session.plans.layout, () => this.callerNow());
    session.observe({
      reading: (plan) => this.thenDoubt(this.ledger.reading(plan)),
      writing: (write) => this.thenDoubt(this.writing(write)),
    });
    this.checker = new Checker(session, this.ledger);
    this.writeBack = new WriteBack(session, this.ledger);
  }

  async run<T>(job: () => T | PromiseLike<T>): Promise<T> {
    const caller = this.callerNow();
    if (caller === 'setUp') {
      throw new DefinitionError(
        'setUp cannot call run(), which would call setUp. Use the device itself there.',
        this.session.owner,
      );
    }
    return this.session.exclusive(async () => {
      try {
        await this.prepare();
        const value = await this.perform(job, { lost: new Map(caller?.lost) });
        this.countFailure(undefined);
        return value;
      } catch (error) {
        this.countFailure(error);
        if ((this.isInDoubt = this.isRestoreDue)) this.session.beliefs.cache?.clear();
        throw error;
      }
    });
  }

  private writing(write: Write): (outcome: WriteOutcome) => void {
    const { ledger, session } = this;
    const tell = ledger.writing(write);
    // A shadow, the host's copy of a register that cannot be read, follows only writes that succeed. The ledger keeps
    // failed ones too. Unless the two are aligned, a write to a neighbouring field would send the old value again.
    const alignShadows =
      this.callerNow() === 'setUp' ? () => {} : () => ledger.putUnreadable(session.beliefs.shadows());
    alignShadows();
    return (outcome) => {
      tell(outcome);
      alignShadows();
      this.writeBack.yieldTo(bitsOf(write));
    };
  }

  /**
   * Has each access clear the cache while the line may be dead. Once the line is back, a write would otherwise fill in
   * its neighbouring bits from what the dead line gave.
   */
  private thenDoubt<T>(tell: (outcome: T) => void): (outcome: T) => void {
    return (outcome) => {
      tell(outcome);
      if (this.isInDoubt) this.session.beliefs.cache?.clear();
    };
  }

  private runAs<T>(caller: Caller, job: () => T | PromiseLike<T>): Promise<T> {
    return this.session.exclusive(job, { by: this, value: caller });
  }

  private callerNow(): Caller {
    const labelled = labelAround(this) as Caller;
    // A driver's method is a job too, even outside a run: it must not turn a lost setting into a kept one.
    const job = labelled ? undefined : jobAround(this.session.chip.jobs);
    if (job && !this.otherJobs.has(job)) this.otherJobs.set(job, { lost: new Map() });
    return job ? this.otherJobs.get(job) : labelled;
  }

  /** The first half of a run: checks the chip, and restores it if there is a reason. */
  private async prepare(): Promise<void> {
    const { beliefs, chip } = this.session;
    beliefs.cache?.clear();
    this.isInDoubt = false;
    // Keep `return await`. In a browser, `setUp` finds its job by the chain of awaits, which a bare `return` joins too
    // late.
    if (this.isRestoreDue || chip.resetAt !== this.resetAt) return await this.restore();
    try {
      await this.checker.hasLeftPage();
      await this.check();
    } catch (error) {
      const { count } = this.failures;
      if (!(error instanceof BusError) || count === 0 || count % LONGEST_GAP !== 0) throw error;
      return await this.restoreUnchecked();
    }
    if (this.ledger.changed.size > 0) await this.restore();
  }

  /** Runs a job, and gives its value only if the chip was as it should be throughout. */
  private async perform<T>(job: () => T | PromiseLike<T>, caller: JobCaller): Promise<T> {
    const { session, ledger, restores } = this;
    const [outcome] = await Promise.allSettled([this.runAs(caller, job)]);
    let failure = outcome.status === 'rejected' ? { cause: outcome.reason as unknown } : undefined;
    if (this.hearing === 'unknown') this.hearing = failure?.cause instanceof ChecksumError ? 'doubted' : 'heard';
    if (failure && !mayMend(failure.cause)) throw failure.cause;
    const isUnheard = this.hearing === 'doubted' && !(failure?.cause instanceof ChecksumError);
    try {
      if (ledger.changed.size === 0 && (await this.checker.hasLeftPage())) ledger.changed.add('pageSelect');
      await this.check();
    } catch (cause) {
      failure ??= { cause };
    }
    // A run inside the job may have restored the chip already.
    const fields = ledger.changed.size > 0 ? [...ledger.changed] : this.restores > restores ? this.lastLost : [];
    if (fields.length === 0 && !isUnheard) {
      if (failure) throw failure.cause;
      return (outcome as PromiseFulfilledResult<T>).value;
    }
    let next = 'The settings are back: run it again.';
    if (fields.join() === 'pageSelect')
      next += ' If the chip does not give its page back, declare a @WriteOnly field on those bits.';
    try {
      if (ledger.changed.size > 0 || isUnheard) await this.restore();
    } catch (cause) {
      if (!mayMend(cause)) throw cause;
      [failure, next] = [{ cause }, 'The restore failed, and the next run tries again.'];
    }
    const reason =
      fields.length > 0
        ? `${list(fields)} changed under the job, as in a restart`
        : 'The last restore may have gone to a dead line';
    const message = `${reason}, so the result is dropped. ${next}`;
    throw new SettingsLostError(message, { ...session.owner, fields, ...failure });
  }

  /** Notes in the ledger what differs. */
  private async check(): Promise<void> {
    for (const [{ field }, isRight] of await this.checker.look()) if (!isRight) this.ledger.changed.add(field.name);
  }

  private async restore(): Promise<void> {
    const { session, ledger, writeBack } = this;
    const { writes } = ledger;
    this.isRestoreDue = true;
    session.beliefs.invalidate();
    await writeBack.closeGuards();
    await this.runAs('setUp', this.setUp);
    this.resetAt = session.chip.resetAt;

    for (const setting of ledger.all()) setting.insist();
    const assigned = ledger.all().filter(({ call }) => call);
    if (assigned.length > 0) {
      for (const setting of assigned) ledger.prevail(setting);
      const found = await this.checker.look();
      await writeBack.write(ledger.all().filter((setting) => setting.call && !found.get(setting)));
    }
    const checked = await this.checker.look();
    const fields = [...checked].flatMap(([{ field }, isRight]) => (isRight ? [] : field.name));
    if (fields.length > 0) {
      const message =
        `The chip does not keep ${list(fields)}. Check its power and wiring. If it takes a setting only in some ` +
        'state or order, write that in setUp; if it changes the bits by itself, mark the field @NotKept.';
      throw new SettingsLostError(message, { ...session.owner, fields });
    }
    if (ledger.changed.size > 0) this.failures = NO_FAILURES;
    this.hearing = checked.size === 0 && ledger.writes > writes ? 'unknown' : 'heard';
    this.lastLost = [...ledger.changed];
    ledger.changed.clear();
    this.isRestoreDue = false;
    this.restores++;
  }

  /**
   * Restores a chip whose check keeps failing, since it may refuse reads until it is set up. If it was only unplugged,
   * nothing gets written, and a check decides what it needs once it is back.
   */
  private async restoreUnchecked(): Promise<void> {
    const { ledger } = this;
    const { writes } = ledger;
    try {
      await this.restore();
    } catch (error) {
      // The attempt has also dropped the shadows, so settings that cannot be read need a restore in any case.
      this.isRestoreDue = ledger.writes > writes || ledger.all().some(({ canCheck }) => !canCheck);
      throw error;
    }
  }

  /** Counts a run's error, or `undefined` for a success, and calls for a restore after 2, 4, 8... failures in a row. */
  private countFailure(error: unknown): void {
    if (this.isRestoreDue) return;
    const isOfBus = error instanceof BusError;
    if (!isOfBus && !(error instanceof TimeoutError || error instanceof AccessError)) {
      this.failures = NO_FAILURES;
      return;
    }
    const { count, areAllOfBus } = (this.failures = {
      count: this.failures.count + 1,
      areAllOfBus: this.failures.areAllOfBus && isOfBus,
    });
    const isTime = count > 1 && ((count & (count - 1)) === 0 || count % LONGEST_GAP === 0);
    // Where a setting would show a restart, the next check decides.
    const wouldShow = (): boolean =>
      this.ledger.all().some((setting) => setting.disprovesRestart(this.session.plans.layout));
    this.isRestoreDue = isTime && !(areAllOfBus && wouldShow());
  }
}

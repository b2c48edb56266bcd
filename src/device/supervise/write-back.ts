import type { Condition, Field } from '../../map/layout';
import { runsOf } from '../../util/group-by';
import { assignsPartOf } from '../plan/write-order';
import { planWrite } from '../plan/write-plan';
import { encodeAll } from '../run/assignments';
import type { Session } from '../run/session';
import { targetOf } from './checker';
import type { Ledger } from './ledger';
import type { Mask, Setting } from './setting';

const guardsOn = ({ validWhen, writableWhen }: Field): Condition[] => [...validWhen, ...writableWhen];

/** Neighbours in the order go in one call if they came in one, or share a register, so that no state lies between them. */
function goTogether(next: Setting, { field, call }: Setting): boolean {
  const [guards, nextGuards] = [guardsOn(field), guardsOn(next.field)];
  const isGuardedAlike = guards.length === nextGuards.length && guards.every((guard) => nextGuards.includes(guard));
  const sharesUnreadable = !next.canCheck && field.parts[0]!.register === next.field.parts[0]!.register;
  return isGuardedAlike && (call === next.call || sharesUnreadable);
}

/** Writes settings back to the chip. The ledger hears nothing of it, since nothing is assigned. */
export class WriteBack {
  /** Guards that were set for a dependant and are yet to be returned, with what they held. */
  private readonly opened = new Map<Field, unknown>();

  constructor(
    private readonly session: Session,
    private readonly ledger: Ledger,
  ) {}

  /** Returns the guards that a restore left open when it failed. */
  async closeGuards(): Promise<void> {
    for (const field of [...this.opened.keys()].reverse()) await this.close(field);
  }

  /** Leaves a guard as the program has just assigned it. */
  yieldTo(assigned: Mask): void {
    for (const field of this.opened.keys()) if (assignsPartOf(assigned, field)) this.opened.delete(field);
  }

  async write(settings: readonly Setting[]): Promise<void> {
    const { session, ledger } = this;
    for (const group of runsOf(settings, goTogether)) {
      const plan = planWrite(
        session.plans.layout,
        group.map(({ narrowed }) => targetOf(narrowed)),
        session.owner,
      );
      // The bits are taken when their turn has come, since the program may have withdrawn them meanwhile.
      await this.under(guardsOn(group[0]!.field), () =>
        session.enqueue(plan, (runner) =>
          group.every((setting) => ledger.has(setting))
            ? runner.write(
                plan,
                group.map(({ wanted }) => wanted),
              )
            : undefined,
        ),
      );
    }
  }

  /** Runs a step with some guards holding. One that only the chip can set is left to refuse the step. */
  private async under([guard, ...others]: readonly Condition[], step: () => Promise<void>): Promise<void> {
    if (!guard) return step();
    const { field, value } = guard;
    if (field.traits.access === 'read-only') return this.under(others, step);
    const { plans, owner } = this.session;
    const plan = plans.find([field.name], owner).liveRead(owner);
    let before: unknown;
    await this.under(field.validWhen, async () => {
      before = await this.session.enqueue(plan, (runner) =>
        runner.read(plan, (since) => runner.takeValues(plan, since)[0]),
      );
    });
    if (before === value) return this.under(others, step);
    this.opened.set(field, before);
    await this.set(field, value);
    await this.under(others, step);
    await this.close(field);
  }

  private async close(field: Field): Promise<void> {
    if (this.opened.has(field)) await this.set(field, this.opened.get(field));
    this.opened.delete(field);
  }

  /** It writes only while the guard is open, since an assignment may come before its turn. */
  private set(field: Field, value: unknown): Promise<void> {
    const { plans, owner } = this.session;
    const plan = plans.find([field.name], owner).write(owner);
    const assignments = encodeAll(plan, [value], owner);
    return this.under(guardsOn(field), () =>
      this.session.enqueue(plan, (runner) => (this.opened.has(field) ? runner.write(plan, assignments) : undefined)),
    );
  }
}

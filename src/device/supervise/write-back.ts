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

/**
 * Whether two settings in a row are written back in one call. They are if one call assigned both, or if they share a
 * register that cannot be read. Written apart, they would take the chip through a state that nobody asked for.
 */
function goTogether(next: Setting, { field, call }: Setting): boolean {
  const [guards, nextGuards] = [guardsOn(field), guardsOn(next.field)];
  const isGuardedAlike = guards.length === nextGuards.length && guards.every((guard) => nextGuards.includes(guard));
  const sharesUnreadable = !next.canCheck && field.parts[0]!.register === next.field.parts[0]!.register;
  return isGuardedAlike && (call === next.call || sharesUnreadable);
}

/** Writes settings back to the chip. The ledger hears nothing of it, since nothing is assigned. */
export class WriteBack {
  /** The open guards: those that were set so that another field could be written, each with the value to put back. */
  private readonly opened = new Map<Field, unknown>();

  constructor(
    private readonly session: Session,
    private readonly ledger: Ledger,
  ) {}

  /** Puts back the guards that a restore left open when it failed. */
  async closeGuards(): Promise<void> {
    for (const field of [...this.opened.keys()].reverse()) await this.close(field);
  }

  /** Forgets any open guard that the program has just assigned, so that its new value stays. */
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
      // `wanted` is read only when the write's turn has come, since the program may change or reset it meanwhile.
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

  /** Runs a step with some guards holding. A read-only guard cannot be set, so it may refuse the step. */
  private async under([guard, ...others]: readonly Condition[], step: () => Promise<void>): Promise<void> {
    if (!guard) return step();
    const { field, value } = guard;
    if (field.traits.access === 'read-only') return this.under(others, step);
    const { plans, owner } = this.session;
    const plan = plans.find([field.name], owner).liveRead(owner);
    let before: unknown;
    await this.under(field.validWhen, async () => {
      before = await this.session.enqueue(plan, (runner) => runner.readValue(plan));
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

  /** Writes a guard, unless the program has assigned that guard while this write waited for its turn. */
  private set(field: Field, value: unknown): Promise<void> {
    const { plans, owner } = this.session;
    const plan = plans.find([field.name], owner).write(owner);
    const assignments = encodeAll(plan, [value], owner);
    return this.under(guardsOn(field), () =>
      this.session.enqueue(plan, (runner) => (this.opened.has(field) ? runner.write(plan, assignments) : undefined)),
    );
  }
}

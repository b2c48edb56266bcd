import { extractNumber } from '../../codecs/pieces';
import { holds } from '../../map/guards';
import type { Field, Target } from '../../map/layout';
import { planRead, type ReadPlan } from '../plan/read-plan';
import type { Session } from '../run/session';
import type { Ledger } from './ledger';
import type { Setting } from './setting';

/** A field as something to read or write, whether or not it is one of the layout's own. */
export const targetOf = (field: Field): Target => ({ name: field.name, fields: [field], isList: false });

/** Reads kept bits from the chip, past the cache, and compares them. */
export class Checker {
  private planned: { version: number; settings: Setting[]; plan: ReadPlan } | undefined;
  private readonly pagePlan: ReadPlan | undefined;

  constructor(
    private readonly session: Session,
    private readonly ledger: Ledger,
  ) {
    const { pageSelect, cells } = session.plans.layout;
    const canRead = pageSelect?.pieces.every(({ index }) => !cells[index]!.hazard && !cells[index]!.writeOnly);
    this.pagePlan = canRead ? this.planFor([pageSelect!]) : undefined;
  }

  /** The settings that could be compared, each with whether it is as it should be. */
  async look(): Promise<Map<Setting, boolean>> {
    const { ledger } = this;
    // An empty access waits for those in the queue, which may yet add settings.
    await this.session.chip.accesses.run(() => {});
    if (this.planned?.version !== ledger.version) {
      const settings = ledger.all().filter(({ canCheck }) => canCheck);
      this.planned = {
        version: ledger.version,
        settings,
        plan: this.planFor(settings.map(({ narrowed }) => narrowed)),
      };
    }
    const { settings, plan } = this.planned;
    if (settings.length === 0) return new Map();
    return this.fetch(plan, (image) => {
      const shown = settings.filter(
        (setting) => ledger.has(setting) && setting.field.validWhen.every((guard) => holds(guard, image)),
      );
      return new Map(shown.map((setting) => [setting, setting.accepts(image, setting.bits)]));
    });
  }

  /**
   * Whether the chip has left the page that was selected. Unless it is seen on that page, the next access selects it
   * anew.
   */
  async hasLeftPage(): Promise<boolean> {
    const { beliefs, chip, plans } = this.session;
    if (beliefs.selectedPage() === undefined) return false;
    const hasLeft = await (this.pagePlan &&
      this.fetch(this.pagePlan, (image) => {
        const page = beliefs.selectedPage();
        return page !== undefined && page !== extractNumber(plans.layout.pageSelect!.pieces, image);
      }));
    if (hasLeft !== false) chip.forgetSelections();
    return hasLeft === true;
  }

  private planFor(fields: readonly Field[]): ReadPlan {
    return planRead(this.session.plans.layout, fields.map(targetOf), false, this.session.owner);
  }

  /**
   * Reads bytes without decoding them, so that an invalid value is a difference and no error, and no flag is used up.
   */
  private fetch<T>(plan: ReadPlan, take: (image: Uint8Array) => T): Promise<T> {
    return this.session.enqueue(plan, (runner) => runner.read(plan, () => take(runner.image)));
  }
}

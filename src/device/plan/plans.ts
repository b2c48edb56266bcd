import { roomFor, type WireKind } from '../../bus/protocol/frames';
import { AccessError } from '../../errors';
import type { Owner } from '../../map/field-values';
import type { Layout, Target } from '../../map/layout';
import { list, show } from '../../util/format';
import { hasNoValue } from './command-plan';
import { RawPlanner } from './raw-plan';
import { planRead, type ReadPlan } from './read-plan';
import { orderWrites } from './write-order';
import { planWrite, type WritePlan } from './write-plan';
import { planSteps, type WriteStep } from './write-steps';

/** The plans for one list of names, each made on first use. */
export class NamedPlans {
  private cachedRead: ReadPlan | undefined;
  private uncachedRead: ReadPlan | undefined;
  private writePlan: WritePlan | undefined;

  constructor(
    private readonly layout: Layout,
    readonly names: readonly string[],
    readonly targets: readonly Target[],
  ) {}

  read(owner: Owner): ReadPlan {
    return (this.cachedRead ??= planRead(this.layout, this.targets, true, owner));
  }

  /** A read that never uses the cache. */
  liveRead(owner: Owner): ReadPlan {
    return (this.uncachedRead ??= planRead(this.layout, this.targets, false, owner));
  }

  write(owner: Owner): WritePlan {
    return (this.writePlan ??= planWrite(this.layout, this.targets, owner));
  }
}

/**
 * Lists of names made up at run time could grow the cache without end, so it starts over once its plans are this
 * large. A plan's size is its registers, and an eighth for each of their bytes; that comes to a few megabytes.
 */
const MAX_SIZE = 2000;

function sizeOf(targets: readonly Target[]): number {
  const parts = targets.flatMap(({ fields }) => fields).flatMap((field) => field.parts);
  return [...new Set(parts.map(({ register }) => register))].reduce(
    (sum, { width }) => sum + 1 + width / 8,
    1 + parts.length / 8,
  );
}

function isSame(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** A class's plans, shared by all its instances. */
export class Plans {
  /** The write that changes the page. */
  readonly pageStep: WriteStep | undefined;
  private readonly byNames = new Map<string, NamedPlans>();
  /** The plans last found, by their first name. A loop asks for the same names, and so needs no key to be built. */
  private readonly recent = new Map<string | undefined, NamedPlans>();
  private readonly byBus = new Map<string, Plans>();
  private size = 0;
  private rawPlanner: RawPlanner | undefined;

  constructor(readonly layout: Layout) {
    const { pageSelect } = layout;
    this.pageStep = pageSelect && planSteps(layout, orderWrites(layout, [pageSelect], new Map())!)[0];
  }

  /** The same class's plans for a bus that takes at most so many bytes in one message. */
  within(wire: WireKind, most: number): Plans {
    const limitOf: Layout['limitOf'] = ({ framing, limit, granule }, op) =>
      Math.min(limit, Math.max(Math.floor(roomFor(wire, framing, op, most) / granule), 1) * granule);
    const key = `${wire} ${most}`;
    if (!this.byBus.has(key)) this.byBus.set(key, new Plans({ ...this.layout, limitOf }));
    return this.byBus.get(key)!;
  }

  get raw(): RawPlanner {
    return (this.rawPlanner ??= new RawPlanner(this.layout));
  }

  /** The plans for a list of names. */
  find(names: readonly string[], owner: Owner): NamedPlans {
    const recent = this.recent.get(names[0]);
    if (recent !== undefined && isSame(recent.names, names)) return recent;
    const targets = names.map((name) => this.targetNamed(name, owner));
    const key = JSON.stringify(names);
    let plans = this.byNames.get(key);
    if (!plans) {
      // One large plan beside the usual ones must not empty the cache each time.
      if (this.size > MAX_SIZE + 4 * this.layout.cells.length) {
        this.byNames.clear();
        this.recent.clear();
        this.size = 0;
      }
      this.size += sizeOf(targets);
      this.byNames.set(key, (plans = new NamedPlans(this.layout, [...names], targets)));
    }
    this.recent.set(names[0], plans);
    return plans;
  }

  private targetNamed(name: string, owner: Owner): Target {
    const target = this.layout.targets.get(name);
    if (target) return target;
    if (this.layout.commands.has(name) || this.layout.memories.has(name)) throw hasNoValue(this.layout, name, owner);
    const known = new Set(this.layout.fields.map(({ traits }) => traits.property));
    throw new AccessError(`There is no field ${show(name)}. The fields are: ${list(known) || 'none'}.`, owner);
  }
}

import { AccessError } from '../../errors';
import type { Owner } from '../../map/field-values';
import type { Layout, Target } from '../../map/layout';
import { list, show } from '../../util/format';
import { RawPlanner } from './raw-plan';
import { planRead, type ReadPlan } from './read-plan';
import { planSteps, planWrite, type WritePlan, type WriteStep } from './write-plan';

/** The plans for one list of names, and the way to each longer list. */
export interface PlanNode {
  readonly names: readonly string[];
  /** The last of the names. */
  readonly name: string;
  next: Map<string, PlanNode> | undefined;
  /** The child taken last. A loop asks for the same names each time, and this spares it the map. */
  recent: PlanNode | undefined;
  read: ReadPlan | undefined;
  liveRead: ReadPlan | undefined;
  write: WritePlan | undefined;
}

/** Lists of names made up at run time could grow the tree without end, so past this many nodes it starts over. */
const MAX_NODES = 50_000;

const emptyNode = (name = ''): PlanNode => ({
  names: [],
  name,
  next: undefined,
  recent: undefined,
  read: undefined,
  liveRead: undefined,
  write: undefined,
});

/** A class's plans. Each is worked out on first use, and shared by all instances. */
export class Plans {
  /** The write that changes the page. */
  readonly pageStep: WriteStep | undefined;
  private root = emptyNode();
  private nodes = 0;
  private rawPlanner: RawPlanner | undefined;

  constructor(readonly layout: Layout) {
    this.pageStep = layout.pageSelect && planSteps(layout, [layout.pageSelect])[0];
  }

  get raw(): RawPlanner {
    return (this.rawPlanner ??= new RawPlanner(this.layout));
  }

  /** The node of a list of names, found without building a key. */
  find(names: readonly string[]): PlanNode {
    if (this.nodes > MAX_NODES) [this.root, this.nodes] = [emptyNode(), 0];
    let node = this.root;
    for (let i = 0; i < names.length; i++) {
      const name = names[i]!;
      node = node.recent !== undefined && node.recent.name === name ? node.recent : this.childOf(node, name);
    }
    if (node.names.length !== names.length) Object.assign(node, { names: [...names] });
    return node;
  }

  read(node: PlanNode, owner: Owner): ReadPlan {
    return (node.read ??= planRead(this.layout, this.targetsOf(node, owner), true, owner));
  }

  /** A read that never uses the cache. */
  liveRead(node: PlanNode, owner: Owner): ReadPlan {
    return (node.liveRead ??= planRead(this.layout, this.targetsOf(node, owner), false, owner));
  }

  write(node: PlanNode, owner: Owner): WritePlan {
    return (node.write ??= planWrite(this.layout, this.targetsOf(node, owner), owner));
  }

  private childOf(parent: PlanNode, name: string): PlanNode {
    let child = parent.next?.get(name);
    if (!child) {
      (parent.next ??= new Map()).set(name, (child = emptyNode(name)));
      this.nodes++;
    }
    return (parent.recent = child);
  }

  private targetsOf({ names }: PlanNode, owner: Owner): Target[] {
    return names.map((name) => {
      const target = this.layout.targets.get(name);
      if (target) return target;
      const known = new Set(this.layout.fields.map(({ traits }) => traits.property));
      throw new AccessError(`There is no field ${show(name)}. The fields are: ${list(known) || 'none'}.`, owner);
    });
  }
}

/** What is known of the switches on one bus: which channel of each has reached which address, and who is passing now. */
import type { AnyBus } from '../../bus/bus';
import type { Field } from '../../map/layout';
import type { Selection } from './selection';

/** The fields that select a switch's channel. */
export const channelFields = new WeakSet<Field>();

/** One channel of a switch. The object also serves as the `identity` of the bus behind that channel. */
export interface Channel {
  /** The addresses that have answered there, or may have. */
  readonly reached: Set<number>;
}

/** One physical switch. `Owner` is whatever the caller needs to write to it. */
export class Switch<Owner> {
  private readonly channels = new Map<number, Channel>();
  /** The addresses of all transfers so far, answered or not. */
  private readonly tried = new Set<number>();
  /** The last of the transfers through it that are under way or waiting. Each waits for the one before. */
  lastPassing: Promise<unknown> | undefined;
  /** Whether its last selection, or disconnection, got no acknowledge. */
  isSilent = false;

  constructor(
    readonly selection: Selection,
    readonly owner: Owner,
    /** All switches on its bus, itself included. */
    private readonly all: ReadonlyMap<Selection, Switch<Owner>>,
  ) {}

  channel(value: number): Channel {
    if (!this.channels.has(value)) this.channels.set(value, { reached: new Set() });
    return this.channels.get(value)!;
  }

  /** The transfers that one to this address must wait for: through this switch, or one whose chips share an address. */
  trafficBefore(address: number): Promise<unknown>[] {
    this.tried.add(address);
    const isRival = (other: Switch<Owner>): boolean =>
      other === this || [...this.tried].some((at) => other.tried.has(at));
    return [...this.all.values()].flatMap((other) => (other.lastPassing && isRival(other) ? [other.lastPassing] : []));
  }

  /** Whether a test holds for it, or for another switch on its bus. */
  anyOnBus(test: (other: Switch<Owner>) => boolean): boolean {
    return [...this.all.values()].some(test);
  }

  /** Forgets its channel, and that of every other switch on its bus. */
  forgetAll(): void {
    for (const selection of this.all.keys()) selection.value = undefined;
  }

  hasReachedAny(): boolean {
    return [...this.channels.values()].some(({ reached }) => reached.size > 0);
  }

  /** The other switches that may be connecting a chip at this address. */
  othersReaching(address: number): Switch<Owner>[] {
    return [...this.all.values()].filter((other) => other !== this && other.mayReach(address));
  }

  private mayReach(address: number): boolean {
    const selected = this.selection.value;
    const mayBeOn = (value: number): boolean => selected === undefined || (selected & value) === value;
    return [...this.channels].some(([value, { reached }]) => reached.has(address) && mayBeOn(value));
  }
}

const switchesByBus = new WeakMap<object, Map<Selection, Switch<unknown>>>();

/** The switch that makes a selection on a bus. */
export function switchOf<Owner>(bus: AnyBus, selection: Selection, owner: Owner): Switch<Owner> {
  const identity = bus.identity ?? bus;
  const all = switchesByBus.get(identity) ?? new Map<Selection, Switch<unknown>>();
  switchesByBus.set(identity, all);
  if (!all.has(selection)) all.set(selection, new Switch(selection, owner, all));
  return all.get(selection) as Switch<Owner>;
}

/**
 * Sends transfers through a switch. Nothing comes between a selection and its transfer: both hold the switch's own
 * queue of accesses, which no `exclusive` job does, and switches whose chips share an address take turns.
 */
import { DEFAULT_FRAMING, type AsyncBus, type Bus } from '../bus/bus';
import { endpointOf } from '../bus/endpoints';
import { toBusError } from '../bus/faults';
import { sendThrough, sendThroughAsync, type TransferKey } from '../bus/retries';
import { hasLocks, holding, holdingAsync, lockedTransfers, LOCKS, locksOf, type Lock } from '../bus/sharing';
import { wrapBus, type BusRequest } from '../bus/wrap-bus';
import { BusError, DefinitionError, ValueError } from '../errors';
import { contextOf } from '../map/field-values';
import { isIntegerIn } from '../util/checks';
import { show } from '../util/format';
import type { Device, FieldName } from './device';
import type { NamedPlans, Plans } from './plan/plans';
import type { WritePlan } from './plan/write-plan';
import { Session, sessionOf } from './run/session';
import type { PhysicalChip } from './state/physical-chip';
import { channelFields, switchOf, type Channel, type Switch } from './state/switches';

/** What it takes to write a switch's selection. */
interface Selector {
  readonly plans: Plans;
  readonly address: number;
  readonly field: NamedPlans;
  readonly chip: PhysicalChip;
}

/**
 * When a transfer through each instance of a switch last succeeded. Until one has, and after a fault, the instance
 * selects the channel again.
 */
const succeededAt = new WeakMap<Session, number>();

/**
 * Rethrows a failure to disconnect another switch, unless that switch is absent. One missing acknowledge may be noise,
 * with the channel still on; two in a row mean that the switch is not there.
 */
function failDisconnecting(other: Switch<Selector>, error: unknown): void {
  const wasSilent = other.isSilent;
  other.isSilent = toBusError(error).kind === 'no-ack';
  if (!wasSilent || !other.isSilent) throw error;
}

/** A shared bus's lock, as taken from behind a switch. It calls `forget` for each new access, and after each gap. */
function forgetting(lock: Lock, forget: () => void): Lock {
  let holders = 0;
  const begin = (isPart: boolean): undefined => void ((holders++ === 0 || !isPart) && forget());
  return {
    take(isPart) {
      lock.take(isPart);
      begin(isPart);
    },
    takeAsync: (isPart, signal) => lock.takeAsync(isPart, signal)?.then(() => begin(isPart)) ?? begin(isPart),
    release() {
      holders--;
      lock.release();
    },
  };
}

/**
 * The bus behind one channel. Before each transfer it disconnects rival switches, and selects the channel if it must.
 */
class SwitchChannel {
  /** Other switches are written through this one's bus, since theirs may have been closed. */
  private readonly others = new Map<Switch<Selector>, Session>();
  private readonly channel: Channel;
  private readonly lock: Lock | undefined;
  readonly bus: Bus & AsyncBus;

  constructor(
    private readonly session: Session,
    private readonly own: Switch<Selector>,
    private readonly field: NamedPlans,
    private readonly value: number,
  ) {
    this.channel = own.channel(value);
    const locks = locksOf(session.bus);
    const lock = (this.lock =
      locks &&
      forgetting(locks.bus, () => {
        own.forgetAll();
        session.beliefs.forgetLearnt();
      }));
    const wrapped = wrapBus(session.bus as Bus & AsyncBus, {
      sync: (request, send) => (lock ? holding(lock, true, () => this.pass(request, send)) : this.pass(request, send)),
      async: async (request, send) => this.passAsync(request, send),
    });
    // A bus's `isBusy` is not told which chip is asking, so traffic through any switch on the parent bus counts.
    const isBusy = (): boolean =>
      own.anyOnBus(({ lastPassing, owner }) => !!lastPassing || owner.chip.accesses.busy) || !!session.bus.isBusy?.();
    // Each channel has an identity of its own, since the same address on another channel is another chip.
    this.bus = { ...wrapped, identity: this.channel, isBusy };
    if (!lock) return;
    Object.assign(this.bus, { [LOCKS]: { bus: lock, ofChip: (address: number) => locks.ofChip(address) } });
    // A raw call is an access of its own, and its transfer, like a device's, is a part of it.
    const plain = hasLocks(session.bus) && wrapped.forChip?.(DEFAULT_FRAMING);
    if (plain) Object.assign(this.bus, lockedTransfers(plain as Bus & AsyncBus, lock, false));
  }

  private pass<T>(request: BusRequest, send: () => T): T {
    const { address } = request;
    this.checkAddress(address);
    if (this.isBusy(address)) {
      throw new BusError('busy', 'An asynchronous transfer through the switch is in flight. Await it first.');
    }
    const { session, field, value } = this;
    return sendThrough({
      ...this.placeOf(request),
      prepare: () => {
        for (const other of this.own.othersReaching(address)) {
          const [through, plan] = this.disconnection(other);
          try {
            through.write(plan, [0]);
            this.noteWritten(other, 0);
            other.isSilent = false;
          } catch (error) {
            failDisconnecting(other, error);
          }
        }
        if (this.needsLook()) this.own.selection.value = session.get(field.liveRead(session.owner)) as number;
        try {
          if (this.needsSelecting()) session.write(field.write(session.owner), [value]);
          this.noteWritten(this.own, value);
        } catch (error) {
          this.failSelecting(address, error);
        }
      },
      send: () => {
        try {
          return this.succeed(address, send());
        } catch (error) {
          return this.fail(address, error);
        }
      },
    });
  }

  private passAsync<T>(request: BusRequest, send: () => Promise<T>): Promise<T> {
    const { address } = request;
    this.checkAddress(address);
    const { session, field, value, own } = this;
    const { owner } = session;
    const prepare = async (): Promise<void> => {
      for (const other of own.othersReaching(address)) {
        const [through, plan] = this.disconnection(other);
        try {
          await through.writeAsync(plan, [0]);
          this.noteWritten(other, 0);
          other.isSilent = false;
        } catch (error) {
          failDisconnecting(other, error);
        }
      }
      if (this.needsLook()) {
        const plan = field.liveRead(owner);
        own.selection.value = (await session.runnerFor(plan).readValue(plan)) as number;
      }
      try {
        const plan = field.write(owner);
        if (this.needsSelecting()) await session.runnerFor(plan).write(plan, [value]);
      } catch (error) {
        this.failSelecting(address, error);
      }
    };
    const pass = (): Promise<T> =>
      sendThroughAsync({
        ...this.placeOf(request),
        prepare,
        send: async () => {
          try {
            return this.succeed(address, await send());
          } catch (error) {
            return this.fail(address, error);
          }
        },
      });
    const { lock } = this;
    const start = (): Promise<T> => session.chip.accesses.run(lock ? () => holdingAsync(lock, true, pass) : pass);
    const earlier = own.trafficBefore(address);
    const passage: Promise<T> = (earlier.length > 0 ? Promise.allSettled(earlier).then(start) : start()).finally(() => {
      if (own.lastPassing === passage) own.lastPassing = undefined;
    });
    return (own.lastPassing = passage);
  }

  private placeOf({ op, address, register }: BusRequest): TransferKey {
    return { op, register, endpoint: endpointOf(this.bus, address), sendsTo: endpointOf(this.session.bus, address) };
  }

  private isBusy(address: number): boolean {
    return this.own.trafficBefore(address).length > 0 || this.session.chip.accesses.busy;
  }

  private disconnection(other: Switch<Selector>): [Session, WritePlan] {
    const { plans, address, field } = other.owner;
    if (!this.others.has(other)) this.others.set(other, new Session(plans, this.session.bus, address));
    const session = this.others.get(other)!;
    return [session, field.write(session.owner)];
  }

  /**
   * Records a switch's selection on a shared bus. The write to the switch was an access of its own, whose end forgot
   * the selection; but that still holds for as long as this transfer has the bus.
   */
  private noteWritten({ selection }: Switch<Selector>, value: number): void {
    if (this.lock) selection.value = value;
  }

  /** Whether a transfer has succeeded through this instance since the switch's last fault. */
  private isTrusted(): boolean {
    return (succeededAt.get(this.session) ?? 0) > this.session.chip.faultAt;
  }

  /**
   * Whether to read the switch's selection first, as after `invalidateCache`. On a shared bus, selecting is the cheaper
   * way.
   */
  private needsLook(): boolean {
    const isReadable = this.field.targets[0]!.fields[0]!.traits.access !== 'write-only';
    return this.own.selection.value === undefined && isReadable && this.isTrusted() && !this.lock;
  }

  private needsSelecting(): boolean {
    return !this.isTrusted() || this.own.selection.value !== this.value;
  }

  private succeed<T>(address: number, result: T): T {
    this.channel.reached.add(address);
    this.own.isSilent = false;
    succeededAt.set(this.session, this.session.chip.now());
    return result;
  }

  /**
   * Handles a failed transfer. The switch may have been reset, so it counts as the switch's fault too. After any fault
   * but `no-ack`, a chip may be at that address.
   */
  private fail(address: number, error: unknown): never {
    const { kind } = toBusError(error);
    if (kind !== 'no-ack') this.channel.reached.add(address);
    this.session.chip.noteFault(kind);
    throw error;
  }

  /**
   * Handles a failed selection. The channel may be on all the same, so its address counts as reached. That is left out
   * for a switch that has never worked: it may be absent, and its rivals would then fail to disconnect it.
   */
  private failSelecting(address: number, error: unknown): never {
    this.own.isSilent = toBusError(error).kind === 'no-ack';
    if (this.own.hasReachedAny()) this.channel.reached.add(address);
    throw error;
  }

  /** The switch itself answers on every channel, and would take a chip's bytes as a channel selection. */
  private checkAddress(address: number): void {
    if (address !== this.session.address) return;
    throw new BusError('unsupported', "A chip behind the switch has the switch's own address. Move one of them.");
  }
}

/**
 * The bus behind one channel of a switch. Each transfer on it first gives `field` this `value`, if it has not got it,
 * and first disconnects another switch on the same bus whose channel has reached the same address.
 *
 * - All instances of a switch share what is known of its selection, though each writes it for its first transfer. A
 *   fault or a reset of the switch makes it unknown.
 * - A channel of another switch that this process has not used is left as it is, so its chips may still answer.
 * - Switches may be nested. A transfer to the switch's own address is `unsupported`, since the switch would take it.
 *
 * @param field - A plain `@Bits` field of `device`, in which 0 disconnects every channel.
 */
export function switchedBus<D extends Device>(device: D, field: FieldName<D>, value: number): Bus & AsyncBus {
  const session = sessionOf(device);
  const { plans, owner, address } = session;
  const named = plans.find([field], owner);
  const { fields, inputs } = named.write(owner);
  const selector = fields[0]!;
  const { kind, options, effects } = selector.traits;
  const isRaw = !(
    options.values ??
    options.codec ??
    options.scale ??
    options.offset ??
    options.signed ??
    options.bigint
  );
  if (fields.length > 1 || inputs || kind !== 'bits' || !isRaw || effects.length > 0 || selector.bitCount > 31) {
    throw new DefinitionError('It cannot select a channel. Name a plain @Bits field.', contextOf(selector, owner));
  }
  const max = 2 ** selector.bitCount - 1;
  if (!isIntegerIn(value, 1, max)) {
    const message = `${show(value)} selects no channel. Give an integer from 1 to ${max}.`;
    throw new ValueError(message, { ...contextOf(selector, owner), value });
  }
  channelFields.add(selector);
  session.chip.isSwitch = true;
  const selection = session.chip.selectionOf(plans.layout, selector);
  return new SwitchChannel(
    session,
    switchOf(session.bus, selection, { plans, address, field: named, chip: session.chip }),
    named,
    value,
  ).bus;
}

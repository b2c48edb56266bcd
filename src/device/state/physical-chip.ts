/**
 * The one owner of what belongs to a chip and not to an object: its page, its channel if it is a switch, and the events
 * that end beliefs. Each event gets a time from the chip's clock, and an instance trusts only what it learnt after it.
 */
import type { AnyBus } from '../../bus/bus';
import { endpointOf, type Endpoint } from '../../bus/endpoints';
import type { BusErrorKind } from '../../errors';
import type { Field, Layout } from '../../map/layout';
import { SerialQueue } from '../../util/serial-queue';
import type { Footprint } from '../plan/footprint';
import type { Transfer } from '../plan/transfers';
import { Selection } from './selection';

/** When an address was last written, by whom, and when by anyone else. */
interface WriteRecord {
  readonly writer: number;
  readonly at: number;
  readonly byOthersAt: number;
}

/** The writer of a transfer that overruns its cells. It is no instance's number, so the sender's cache drops them too. */
const NOBODY = 0;

/** What all the devices on one physical chip share. */
export class PhysicalChip {
  /** Asynchronous accesses, each with its footprint if it is plain. */
  readonly accesses = new SerialQueue<Footprint>();
  /** `exclusive` jobs. */
  readonly jobs = new SerialQueue();
  /** When a transfer last failed. */
  faultAt = 0;
  /** When a transfer last failed that may have reached the chip. That is any fault but `busy`, which sent nothing. */
  strayAt = 0;
  /** When every cache last ended: by a reset, or by a missing acknowledge, which may be a brown-out. */
  cachesEndedAt = 0;
  resetAt = 0;
  noAckAt = 0;
  /** The end of a write cycle that may be under way, by its bus's clock. */
  busyUntil: number | undefined;
  /** Whether {@link PhysicalChip.noteWrite} has anything to do. */
  followsWrites = false;
  /** Whether it is a switch, whose accesses those of the chips behind it wait for. */
  isSwitch = false;
  private clock = 0;
  private forgottenAt = 0;
  /** The last transfer that `withRetry` repeated, without its caller hearing of the fault. */
  private repeated = { register: -1, at: 0 };
  private instances = 0;
  private hasCaches = false;
  private readonly selections = new Map<string, Selection>();
  private readonly writes = new Map<number, WriteRecord>();

  constructor(readonly endpoint: Endpoint) {
    endpoint.onAbsorbedFault = (kind, register) => {
      this.noteFault(kind);
      this.repeated = { register, at: this.now() };
    };
  }

  /** A time later than every one before. */
  now(): number {
    return ++this.clock;
  }

  /** When the last attempt at a transfer began. `since` is when its first attempt did. */
  lastAttemptAt(register: number, since: number): number {
    return this.repeated.register === register ? Math.max(since, this.repeated.at) : since;
  }

  /** Counts a new instance, and returns its number as a writer. */
  join(hasCache: boolean): number {
    this.hasCaches ||= hasCache;
    this.followsWrites ||= this.hasCaches && this.instances > 0;
    return ++this.instances;
  }

  /** The selection that a field makes. Every class that declares the same bits gets the same object. */
  selectionOf(layout: Layout, field: Field): Selection {
    const selection = new Selection(layout, field);
    if (!this.selections.has(selection.key)) this.selections.set(selection.key, selection);
    this.followsWrites = true;
    return this.selections.get(selection.key)!;
  }

  forgetSelections(): void {
    this.forgottenAt = this.now();
    for (const selection of this.selections.values()) selection.value = undefined;
  }

  noteFault(kind: BusErrorKind): void {
    this.forgetSelections();
    this.faultAt = this.now();
    if (kind !== 'busy') this.strayAt = this.faultAt;
    if (kind === 'no-ack') this.cachesEndedAt = this.noAckAt = this.faultAt;
  }

  noteReset(): void {
    this.forgetSelections();
    this.cachesEndedAt = this.resetAt = this.now();
  }

  /** Takes in a write that began at `since`. `data` is absent if it failed. */
  noteWrite(transfer: Transfer, data: Uint8Array | undefined, writer: number, since: number): void {
    const isCurrent = since > this.forgottenAt;
    for (const selection of this.selections.values()) selection.follow(transfer, isCurrent ? data : undefined);
    if (!this.hasCaches || (this.instances === 1 && !transfer.overruns)) return;
    if (transfer.overruns) writer = NOBODY;
    const at = this.now();
    for (let address = transfer.address; address < transfer.address + transfer.extent; address++) {
      this.writes.set(address, { writer, at, byOthersAt: this.writtenByOthersAt(address, writer) });
    }
  }

  /** When anyone but this writer last wrote to an address. */
  writtenByOthersAt(address: number, writer: number): number {
    const record = this.writes.get(address);
    return record === undefined ? 0 : record.writer === writer ? record.byOthersAt : record.at;
  }
}

const chips = new WeakMap<Endpoint, PhysicalChip>();

/** The chip at an address, the same through every wrapper of its bus. */
export function physicalChipAt(bus: AnyBus, address: number, chipNumber: number): PhysicalChip {
  const endpoint = endpointOf(bus, address, chipNumber);
  if (!chips.has(endpoint)) chips.set(endpoint, new PhysicalChip(endpoint));
  return chips.get(endpoint)!;
}

/** Gives a chip its time after a write: a fixed delay, or a write cycle during which it does not acknowledge. */
import type { AnyBus } from '../../bus/bus';
import { clockOf, type Clock } from '../../bus/clock';
import { toBusError } from '../../bus/faults';
import { originOf, silences } from '../../bus/replay';
import { ChipError, type BusErrorKind } from '../../errors';
import { mayReset, type Transfer } from '../plan/transfers';
import type { PhysicalChip } from '../state/physical-chip';
import type { Lease } from './lease';

const POLL_MS = 0.2;
const MAY_HAVE_ARRIVED: readonly BusErrorKind[] = ['timeout', 'short-transfer', 'io'];

/** Ends a read within {@link Pacing.unlessBusy}. It is no fault of the bus. */
export class StillBusy extends ChipError {}

/** The pauses around one device's transfers. */
export class Pacing {
  /** On a shared bus, the leases of the synchronous access and of the queued one that are under way. */
  lease: Lease | undefined;
  asyncLease: Lease | undefined;
  private readonly clock: Clock;
  /** Without an acknowledge nothing tells when a write cycle has ended, so all of it is waited out. */
  private readonly cannotPoll: boolean;
  private mayBlock = true;

  constructor(
    bus: AnyBus,
    private readonly chip: PhysicalChip,
  ) {
    this.clock = clockOf(bus);
    this.cannotPoll = bus.addressless === true || bus.uart === true;
  }

  /** Sends a transfer, again and again while the chip may be in a write cycle. */
  send<T>(transfer: Transfer, send: () => T): T {
    let left = this.busyFor();
    if (left > 0 && this.cannotPoll) left -= this.block(transfer, left);
    for (; ; left -= this.block(transfer, POLL_MS)) {
      this.lease?.take();
      try {
        return this.succeed(send());
      } catch (error) {
        this.rethrowUnlessBusy(error, left);
      }
    }
  }

  async sendAsync<T>(transfer: Transfer, send: () => Promise<T> | T): Promise<T> {
    let left = this.busyFor();
    if (left > 0 && this.cannotPoll) left -= await this.sleep(transfer, left);
    for (; ; left -= await this.sleep(transfer, POLL_MS)) {
      if (this.asyncLease) await this.asyncLease.takeAsync();
      try {
        return this.succeed(await send());
      } catch (error) {
        this.rethrowUnlessBusy(error, left);
      }
    }
  }

  /** Sends a write, and then gives the chip its time. */
  write(transfer: Transfer, send: () => void): void {
    let failure: unknown;
    try {
      this.send(transfer, send);
    } catch (error) {
      throw (failure = error);
    } finally {
      const delayMs = this.afterWrite(transfer, failure, this.lease);
      if (delayMs > 0) this.clock.block(delayMs);
    }
  }

  async writeAsync(transfer: Transfer, send: () => Promise<void> | void): Promise<void> {
    let failure: unknown;
    try {
      await this.sendAsync(transfer, send);
    } catch (error) {
      throw (failure = error);
    } finally {
      const delayMs = this.afterWrite(transfer, failure, this.asyncLease);
      if (delayMs > 0) await this.clock.sleep(delayMs);
    }
  }

  /** Whether the chip may need time after a write, failed or not. A chip that the write resets may not acknowledge it. */
  pausesAfter({ protocol, resetsChip, cells }: Transfer, failure: unknown): boolean {
    if (protocol.busyMs === 0 && protocol.writeDelayMs === 0) return false;
    const kind = failure === undefined ? undefined : toBusError(failure).kind;
    if (kind === 'no-ack') return resetsChip || cells.some((cell) => mayReset(cell));
    return kind === undefined || MAY_HAVE_ARRIVED.includes(kind);
  }

  /** Runs a synchronous read, but gives it up rather than block for a write cycle. Tells whether it went through. */
  unlessBusy(read: () => unknown): boolean {
    this.mayBlock = false;
    try {
      read();
      return true;
    } catch (error) {
      if (error instanceof StillBusy) return false;
      throw error;
    } finally {
      this.mayBlock = true;
    }
  }

  private block(before: Transfer, ms: number): number {
    if (!this.mayBlock) throw new StillBusy('');
    this.lease?.pauseBefore(before);
    return this.clock.block(ms);
  }

  private sleep(before: Transfer, ms: number): Promise<number> {
    this.asyncLease?.pauseBefore(before);
    return this.clock.sleep(ms);
  }

  /** Notes the write cycle that a write may have started, and returns the delay that must follow it. */
  private afterWrite(transfer: Transfer, failure: unknown, lease: Lease | undefined): number {
    if (!this.pausesAfter(transfer, failure)) return 0;
    const { busyMs } = transfer.protocol;
    if (busyMs > 0) this.chip.busyUntil = this.clock.now() + busyMs;
    // A write that failed keeps a shared bus, since it may be repeated on the page that is selected now.
    if (failure === undefined) lease?.pauseAfter(transfer);
    return transfer.protocol.writeDelayMs;
  }

  /**
   * How long the write cycle may still last. Only a transfer clears `busyUntil`, and never time alone: it decides which
   * layer repeats a transfer, and that must be the same in a replay, where no time passes.
   */
  private busyFor(): number {
    return this.chip.busyUntil === undefined ? 0 : this.chip.busyUntil - this.clock.now();
  }

  private succeed<T>(result: T): T {
    this.chip.busyUntil = undefined;
    return result;
  }

  /** Swallows a `no-ack` that comes within the write cycle, and marks it as a poll for a recording. Throws all else. */
  private rethrowUnlessBusy(error: unknown, left: number): void {
    if (toBusError(error).kind !== 'no-ack') throw error;
    if (left > 0 && !silences.late.has(originOf(error))) return void silences.polled.add(originOf(error));
    this.chip.busyUntil = undefined;
    throw error;
  }
}

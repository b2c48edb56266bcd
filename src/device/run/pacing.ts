/** Gives a chip its time after a write: a fixed delay, or a write cycle during which it does not acknowledge. */
import type { AnyBus } from '../../bus/bus';
import { clockOf, type Clock } from '../../bus/clock';
import { toBusError } from '../../bus/faults';
import type { PhysicalChip } from '../state/physical-chip';

const POLL_MS = 0.2;

/** The pauses around one device's transfers. */
export class Pacing {
  private readonly clock: Clock;
  /** Without an acknowledge nothing tells when a write cycle has ended, so all of it is waited out. */
  private readonly cannotPoll: boolean;

  constructor(
    bus: AnyBus,
    private readonly chip: PhysicalChip,
    private readonly busyMs: number | undefined,
  ) {
    this.clock = clockOf(bus);
    this.cannotPoll = bus.addressless === true;
  }

  /** Sends a transfer, again and again while the chip may be in a write cycle. */
  send<T>(transfer: () => T): T {
    let left = this.busyFor();
    if (left > 0 && this.cannotPoll) left -= this.clock.block(left);
    for (; ; left -= this.clock.block(POLL_MS)) {
      try {
        return this.succeed(transfer());
      } catch (error) {
        this.rethrowUnlessBusy(error, left);
      }
    }
  }

  async sendAsync<T>(transfer: () => Promise<T> | T): Promise<T> {
    let left = this.busyFor();
    if (left > 0 && this.cannotPoll) left -= await this.clock.sleep(left);
    for (; ; left -= await this.clock.sleep(POLL_MS)) {
      try {
        return this.succeed(await transfer());
      } catch (error) {
        this.rethrowUnlessBusy(error, left);
      }
    }
  }

  afterWrite(delayMs: number): void {
    this.startWriteCycle();
    if (delayMs > 0) this.clock.block(delayMs);
  }

  async afterWriteAsync(delayMs: number): Promise<void> {
    this.startWriteCycle();
    if (delayMs > 0) await this.clock.sleep(delayMs);
  }

  /** Unless the chip refused it, a write that failed may have reached the chip, and started a write cycle. */
  afterFailedWrite(error: unknown): void {
    if (toBusError(error).kind !== 'no-ack') this.startWriteCycle();
  }

  private startWriteCycle(): void {
    if (this.busyMs) this.chip.busyUntil = this.clock.now() + this.busyMs;
  }

  private busyFor(): number {
    const left = this.chip.busyUntil === undefined ? 0 : this.chip.busyUntil - this.clock.now();
    if (left <= 0) this.chip.busyUntil = undefined;
    return left;
  }

  private succeed<T>(result: T): T {
    this.chip.busyUntil = undefined;
    return result;
  }

  private rethrowUnlessBusy(error: unknown, left: number): void {
    const isSilent = toBusError(error).kind === 'no-ack';
    if (isSilent && left > 0) return;
    if (isSilent) this.chip.busyUntil = undefined;
    throw error;
  }
}

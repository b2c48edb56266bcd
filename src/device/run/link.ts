import {
  isAsyncBus,
  isSyncBus,
  READ_LENT,
  READ_THEN,
  type ReadDone,
  type AnyBus,
  type FastBus,
  type AsyncBus,
  type Bus,
  type Framing,
} from '../../bus/bus';
import { toBusError } from '../../bus/faults';
import { checkReply, refusePromise } from '../../bus/replies';
import { BusError } from '../../errors';
import type { Owner } from '../../map/field-values';
import type { Layout } from '../../map/layout';
import type { PhysicalChip } from '../state/physical-chip';
import type { Transfer } from '../plan/transfers';

/** A device's calls on its bus: framed, checked, and with faults that the chip hears of and that say where they happened. */
export class Link implements Owner {
  readonly canSync: boolean;
  readonly canAsync: boolean;
  /** Whether {@link Link.readThen} is there. */
  readonly canCallBack: boolean;
  readonly isConcurrent: boolean;
  /** Whether a stop lies between a read's pointer and its data. */
  readonly separatesReads: boolean;
  readonly device: string;
  private readonly framing: Framing;
  private readonly view: FastBus;
  private readonly readLent: Bus['read'] | undefined;
  private portView: (Bus & AsyncBus) | undefined;

  constructor(
    private readonly bus: AnyBus,
    { chip: framing, name }: Layout,
    readonly address: number,
    private readonly chip: PhysicalChip,
  ) {
    this.device = name;
    this.framing = framing;
    this.view = this.viewWith(framing);
    this.readLent = this.view[READ_LENT];
    this.canSync = isSyncBus(this.view);
    this.canAsync = isAsyncBus(this.view);
    this.canCallBack = this.view[READ_THEN] !== undefined;
    this.isConcurrent = bus.concurrent === true;
    this.separatesReads = !bus.addressless && framing.addressWidth > 0 && !framing.i2c.repeatedStart;
  }

  /** The device and its address alone, to spread into an error's context. */
  get owner(): Owner {
    return { device: this.device, address: this.address };
  }

  /** Whether a synchronous transfer would go through now, as far as the bus is concerned. */
  isReadyForSync(): boolean {
    return this.canSync && !this.bus.isBusy?.();
  }

  /** The bytes are good only until the next read. */
  read(transfer: Transfer, label: string): Uint8Array {
    const { length } = transfer.cells;
    try {
      if (this.readLent !== undefined && !transfer.isPort) return this.readLent(this.address, transfer.address, length);
      return checkReply(this.viewFor(transfer).read(this.address, transfer.address, length), length);
    } catch (error) {
      throw this.fail(error, label, transfer, 'Read failed. ');
    }
  }

  write(transfer: Transfer, data: Uint8Array, label: string): void {
    try {
      const result: unknown = this.viewFor(transfer).write(this.address, transfer.address, data);
      if (result !== undefined) refusePromise(result);
    } catch (error) {
      throw this.fail(error, label, transfer, 'Write failed. ');
    }
  }

  async readAsync(transfer: Transfer, label: string): Promise<Uint8Array> {
    const { length } = transfer.cells;
    try {
      return checkReply(await this.viewFor(transfer).readAsync(this.address, transfer.address, length), length);
    } catch (error) {
      throw this.fail(error, label, transfer, 'Read failed. ');
    }
  }

  /** `readAsync` without a promise, for a transfer that is on no FIFO. */
  readThen(transfer: Transfer, label: string, done: ReadDone): void {
    this.view[READ_THEN]!(this.address, transfer.address, transfer.cells.length, (error, bytes) =>
      bytes ? done(undefined, bytes) : done(this.fail(error, label, transfer, 'Read failed. ')),
    );
  }

  async writeAsync(transfer: Transfer, data: Uint8Array, label: string): Promise<void> {
    try {
      await this.viewFor(transfer).writeAsync(this.address, transfer.address, data);
    } catch (error) {
      throw this.fail(error, label, transfer, 'Write failed. ');
    }
  }

  /** Turns anything that the bus threw into a `BusError` that names the device, field, register and address. */
  locate(error: unknown, label: string, register: number | undefined, lead = ''): BusError {
    const { kind, message, cause = error } = toBusError(error);
    return new BusError(kind, lead + message, { ...this.owner, field: label || undefined, register, cause });
  }

  private fail(error: unknown, label: string, { address }: Transfer, lead: string): BusError {
    const located = this.locate(error, label, address, lead);
    this.chip.noteFault(located.kind);
    return located;
  }

  /** A burst flag tells the chip to advance its address, so a FIFO goes through a view without one. */
  private viewFor({ isPort }: Transfer): Bus & AsyncBus {
    if (!isPort) return this.view;
    const { i2c, spi } = this.framing;
    return (this.portView ??= this.viewWith({
      ...this.framing,
      i2c: { ...i2c, burstFlag: 0 },
      spi: { ...spi, burstFlag: 0 },
    }));
  }

  private viewWith({ addressWidth, i2c, spi }: Framing): Bus & AsyncBus {
    return (this.bus.forChip?.({ addressWidth, i2c, spi }) ?? this.bus) as Bus & AsyncBus;
  }
}

import {
  isAsyncBus,
  isSyncBus,
  READ_LENT,
  type AnyBus,
  type LendingBus,
  type AsyncBus,
  type Bus,
  type Framing,
} from '../../bus/bus';
import { toBusError } from '../../bus/faults';
import { checkReply, refusePromise } from '../../bus/replies';
import { BusError } from '../../errors';
import type { Owner } from '../../map/field-values';
import type { Transfer } from '../plan/transfers';

/** A device's calls on its bus: framed, checked, and with errors that say where they happened. */
export class Link implements Owner {
  readonly canSync: boolean;
  readonly canAsync: boolean;
  private readonly view: LendingBus;
  private readonly readLent: Bus['read'] | undefined;
  private portView: (Bus & AsyncBus) | undefined;

  constructor(
    private readonly bus: AnyBus,
    private readonly framing: Framing,
    readonly device: string,
    readonly address: number,
  ) {
    this.view = this.viewWith(framing);
    this.readLent = this.view[READ_LENT];
    this.canSync = isSyncBus(this.view);
    this.canAsync = isAsyncBus(this.view);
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
      throw this.locate(error, label, transfer.address, 'Read failed. ');
    }
  }

  write(transfer: Transfer, data: Uint8Array, label: string): void {
    try {
      const result: unknown = this.viewFor(transfer).write(this.address, transfer.address, data);
      if (result !== undefined) refusePromise(result);
    } catch (error) {
      throw this.locate(error, label, transfer.address, 'Write failed. ');
    }
  }

  async readAsync(transfer: Transfer, label: string): Promise<Uint8Array> {
    const { length } = transfer.cells;
    try {
      return checkReply(await this.viewFor(transfer).readAsync(this.address, transfer.address, length), length);
    } catch (error) {
      throw this.locate(error, label, transfer.address, 'Read failed. ');
    }
  }

  async writeAsync(transfer: Transfer, data: Uint8Array, label: string): Promise<void> {
    try {
      await this.viewFor(transfer).writeAsync(this.address, transfer.address, data);
    } catch (error) {
      throw this.locate(error, label, transfer.address, 'Write failed. ');
    }
  }

  /** Turns anything that the bus threw into a `BusError` that names the device, field, register and address. */
  locate(error: unknown, label: string, register: number | undefined, lead = ''): BusError {
    const { kind, message, cause = error } = toBusError(error);
    return new BusError(kind, lead + message, { ...this.owner, field: label || undefined, register, cause });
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

import type { AnyBus } from '../../bus/bus';
import { SerialQueue } from '../../util/serial-queue';

/** What all the devices on one physical chip share. */
export interface PhysicalChip {
  /** Asynchronous reads and writes. */
  readonly transfers: SerialQueue;
  /** `exclusive` jobs. */
  readonly sequences: SerialQueue;
  /** The device that last touched the page selection. Any other no longer knows the page. */
  pageOwner: object | undefined;
}

const locks = new WeakMap<object, PhysicalChip[]>();

/** The lock of a chip, the same through every wrapper of its bus. */
export function physicalChipAt(bus: AnyBus, address: number): PhysicalChip {
  const identity = bus.identity ?? bus;
  const byAddress = locks.get(identity) ?? [];
  locks.set(identity, byAddress);
  const chip = bus.addressless ? 0 : address;
  return (byAddress[chip] ??= { transfers: new SerialQueue(), sequences: new SerialQueue(), pageOwner: undefined });
}

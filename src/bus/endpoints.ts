import type { BusErrorKind } from '../errors';
import type { AnyBus } from './bus';

/** One address on one bus, the same through every wrapper of that bus. */
export interface Endpoint {
  /** Is told of a fault that the caller will never see, because the transfer to that register is being repeated. */
  onAbsorbedFault?: (kind: BusErrorKind, register: number) => void;
}

/** A bus's endpoints by chip number, and on SPI the number that each address is known to mean. */
const buses = new WeakMap<object, { endpoints: Endpoint[]; numbers: number[] }>();

/** The endpoint of an address. A device gives `chipNumber`: on SPI, the bits of the address that its header carries. */
export function endpointOf(bus: AnyBus, address: number, chipNumber?: number): Endpoint {
  const identity = bus.identity ?? bus;
  if (!buses.has(identity)) buses.set(identity, { endpoints: [], numbers: [] });
  const { endpoints, numbers } = buses.get(identity)!;
  if (chipNumber !== undefined) numbers[address] = chipNumber;
  return (endpoints[bus.addressless ? (numbers[address] ?? 0) : address] ??= {});
}

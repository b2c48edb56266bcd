import {
  carriedBy,
  checkBus,
  isAsyncBus,
  isSyncBus,
  type AnyBus,
  type AsyncBus,
  type Bus,
  type Transaction,
} from './bus';
import { CLOCK } from './clock';
import { ATTEMPTS, READ_ORDER } from './replay';
import { LOCKS } from './sharing';

/** A transfer that is about to happen. For a read, `data` is as many zeros as are asked for. */
export type BusRequest = Omit<Transaction, 'fault'>;

/** Stands between a device and its bus. `send` does the transfer, and gives the bytes of a read. */
export interface Interceptor {
  /** Surrounds each synchronous transfer. */
  sync<T>(request: BusRequest, send: () => T): T;
  /** Surrounds each asynchronous transfer. */
  async<T>(request: BusRequest, send: () => Promise<T>): Promise<T>;
}

/** A wrapper of the bus `B`: it has the transfers that `B` has. */
export type Wrapped<B extends AnyBus> = B extends Bus ? (B extends AsyncBus ? Bus & AsyncBus : Bus) : AsyncBus;

/**
 * Builds a wrapper that keeps the bus's framing, identity, and synchronous and asynchronous transfers. It is not
 * `concurrent`, since the interceptor may have state that two transfers at once would upset.
 */
export function wrapBus<B extends AnyBus>(bus: B, interceptor: Interceptor): Wrapped<B> {
  checkBus(bus);
  return wrapView(bus, interceptor, {}) as Wrapped<B>;
}

/** `place` is what the view's framing says of each transfer. */
function wrapView(inner: AnyBus, interceptor: Interceptor, place: Partial<BusRequest>): AnyBus {
  const wrapper: Partial<Bus> = {
    identity: inner.identity ?? inner,
    addressless: inner.addressless,
    ...(inner.uart && { uart: true }),
    ...(inner.protocol && { protocol: true }),
    ...(inner.extendedProtocol && { extendedProtocol: true }),
    ...(inner.maxTransfer && { maxTransfer: inner.maxTransfer }),
    ...(inner.shared && { shared: true }),
    ...(LOCKS in inner && { [LOCKS]: inner[LOCKS] }),
    ...(CLOCK in inner && { [CLOCK]: inner[CLOCK] }),
    ...(READ_ORDER in inner && { [READ_ORDER]: inner[READ_ORDER] }),
    ...(ATTEMPTS in inner && { [ATTEMPTS]: inner[ATTEMPTS] }),
  };
  const readRequest = (address: number, register: number, length: number): BusRequest => ({
    op: 'read',
    address,
    register,
    data: new Uint8Array(length),
    ...place,
  });
  // Each attempt gets its own copy of the data, since a bus may keep or overwrite what it is given.
  if (isSyncBus(inner)) {
    wrapper.read = (address, register, length) =>
      interceptor.sync(readRequest(address, register, length), () => inner.read(address, register, length));
    wrapper.write = (address, register, data) =>
      interceptor.sync({ op: 'write', address, register, data, ...place }, () =>
        inner.write(address, register, new Uint8Array(data)),
      );
  }
  if (isAsyncBus(inner)) {
    wrapper.readAsync = (address, register, length) =>
      interceptor.async(readRequest(address, register, length), () => inner.readAsync(address, register, length));
    wrapper.writeAsync = (address, register, data) =>
      interceptor.async({ op: 'write', address, register, data, ...place }, () =>
        inner.writeAsync(address, register, new Uint8Array(data)),
      );
  }
  if (inner.forChip) {
    wrapper.forChip = (framing) => wrapView(inner.forChip!(framing), interceptor, carriedBy(framing));
  }
  if (inner.isBusy) wrapper.isBusy = () => inner.isBusy!();
  return wrapper as AnyBus;
}

/** {@link wrapBus}, for an interceptor that transfers may pass through at the same time. */
export function wrapConcurrently<B extends AnyBus>(bus: B, interceptor: Interceptor): Wrapped<B> {
  const wrapper = wrapBus(bus, interceptor);
  return bus.concurrent ? Object.assign(wrapper, { concurrent: true }) : wrapper;
}

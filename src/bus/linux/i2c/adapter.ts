import { DefinitionError, type BusError } from '../../../errors';
import { checkChipAddress } from '../../../util/checks';
import { show } from '../../../util/format';
import type { SerialQueue } from '../../../util/serial-queue';
import type { Carrier } from '../../carrier';
import { closedError, toBusError } from '../../faults';
import type { Operation } from '../../protocol/frames';
import { identityOf } from '../framed-bus';
import { checkMessageLength } from '../limits';
import { chooseRead, chooseWrite, chooseWriteRead, type I2cCall } from './calls';
import { borrow, type Capabilities, type Handle } from './handle';
import { Lane, type Port } from './lane';
import { withoutBrokenCalls } from './quirks';

/** i2c-dev cuts a longer message short without an error. */
export const MAX_MESSAGE = 8192;

const NOTHING = new Uint8Array(0);

/** The i2c-bus handle in a value, which may be its promise form, or `undefined`. */
export function i2cBusHandleIn(value: unknown): Handle | undefined {
  const candidate = value as Partial<Handle & { bus(): Handle }> | undefined;
  const unwrapped = typeof candidate?.bus === 'function' ? candidate.bus() : candidate;
  return typeof unwrapped?.i2cFuncsSync === 'function' ? (unwrapped as Handle) : undefined;
}

/** A Linux I2C adapter as a wire. It knows nothing of registers, and uses file descriptors of its own. */
export class Adapter implements Carrier {
  readonly kind = 'i2c';
  readonly handle: Handle;
  readonly path: string;
  readonly identity: object;
  readonly can: Capabilities;
  /** By address. It is empty once the adapter is closed. */
  readonly lanes: (Lane | undefined)[] = [];
  /** Set by `close`: the lanes on which a transfer in flight may finish. */
  #closing: (Lane | undefined)[] | undefined;

  constructor(given: unknown) {
    const handle = i2cBusHandleIn(given);
    if (!handle) throw new DefinitionError(`${show(given)} is no i2c-bus handle. To open bus 1, use I2cBus.open(1).`);
    const { _busNumber: busNumber } = (this.handle = handle);
    this.path = busNumber === undefined ? 'I2C' : `/dev/i2c-${busNumber}`;
    this.identity = busNumber === undefined ? handle : identityOf(this.path);
    try {
      const offered = borrow(handle, (borrowed) => borrowed.i2cFuncsSync());
      this.can = withoutBrokenCalls(offered, busNumber);
    } catch (error) {
      throw toBusError(error, this.path);
    }
  }

  queueOf(address: number, isGeneralCall?: boolean): SerialQueue<boolean> {
    if (this.#closing) throw closedError(this.path);
    if (!isGeneralCall) checkChipAddress(address);
    return (this.lanes[address] ??= new Lane(this.handle)).queue;
  }

  check(operations: readonly Operation[]): void {
    if (this.#closing) throw closedError(this.path);
    for (const operation of operations) {
      checkMessageLength(Math.max(operation.out.length, operation.inLength), MAX_MESSAGE);
      this.#choose(operation);
    }
  }

  /**
   * One transaction:
   *
   * - `S addr W out Sr addr R in P`
   * - `S addr W out P` if `inLength` is 0
   * - `S addr R in P` if `out` is empty
   */
  run(address: number, operation: Operation): Uint8Array {
    const port = this.lanes[address]!.sync;
    const call = this.#choose(operation) ?? port.combined;
    try {
      return call.sync(port.handle, address, operation.out, operation.inLength) ?? NOTHING;
    } catch (error) {
      throw this.fail(port, error);
    }
  }

  /** The same bytes, off the event loop. */
  async runAsync(address: number, operation: Operation): Promise<Uint8Array> {
    const port = (this.#closing ?? this.lanes)[address]!.async;
    const call = this.#choose(operation) ?? port.combined;
    try {
      return (await call.async(port.handle, address, operation.out, operation.inLength)) ?? NOTHING;
    } catch (error) {
      throw this.fail(port, error);
    }
  }

  /** Drops the descriptors of a failed call, and classifies its error. */
  fail(port: Port, error: unknown): BusError {
    port.release();
    return toBusError(error, this.path);
  }

  /** A transfer in flight finishes first; those still queued fail `check`. */
  close(): void {
    if (this.#closing) return;
    this.#closing = this.lanes.splice(0);
    for (const lane of this.#closing) {
      lane?.sync.release();
      void lane?.queue.run(() => lane.async.release());
    }
  }

  /** The call of i2c-bus that carries an operation, or `undefined` if only `I2C_RDWR` can. */
  #choose({ out, inLength }: Operation): I2cCall | undefined {
    if (inLength === 0) return chooseWrite(this.can, out.length);
    return out.length === 0 ? chooseRead(this.can, inLength) : chooseWriteRead(this.can, out.length, inLength);
  }
}

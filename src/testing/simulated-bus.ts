/**
 * What `MockBus` and `ScriptedBus` have in common. A device talks to a **view** of its bus, made by `forChip(framing)`,
 * and the bus needs that framing to serve a transfer. But tests spy on and override the bus's four transfer methods,
 * and expect their three arguments. So a view leaves its framing aside during the call, and `framingOf` finds it.
 */
import { isAsyncBus, isSyncBus, type BusTraits } from '../bus/bus';
import { CLOCK, type Clock } from '../bus/clock';
import { READ_ORDER } from '../bus/replay';
import type { AsyncBus, Bus, Framing, Transaction } from '../index';

type Request = Pick<Transaction, 'op' | 'address' | 'register'>;

interface Calls {
  /** The framing of the call that is being made at this moment. */
  current?: Framing;
  /** Unsettled asynchronous calls, for an override that awaits something before it calls the bus's own method. */
  readonly waiting: Set<Request & { readonly framing: Framing }>;
}

const callsByBus = new WeakMap<object, Calls>();

function callsOn(bus: object): Calls {
  let calls = callsByBus.get(bus);
  if (!calls) callsByBus.set(bus, (calls = { waiting: new Set() }));
  return calls;
}

/** Makes a call on a bus under a framing, or under none. */
export function withFraming<T>(bus: object, framing: Framing | undefined, call: () => T): T {
  const calls = callsOn(bus);
  const outer = calls.current;
  calls.current = framing;
  try {
    return call();
  } finally {
    calls.current = outer;
  }
}

/** The framing of the view that a transfer came through; `undefined` if the bus was called directly. */
export function framingOf(bus: object, { op, address, register }: Request): Framing | undefined {
  const { current, waiting } = callsOn(bus);
  if (current) return current;
  for (const call of waiting) {
    if (call.op === op && call.address === address && call.register === register) return call.framing;
  }
  return undefined;
}

function callAsync<T>(bus: object, framing: Framing, request: Request, call: () => Promise<T>): Promise<T> {
  const { waiting } = callsOn(bus);
  const entry = { ...request, framing };
  const result = withFraming(bus, framing, call);
  const forget = (): void => void waiting.delete(entry);
  waiting.add(entry);
  Promise.resolve(result).then(forget, forget);
  return result;
}

function traitsOf(bus: SimulatedBus): BusTraits {
  const { identity = bus, addressless, uart, protocol, extendedProtocol, maxTransfer } = bus as Bus;
  const { [CLOCK]: clock, [READ_ORDER]: order } = bus as unknown as Record<symbol, unknown>;
  return {
    identity,
    addressless,
    uart,
    protocol,
    extendedProtocol,
    maxTransfer,
    ...{ [CLOCK]: clock, [READ_ORDER]: order },
  };
}

function asyncViewOf(bus: SimulatedBus, framing: Framing): AsyncBus {
  return {
    readAsync: (address, register, length) =>
      callAsync(bus, framing, { op: 'read', address, register }, () => bus.readAsync(address, register, length)),
    writeAsync: (address, register, data) =>
      callAsync(bus, framing, { op: 'write', address, register }, () => bus.writeAsync(address, register, data)),
  };
}

function syncViewOf(bus: SimulatedBus, framing: Framing): Bus {
  return {
    read: (address, register, length) => withFraming(bus, framing, () => bus.read(address, register, length)),
    write: (address, register, data) => withFraming(bus, framing, () => bus.write(address, register, data)),
  };
}

/**
 * A bus without hardware. It skips delays, and its asynchronous transfers take a microtask and no timer, so fake timers
 * do not stall them.
 */
export abstract class SimulatedBus implements Bus {
  /** Each transfer is one step, so a synchronous one may come while asynchronous ones are in flight. */
  readonly concurrent: boolean = true;
  /** It takes classes with headers, checksums and delays. */
  readonly protocol: boolean = true;
  /** And those with arguments and packets. */
  readonly extendedProtocol: boolean = true;
  /** `true` on a UART. */
  declare readonly uart?: boolean;
  /** Set it before you make a device, to test a driver on a bus that takes at most so many bytes in one message. */
  declare maxTransfer?: number;

  constructor(clock: Clock) {
    Object.assign(this, { [CLOCK]: clock });
  }

  /** Returns exactly `length` bytes from a register. */
  abstract read(address: number, register: number, length: number): Uint8Array;

  /** Writes bytes to a register. */
  abstract write(address: number, register: number, data: Uint8Array): void;

  /** `read`, a microtask later. */
  async readAsync(address: number, register: number, length: number): Promise<Uint8Array> {
    const framing = framingOf(this, { op: 'read', address, register });
    await Promise.resolve();
    return withFraming(this, framing, () => this.read(address, register, length));
  }

  /** `write`, a microtask later. */
  async writeAsync(address: number, register: number, data: Uint8Array): Promise<void> {
    const framing = framingOf(this, { op: 'write', address, register });
    await Promise.resolve();
    withFraming(this, framing, () => this.write(address, register, data));
  }

  /** A view of this bus that applies a chip's framing. It calls this bus's own four methods. */
  forChip(framing: Framing): Bus | AsyncBus {
    return {
      ...traitsOf(this),
      concurrent: this.concurrent,
      ...(isSyncBus(this) && syncViewOf(this, framing)),
      ...(isAsyncBus(this) && asyncViewOf(this, framing)),
      forChip: (other) => this.forChip(other),
    } as Bus;
  }

  /** A view of this bus without the synchronous pair, to test a driver as it would run on such a transport. */
  asyncOnly(): AsyncBus {
    const traits = traitsOf(this);
    const forChip = (framing: Framing): AsyncBus => ({ ...traits, ...asyncViewOf(this, framing), forChip });
    return { ...traits, readAsync: this.readAsync.bind(this), writeAsync: this.writeAsync.bind(this), forChip };
  }
}

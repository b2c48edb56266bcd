import { skippingClock } from '../bus/clock';
import { BUS_ERROR_KINDS } from '../errors';
import {
  BusError,
  DefinitionError,
  describeDevice,
  type BusErrorKind,
  type Device,
  type DeviceClass,
  type Transaction,
} from '../index';
import { checkChipAddress, checkOptions, checkSetting, copyBytes, expects, integerValue } from '../util/checks';
import { hex, list } from '../util/format';
import { statesDuring } from './chip-states';
import { SimulatedChip, type MockChip } from './mock-chip';
import { SimulatedBus } from './simulated-bus';

/** Which transactions {@link MockBus.failNext} fails. */
export interface FaultOptions {
  /** How many matching transactions succeed first. Default 0. */
  readonly after?: number;
  /** How many fail. Default 1; `Infinity` fails all. */
  readonly times?: number;
  /** Only reads, or only writes. */
  readonly op?: 'read' | 'write';
  /** Only this chip. */
  readonly address?: number;
  /** Only transactions that start at this register. */
  readonly register?: number;
}

interface Fault extends FaultOptions {
  readonly kind: BusErrorKind;
  after: number;
  times: number;
}

type Entry = { -readonly [K in keyof Transaction]: Transaction[K] };

const chipsByBus = new WeakMap<MockBus, Map<number, SimulatedChip>>();

/** The chips on a bus, by address. */
export function chipsOn(bus: MockBus): Map<number, SimulatedChip> {
  if (!chipsByBus.has(bus)) chipsByBus.set(bus, new Map());
  return chipsByBus.get(bus)!;
}

/** A bus of simulated chips, with a log of its traffic. An address without a chip gives `no-ack`. */
export class MockBus extends SimulatedBus {
  /** Every transaction so far, in order. A failed one has a `fault`. */
  readonly transactions: Transaction[] = [];
  /** Set it to `false` to keep a long run from growing the log. */
  logging = true;
  #faults: Fault[] = [];

  constructor() {
    super(skippingClock(() => performance.now()));
  }

  /**
   * Puts a chip on the bus. With a class it acts as the register map says: reset values, widths, pages, read-only
   * bits, flags, FIFOs, resets and write guards. Without one it is a flat memory of zero bytes.
   */
  attach<D extends Device = Device>(address: number, driver?: DeviceClass<D>): MockChip<D> {
    checkChipAddress(address);
    const chips = chipsOn(this);
    if (chips.has(address)) throw new DefinitionError('A chip is already there. Detach it first.', { address });
    const chip = new SimulatedChip(this, address, driver === undefined ? undefined : describeDevice(driver));
    chips.set(address, chip);
    return chip as MockChip<D>;
  }

  /** Takes a chip off the bus, as if its wire came loose. */
  detach(address: number): void {
    chipsOn(this).delete(address);
  }

  /** The addresses of the attached chips, in order. */
  scan(): number[] {
    return [...chipsOn(this).keys()].sort((a, b) => a - b);
  }

  /** Empties the log. */
  clearTransactions(): void {
    this.transactions.length = 0;
  }

  /** Fails the next transaction, or a chosen later one, before it reaches the chip. Calls add up, one after another. */
  failNext(kind: BusErrorKind = 'no-ack', options: FaultOptions = {}): void {
    checkSetting('The kind of fault', kind, expects.oneOf(...BUS_ERROR_KINDS));
    const positive = expects.integer(1, Number.MAX_SAFE_INTEGER);
    checkOptions('failNext', options, {
      after: expects.integer(0, Number.MAX_SAFE_INTEGER),
      times: { text: 'a positive integer or Infinity', test: (times) => times === Infinity || positive.test(times) },
      op: expects.oneOf('read', 'write'),
      address: expects.integer(1, 0x7f),
      register: expects.integer(0, 0xffff),
    });
    this.#faults.push({ ...options, kind, after: options.after ?? 0, times: options.times ?? 1 });
  }

  /** Reads from an attached chip. */
  read(address: number, register: number, length: number): Uint8Array {
    const data = new Uint8Array(integerValue('The length', length, 1, 65_536));
    this.#serve({ op: 'read', address, register, data }, (chip) => data.set(chip.serveRead(register, length)));
    return data.slice();
  }

  /** Writes to an attached chip. */
  write(address: number, register: number, bytes: Uint8Array): void {
    const data = copyBytes(bytes);
    this.#serve({ op: 'write', address, register, data }, (chip) => chip.serveWrite(register, data));
  }

  #serve(entry: Entry, serve: (chip: SimulatedChip) => void): void {
    integerValue('The register', entry.register, 0, 0xffff);
    const chip = chipsOn(this).get(entry.address);
    const page = chip?.page;
    if (this.logging) this.transactions.push(entry);
    try {
      const kind = this.#takeFault(entry);
      if (kind) throw new BusError(kind, `The test injected a fault: ${kind}.`);
      if (!chip) {
        const attached = list(this.scan().map((address) => hex(address))) || 'none';
        throw new BusError(
          'no-ack',
          `No chip is at ${hex(entry.address)} (attached: ${attached}). Call bus.attach first.`,
        );
      }
      serve(chip);
    } catch (error) {
      entry.fault = error instanceof BusError ? error.kind : 'io';
      throw error;
    } finally {
      const state = chip?.noteState(page);
      if (state && this.logging) statesDuring.set(entry, state);
    }
  }

  #takeFault(entry: Entry): BusErrorKind | undefined {
    const matching = this.#faults.filter((fault) =>
      (['op', 'address', 'register'] as const).every((key) => (fault[key] ?? entry[key]) === entry[key]),
    );
    const due = matching.find((fault) => fault.after === 0);
    for (const fault of matching) if (fault.after > 0) fault.after--;
    if (due && --due.times === 0) this.#faults = this.#faults.filter((fault) => fault !== due);
    return due?.kind;
  }
}

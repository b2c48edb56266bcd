import { carriedBy } from '../../bus/bus';
import { skippingClock } from '../../bus/clock';
import type { WireKind } from '../../bus/protocol/frames';
import { checkUartAddress } from '../../bus/protocol/uart';
import { BUS_ERROR_KINDS } from '../../errors';
import {
  BusError,
  DefinitionError,
  describeDevice,
  type BusErrorKind,
  type Device,
  type DeviceClass,
  type Framing,
  type Transaction,
} from '../../index';
import { commandOf } from '../../map/effects';
import type { Command } from '../../map/layout';
import { blockAt, blockSizeOf } from '../../map/memories';
import { checkChipAddress, checkOptions, checkSetting, copyBytes, expects, integerValue } from '../../util/checks';
import { hex, list } from '../../util/format';
import { framesDuring, statesDuring } from '../chip-states';
import { SimulatedChip, type MockChip } from './mock-chip';
import { PlannedFaults, type FaultOptions } from './mock-faults';
import { MockTransfer } from './mock-transfer';
import { busesBehind, chipAt, chipsOn, connectedTo, pathTo, spiBuses } from './wiring';
import { framingOf, SimulatedBus, withFraming } from '../simulated-bus';

/** Options of a {@link MockBus}. */
export interface MockBusOptions {
  /**
   * Default `'i2c'`. An SPI bus is one chip select, so its devices need no address, and a lone chip answers them all.
   * Several chips on it must differ in the `d` bits of their header.
   */
  readonly wire?: 'i2c' | 'spi';
  /** A serial line, in place of `wire`. Its classes need a `packet`, and a device without an address is at 0. */
  readonly uart?: boolean;
}

type Entry = { -readonly [K in keyof Transaction]: Transaction[K] };

/**
 * A bus of mock chips, with a log of its traffic. An address without a chip gives `no-ack`, or on a UART `timeout`.
 *
 * It skips the delays that a class declares, and starts no timers. It refuses what a real bus could not frame, such as
 * a length that ends inside a checksum's group.
 *
 * @example
 * ```ts
 * const bus = new MockBus();
 * bus.attach(0x48, Lm75).fields.temperature = 21.5;
 * new Lm75(bus).temperature; // 21.5
 * ```
 */
export class MockBus extends SimulatedBus {
  /** Every transaction so far, in order. A failed one has a `fault`. */
  readonly transactions: Transaction[] = [];
  /**
   * The same traffic as lines of wire text, such as `S 68 W 0e Sr 68 R 1f P`: with headers and checksums.
   *
   * On I2C, a `no-ack` shows as a `NACK` at the address. Any other fault makes its line a comment, such as
   * `# timeout: S 48 W 01 01 P`. On SPI, a write has no received half, and a read receives zeros outside its data.
   */
  readonly frames: string[] = [];
  /** Set it to `false` to keep a long run from growing the log, and those of the channels of its switches. */
  logging = true;
  /** `true` on SPI. */
  declare readonly addressless?: boolean;
  readonly #wire: WireKind;
  readonly #faults: PlannedFaults;
  readonly #spoilt: PlannedFaults;

  constructor(options: MockBusOptions = {}) {
    super(skippingClock(() => performance.now()));
    checkOptions('MockBus', options, { wire: expects.oneOf('i2c', 'spi'), uart: expects.boolean });
    if (options.uart && options.wire) throw new DefinitionError('MockBus takes wire or uart. Keep one.');
    if (options.uart) Object.assign(this, { uart: true });
    this.#wire = options.wire ?? 'i2c';
    if (this.#wire === 'spi') {
      this.addressless = true;
      spiBuses.add(this);
    }
    const addresses = this.uart ? ([0, 0xff] as const) : ([this.#wire === 'spi' ? 0 : 1, 0x7f] as const);
    this.#faults = new PlannedFaults('failNext', ['read', 'write'], addresses);
    this.#spoilt = new PlannedFaults('spoilChecksum', ['read'], addresses);
  }

  /**
   * Puts a chip on the bus. With a class it acts as the register map says: reset values, widths, pages, read-only
   * bits, flags, FIFOs, commands, memories, resets and write guards. Without one it is a flat memory of zero bytes.
   * On SPI the address may be 0, and matters only among several chips whose header carries it.
   */
  attach<D extends Device = Device>(address: number, driver?: DeviceClass<D>): MockChip<D> {
    if (this.uart) checkUartAddress(address);
    else if (address !== 0 || this.#wire !== 'spi') checkChipAddress(address);
    const chips = chipsOn(this);
    if (this.#isTaken(address)) throw new DefinitionError('A chip is already there. Detach it first.', { address });
    const map = driver === undefined ? undefined : describeDevice(driver);
    const chip: SimulatedChip = new SimulatedChip(
      this,
      address,
      map,
      (at) => at === address || chipAt(this, at) === chip,
    );
    chips.set(address, chip);
    return chip as MockChip<D>;
  }

  /** Takes a chip off the bus, as if its wire came loose. */
  detach(address: number): void {
    if (!chipsOn(this).delete(address) && busesBehind(this).some((bus) => chipsOn(bus).has(address)))
      throw new DefinitionError("That chip is behind a switch. Use the simulated switch's channel(n).detach.", {
        address,
      });
  }

  /** The addresses of the attached chips, with those of their memories' blocks and of chips that a switch connects, in order. */
  scan(): number[] {
    const buses = connectedTo<MockBus>(this);
    const all = Array.from({ length: 0x100 }, (_, address) => address);
    return all.filter((address) => buses.some((bus) => bus.#isTaken(address)));
  }

  #isTaken(address: number): boolean {
    return chipsOn(this).has(address) || (!spiBuses.has(this) && chipAt(this, address) !== undefined);
  }

  /** Empties the log: `transactions` and `frames`. The channels of its switches are emptied too. */
  clearTransactions(): void {
    for (const { transactions, frames } of [this, ...busesBehind(this)]) transactions.length = frames.length = 0;
  }

  /** Fails the next transaction, or a chosen later one, before it reaches the chip. Calls add up, one after another. */
  failNext(kind: BusErrorKind = 'no-ack', options: FaultOptions = {}): void {
    checkSetting('The kind of fault', kind, expects.oneOf(...BUS_ERROR_KINDS));
    this.#faults.add(kind, options);
  }

  /**
   * Flips a bit in the reply to the next read that has a checksum, or to a chosen later one. The read reaches the chip
   * and has its effects, and then throws a `ChecksumError`.
   */
  spoilChecksum(options: Omit<FaultOptions, 'op'> = {}): void {
    this.#spoilt.add('io', options);
  }

  /** Reads from an attached chip. */
  read(address: number, register: number, length: number): Uint8Array {
    const data = new Uint8Array(integerValue('The length', length, 1, 65_536));
    const entry: Entry = { op: 'read', address, register, data };
    this.#serve(entry, (chip, transfer, at, framing, command) => {
      const answer = chip.serveRead(at, length, framing, command);
      const isChecked = !!(framing?.checksum ?? framing?.packet);
      data.set(
        transfer.reply(answer, isChecked && this.#busesTo([chip]).some((bus) => bus.#spoilt.take(entry, chip.address))),
      );
    });
    return data.slice();
  }

  /** Writes to an attached chip. */
  write(address: number, register: number, bytes: Uint8Array): void {
    this.#serve({ op: 'write', address, register, data: copyBytes(bytes) }, (chip, transfer, at, framing, command) =>
      chip.serveWrite(at, transfer.written, framing, command),
    );
  }

  #serve(
    entry: Entry,
    serve: (chip: SimulatedChip, transfer: MockTransfer, at: number, framing?: Framing, command?: Command) => void,
  ): void {
    const framing = framingOf(this, entry);
    integerValue('The register', entry.register, 0, framing ? 2 ** 32 - 1 : 0xffff);
    const transfer = new MockTransfer(this.#wire, entry, framing, this.uart === true);
    Object.assign(entry, carriedBy(framing));
    const framed = framing && { wire: this.#wire, address: entry.address, framing };
    const pageOf = (chip?: SimulatedChip): number | undefined => entry.page ?? chip?.page;
    const commandFor = (chip?: SimulatedChip): Command | undefined =>
      chip?.layout && commandOf(chip.layout, { ...entry, page: pageOf(chip) }, framed);
    // Every chip that declares a general call obeys it.
    const chips = connectedTo<MockBus>(this).flatMap((bus) =>
      framing?.generalCall
        ? [...chipsOn(bus).values()].filter((one) => !one.layout || commandFor(one)?.protocol.framing.generalCall)
        : (chipAt(bus, entry.address, framing) ?? []),
    );
    const [chip, ...others] = chips;
    const [page, command] = [pageOf(chip), commandFor(chip)];
    const buses = this.#busesTo(chips);
    const logs = buses
      .filter((bus) => pathTo(bus).every(({ logging }) => logging))
      .map((bus) => ({ bus, at: bus.frames.length }));
    for (const { bus } of logs) bus.transactions.push(entry);
    try {
      for (const bus of buses) {
        const kind = bus.#faults.take(entry, chip?.address);
        if (kind) throw new BusError(kind, `The test injected a fault: ${kind}.`);
      }
      if (!chip) throw this.#unanswered(entry.address);
      if (others.length > 0 && entry.op === 'read')
        throw new BusError('io', `Several chips answer at ${hex(entry.address)}. Connect one channel at a time.`);
      // A hook may use the bus itself, and its transfers are not the device's.
      withFraming(this, undefined, () => {
        serve(chip, transfer, this.#offsetOf(chip, entry), framing, command);
        for (const other of others) serve(other, transfer, this.#offsetOf(other, entry), framing, commandFor(other));
      });
    } catch (error) {
      entry.fault = error instanceof BusError ? error.kind : 'io';
      throw error;
    } finally {
      const state = chip?.noteState(page, command, framing);
      if (logs.length > 0) {
        const lines = transfer.lines(entry.fault);
        for (const { bus, at } of logs) bus.frames.splice(at, 0, ...lines);
        framesDuring.set(entry, lines);
        // Chips that share an address may differ in page or scale, so one's state cannot stand for all.
        if (state && (others.length === 0 || framing?.generalCall)) statesDuring.set(entry, state);
      }
    }
  }

  /** The buses whose logs and planned faults see a transfer: those on its way to its chips, or all that it searched in vain. */
  #busesTo(chips: readonly SimulatedChip[]): MockBus[] {
    const ways = chips.flatMap(({ bus }) => pathTo(bus as MockBus));
    return connectedTo<MockBus>(this).filter((bus) => chips.length === 0 || ways.includes(bus));
  }

  /** A transfer's register, with the high bits that a memory's block has in its address. */
  #offsetOf(chip: SimulatedChip, { op, address, register, memory: name }: Entry): number {
    const memory = chip.layout?.memories.get(name!);
    if (!memory?.chipAddress) return register;
    return register + (blockAt(memory, chip.address, address) ?? 0) * blockSizeOf(memory, this.#wire, op);
  }

  #unanswered(address: number): BusError {
    const attached = this.scan().map((at) => hex(at));
    const advice =
      this.#wire === 'spi' && attached.length > 1
        ? 'Chips on one SPI bus must differ in the d bits of their header. Otherwise, make a MockBus for each.'
        : 'Put one there with bus.attach, or with simulate.';
    return new BusError(
      this.uart ? 'timeout' : 'no-ack',
      `No chip is at ${hex(address)} (attached: ${list(attached) || 'none'}). ${advice}`,
    );
  }
}

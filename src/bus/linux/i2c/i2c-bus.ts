import { BusError, DefinitionError, ValueError } from '../../../errors';
import { checkChipAddress, checkOptions, checkSetting, copyBytes, expects } from '../../../util/checks';
import { hex, show } from '../../../util/format';
import { DEFAULT_FRAMING, READ_LENT, READ_THEN, type AsyncBus, type FastBus, type Bus, type Framing } from '../../bus';
import { FramedBus, identityOf } from '../framed-bus';
import { closedError, inFlightError, isOwnedAddress, toBusError } from '../../faults';
import { loadNative } from '../native';
import { checkMessageLength, pointerBytes } from '../../pointer';
import { chooseRead, chooseWrite, chooseWriteRead, readLent, readThen, SMBUS_BLOCK, type Call } from './calls';
import { borrow, type Capabilities, type Handle } from './handle';
import { Lane, type Port } from './lane';

/** Options of {@link I2cBus.open}. */
export interface I2cOptions {
  /** Talk to addresses that a kernel driver owns. The driver will not know, and may then misbehave. */
  readonly forceAccess?: boolean;
}

/** A handle from the i2c-bus package: the result of `openSync`, `open` or `openPromisified`. */
export type I2cHandle = { i2cFuncsSync(): unknown } | { bus(): { i2cFuncsSync(): unknown } };

/** i2c-dev cuts a longer message short without an error. */
const MAX_MESSAGE = 8192;

/** One transaction, and the pointer write that precedes it where the chip wants a stop between the two. */
interface Exchange {
  readonly before: Call | undefined;
  readonly call: Call;
  readonly sent: readonly number[];
  readonly length: number;
}

/**
 * A Linux I2C bus, on the i2c-bus package. A message has at most 8192 bytes.
 *
 * - write: `S addr W pointer data P`
 * - read: `S addr W pointer Sr addr R data P`; with `repeatedStart: false`, `S addr W pointer P`, `S addr R data P`
 */
export class I2cBus extends FramedBus {
  /** Shared by every `I2cBus` on the same bus number. */
  readonly identity: object;
  readonly #handle: Handle;
  readonly #path: string;
  readonly #can: Capabilities;
  readonly #lanes: (Lane | undefined)[] = [];
  #closed = false;

  /** Opens `/dev/i2c-N`. Fails at once if the bus is missing or off limits, or i2c-bus is not installed. */
  static open(busNumber: number, options: I2cOptions = {}): I2cBus {
    checkSetting('The bus number', busNumber, expects.integer(0, 0xfffff));
    checkOptions('I2cBus.open', options, { forceAccess: expects.boolean });
    const i2c = loadNative('i2c-bus', 'I2cBus') as { openSync(busNumber: number, options: I2cOptions): Handle };
    return new I2cBus(i2c.openSync(busNumber, options));
  }

  /** Uses the bus and options of an i2c-bus handle, with file descriptors of its own. The handle stays yours to close. */
  constructor(handle: I2cHandle) {
    super();
    const candidate = handle as Partial<Handle & { bus(): Handle }> | undefined;
    const unwrapped = typeof candidate?.bus === 'function' ? candidate.bus() : candidate;
    if (typeof unwrapped?.i2cFuncsSync !== 'function') {
      throw new DefinitionError(`${show(handle)} is no i2c-bus handle. To open bus 1, use I2cBus.open(1).`);
    }
    this.#handle = unwrapped as Handle;
    const { _busNumber: busNumber } = this.#handle;
    this.#path = busNumber === undefined ? 'I2C' : `/dev/i2c-${busNumber}`;
    this.identity = busNumber === undefined ? this.#handle : identityOf(this.#path);
    try {
      this.#can = borrow(this.#handle, (borrowed) => borrowed.i2cFuncsSync());
    } catch (error) {
      throw toBusError(error, this.#path);
    }
  }

  /** A view of this bus that applies a chip's `addressWidth` and `i2c` options. */
  forChip(framing: Framing = DEFAULT_FRAMING): Bus & AsyncBus {
    const { addressWidth, i2c } = framing;
    const pointerTo = (register: number, length: number): number[] =>
      pointerBytes(register, addressWidth, length > 1 ? i2c.burstFlag : 0);

    const reading = (port: Port, register: number, length: number): Exchange => {
      checkMessageLength(length, MAX_MESSAGE);
      const sent = pointerTo(register, length);
      if (addressWidth > 0 && i2c.repeatedStart) {
        return {
          before: undefined,
          call: chooseWriteRead(this.#can, addressWidth, length, port.combined),
          sent,
          length,
        };
      }
      const before = addressWidth > 0 ? chooseWrite(this.#can, addressWidth) : undefined;
      return { before, call: chooseRead(this.#can, length), sent, length };
    };
    const writing = (register: number, data: Uint8Array): Exchange => {
      const bytes = copyBytes(data);
      checkMessageLength(addressWidth + bytes.length, MAX_MESSAGE);
      const sent = [...pointerTo(register, bytes.length), ...bytes];
      return { before: undefined, call: chooseWrite(this.#can, sent.length), sent, length: 0 };
    };

    const lanes = this.#lanes;
    const isSmbusRead =
      addressWidth === 1 && i2c.repeatedStart && this.#can.smbusReadByte && this.#can.smbusReadI2cBlock;
    const { burstFlag } = i2c;

    const view: FastBus = {
      identity: this.identity,
      [READ_LENT]: (address, register, length) => {
        const lane = lanes[address];
        if (!isSmbusRead || lane === undefined || lane.queue.busy || length > SMBUS_BLOCK)
          return view.read(address, register, length);
        try {
          return readLent(lane.sync.handle, address, length > 1 ? register | burstFlag : register, length);
        } catch (error) {
          throw this.#fail(lane.sync, error);
        }
      },
      [READ_THEN]: (address, register, length, done) => {
        const lane = lanes[address];
        if (!isSmbusRead || lane === undefined || lane.queue.busy || length > SMBUS_BLOCK) {
          view.readAsync(address, register, length).then((bytes) => done(undefined, bytes), done);
          return;
        }
        lane.queue.take(() =>
          readThen(lane.async.handle, address, length > 1 ? register | burstFlag : register, length, (error, bytes) => {
            const failure = bytes ? undefined : this.#fail(lane.async, error);
            lane.queue.release();
            done(failure, bytes);
          }),
        );
      },
      read: (address, register, length) => {
        const lane = this.#lane(address);
        return this.#run(lane, address, reading(lane.sync, register, length)) as Uint8Array;
      },
      write: (address, register, data) => void this.#run(this.#lane(address), address, writing(register, data)),
      readAsync: async (address, register, length) => {
        const lane = this.#lane(address);
        return (await this.#runAsync(lane, address, reading(lane.async, register, length))) as Uint8Array;
      },
      writeAsync: async (address, register, data) =>
        void (await this.#runAsync(this.#lane(address), address, writing(register, data))),
    };
    return view;
  }

  /**
   * Tells whether a chip is at an address, the way i2cdetect does: a one-byte read at 0x30 to 0x37 and 0x50 to 0x5f,
   * where a write can harm an EEPROM, and an empty write elsewhere. `'owned'`: a kernel driver has it; nothing is sent.
   */
  probe(address: number): 'present' | 'absent' | 'owned' {
    if (this.#lane(address).queue.busy) throw inFlightError();
    const byReading = (address >= 0x30 && address <= 0x37) || (address >= 0x50 && address <= 0x5f);
    if (!(byReading ? this.#can.smbusReceiveByte : this.#can.smbusQuick)) {
      throw new BusError(
        'unsupported',
        `${this.#path} has no safe way to probe ${hex(address)}. Read a register instead.`,
      );
    }
    try {
      borrow(this.#handle, (handle) =>
        byReading ? handle.receiveByteSync(address) : handle.writeQuickSync(address, 0),
      );
      return 'present';
    } catch (error) {
      if (isOwnedAddress(error)) return 'owned';
      const failure = toBusError(error, this.#path);
      // Some adapters report a missing acknowledge as a plain I/O error.
      if (failure.kind === 'no-ack' || failure.kind === 'io') return 'absent';
      throw failure;
    }
  }

  /** The addresses in a range where {@link I2cBus.probe} finds a chip, those that kernel drivers own included. */
  scan(first = 0x08, last = 0x77): number[] {
    checkChipAddress(first);
    checkChipAddress(last);
    if (last < first) throw new ValueError(`The range ${hex(first)} to ${hex(last)} is backwards. Swap its ends.`);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i).filter((at) => this.probe(at) !== 'absent');
  }

  /** Closes the bus for good. A transfer in flight finishes first; those still queued fail with kind `'closed'`. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    for (const lane of this.#lanes.splice(0)) {
      lane?.sync.release();
      void lane?.queue.run(() => lane.async.release());
    }
  }

  #lane(address: number): Lane {
    if (this.#closed) throw closedError(this.#path);
    checkChipAddress(address);
    return (this.#lanes[address] ??= new Lane(this.#handle));
  }

  #fail(port: Port, error: unknown): BusError {
    port.release();
    return toBusError(error, this.#path);
  }

  #run(lane: Lane, address: number, { before, call, sent, length }: Exchange): Uint8Array | void {
    if (lane.rulesOut(before !== undefined)) throw inFlightError();
    try {
      before?.sync(lane.sync.handle, address, sent, 0);
      return call.sync(lane.sync.handle, address, sent, length);
    } catch (error) {
      throw this.#fail(lane.sync, error);
    }
  }

  #runAsync(lane: Lane, address: number, { before, call, sent, length }: Exchange): Promise<Uint8Array | void> {
    return lane.queue.run(async () => {
      if (this.#closed) throw closedError(this.#path);
      try {
        if (before) await before.async(lane.async.handle, address, sent, 0);
        return await call.async(lane.async.handle, address, sent, length);
      } catch (error) {
        throw this.#fail(lane.async, error);
      }
    }, before !== undefined);
  }
}

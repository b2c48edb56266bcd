import { DefinitionError, type BusErrorKind, type ErrorContext } from '../errors';
import { definedEntries } from '../util/checks';
import { show } from '../util/format';
import type { Checksum } from './protocol/checksums';
import type { HeaderOption } from './protocol/header';
import type { Packet } from './protocol/packets';

/**
 * How a register goes on the wire. Flags go in the first byte of the pointer or header. The optional members are absent
 * unless set. Except for `isCommand`, only a bus with `protocol` gets them.
 */
export interface Framing {
  /** Bytes in the register pointer, high byte first. */
  readonly addressWidth: 0 | 1 | 2;
  /** Framing on I2C. */
  readonly i2c: {
    /** Whether a read follows its pointer with a repeated start (`true`, the default) or with a stop and a start. */
    readonly repeatedStart: boolean;
    /** Bits that are set on transfers of several bytes. Default 0. */
    readonly burstFlag: number;
    /** What is sent in place of the pointer, such as `'101aaaaa'`. `HeaderPattern` lists the letters. */
    readonly header?: HeaderOption;
  };
  /** Framing on SPI. The bits of both direction flags are cleared before one is set. */
  readonly spi: {
    /** Bits that are set on reads. Default 0x80. */
    readonly readFlag: number;
    /** Bits that are set on writes. Default 0. */
    readonly writeFlag: number;
    /** Bits that are set on transfers of several bytes. Default 0. */
    readonly burstFlag: number;
    /** Bytes clocked and discarded between the pointer or header and the data of a read. Default 0. */
    readonly dummyBytes: number;
    /** What is sent in place of the pointer, `readFlag` and `writeFlag`. `HeaderPattern` lists the letters. */
    readonly header?: HeaderOption;
    /**
     * The reply comes in the next frame, as on a TMC5160, so a read sends its frame twice. That would lose entries of a
     * `@Fifo`, so a readable one is a `DefinitionError`. So is a command's `reply`, unless a packet frames it.
     */
    readonly pipelined?: boolean;
    /**
     * The byte of the frame at which a read's data starts; by default after the header. It is 0 for the nRF24L01's
     * status, which comes while the first byte is sent.
     */
    readonly replyAt?: number;
    /** A pause between a read's header and its data, while the chip stays selected, as on an ADS1256. */
    readonly readDelayUs?: number;
    /** A write sends its header in one frame and its data in the next, as on an AS5048A. */
    readonly separateData?: boolean;
    /** The chip select is released after each this many bytes: 1 on an L6470. */
    readonly selectEach?: number;
  };
  /** What is sent and received in place of a header and a checksum. */
  readonly packet?: Packet;
  /** What writes carry, and reads check. */
  readonly checksum?: Checksum;
  /** A read is its header, a stop, this wait, and then the data. */
  readonly readDelayMs?: number;
  /** The page that the header carries. */
  readonly page?: number;
  /** The transfers are commands, which reach no register. A write's data are the arguments, and a read's the reply. */
  readonly isCommand?: true;
  /** The arguments of a command that has a reply. They follow the header, with the checksum. */
  readonly args?: Uint8Array;
  /** The command goes to I2C's address 0. */
  readonly generalCall?: true;
  /** The name of the memory that the transfers reach. Their register is an offset in it. */
  readonly memory?: string;
}

/** The framing of a chip that declares none. */
export const DEFAULT_FRAMING: Framing = Object.freeze({
  addressWidth: 1,
  i2c: Object.freeze({ repeatedStart: true, burstFlag: 0 }),
  spi: Object.freeze({ readFlag: 0x80, writeFlag: 0, burstFlag: 0, dummyBytes: 0 }),
});

/** What any bus may have besides its transfers. */
export interface BusTraits {
  /** Returns a view of this bus that applies a chip's framing. */
  forChip?(framing: Framing): AnyBus;
  /**
   * `true` if `forChip` applies headers, checksums and delays too, as every shipped bus does. Without it, a class with
   * a header, a checksum, a read delay or a late reply is a `DefinitionError`.
   */
  readonly protocol?: boolean;
  /**
   * `true` if `forChip` also applies `args`, `packet` and `spi.selectEach`. Without it, a class with a packet,
   * `selectEach`, or a command with both `args` and `reply` is a `DefinitionError`.
   */
  readonly extendedProtocol?: boolean;
  /**
   * The most bytes in one message, header and checksums included. Memories, FIFOs and bursts are cut to fit. Packets
   * are not, so give their chip a `maxTransfer` of its own.
   */
  readonly maxTransfer?: number;
  /** `true` where the bus reaches one chip, as SPI does, so that a device needs no address. */
  readonly addressless?: boolean;
  /** `true` on a serial line: classes need a `packet`, an address is optional and has 8 bits, and nothing acknowledges. */
  readonly uart?: boolean;
  /** Buses with the same identity reach the same chips and share their queues. Defaults to the bus itself. */
  readonly identity?: object;
  /** `true` if a synchronous transfer may start while an asynchronous one is in flight, and each stays whole. */
  readonly concurrent?: boolean;
  /**
   * `true` if other programs use the bus too. A page, a switch's channel and the cache then last for one access. On a
   * bus of your own, this takes no lock for you.
   */
  readonly shared?: boolean;
  /** Whether traffic to other chips rules out a synchronous transfer now, as behind a switch. `waitFor` then queues. */
  isBusy?(): boolean;
}

/** A bus that has only asynchronous transfers. Properties cannot use it; the `...Async` methods and `waitFor` can. */
export interface AsyncBus extends BusTraits {
  /** Resolves to exactly `length` bytes from a register. */
  readAsync(address: number, register: number, length: number): Promise<Uint8Array>;
  /** Writes bytes to a register. */
  writeAsync(address: number, register: number, data: Uint8Array): Promise<void>;
}

/**
 * Moves bytes to and from a chip's registers. `register` is the datasheet's number, without flags. Failures throw.
 *
 * Each call has exactly three arguments, so `{ read: jest.fn(), write: jest.fn() }` serves for the simplest tests.
 */
export interface Bus extends Partial<AsyncBus> {
  /** Returns exactly `length` bytes from a register. */
  read(address: number, register: number, length: number): Uint8Array;
  /** Writes bytes to a register. `data` is fresh, and the bus may keep it. */
  write(address: number, register: number, data: Uint8Array): void;
}

/** A bus with synchronous transfers, asynchronous ones, or both. */
export type AnyBus = Bus | AsyncBus;

/**
 * The key of a shipped transport's faster `read`, for devices alone. It trusts its arguments, and its bytes are only
 * lent: the next read overwrites them.
 */
export const READ_LENT = Symbol('chipreg.readLent');

/**
 * The key of a shipped transport's faster `readAsync`, under the same terms as `READ_LENT`. It calls back, which spares
 * each layer a promise.
 */
export const READ_THEN = Symbol('chipreg.readThen');

/** Receives the bytes of a read, or else why it failed. */
export type ReadDone = (error: unknown, bytes?: Uint8Array) => void;

/** A bus that may have the faster reads. */
export interface FastBus extends Bus {
  readAsync: AsyncBus['readAsync'];
  writeAsync: AsyncBus['writeAsync'];
  readonly [READ_LENT]?: Bus['read'];
  readonly [READ_THEN]?: (address: number, register: number, length: number, done: ReadDone) => void;
}

/** One finished transfer, as wrappers and recordings see it: without header or checksum. */
export interface Transaction {
  readonly op: 'read' | 'write';
  readonly address: number;
  readonly register: number;
  /** The bytes read or written. For a failed read, as many zeros as were asked for. */
  readonly data: Uint8Array;
  /** Present if the header carried a page. */
  readonly page?: number;
  /** Present on the read of a command's reply, if it had arguments. */
  readonly args?: Uint8Array;
  /** Present if it reached a memory, whose name this is. `register` is then the offset that was sent. */
  readonly memory?: string;
  /** Present if the transfer failed. */
  readonly fault?: BusErrorKind;
}

/** What a framing says of each transfer under it, besides its register and its data. */
export function carriedBy(framing: Framing | undefined): Pick<Transaction, 'page' | 'args' | 'memory'> {
  return definedEntries({ page: framing?.page, args: framing?.args, memory: framing?.memory });
}

/** Whether a bus has the synchronous pair. */
export function isSyncBus(bus: AnyBus): bus is Bus {
  return typeof (bus as Partial<Bus>).read === 'function' && typeof (bus as Partial<Bus>).write === 'function';
}

/** Whether a bus has the asynchronous pair. */
export function isAsyncBus(bus: AnyBus): bus is AsyncBus {
  return typeof bus.readAsync === 'function' && typeof bus.writeAsync === 'function';
}

/** Refuses what is no bus, and names the usual mistakes. */
export function checkBus(bus: AnyBus, context?: ErrorContext): void {
  const isObject = typeof bus === 'object' && bus !== null;
  if (isObject && (isSyncBus(bus) || isAsyncBus(bus))) return;
  const has = (method: string): boolean => isObject && method in bus;
  let message = `${show(bus)} is no bus. Pass I2cBus.open(1), a MockBus, or an object with read() and write().`;
  if (has('readI2cBlockSync') || has('readI2cBlock')) {
    message = 'This is a raw i2c-bus handle. Wrap it with new I2cBus(handle), or use I2cBus.open(1).';
    if (!has('readI2cBlockSync')) message += " For a bridge with i2c-bus's promise methods, use overBridge(handle).";
  } else if (has('transferSync')) {
    message = 'This is a raw spi-device handle. Use SpiBus.open(bus, chipSelect).';
  } else if (has('then')) {
    message = 'The bus is a promise. Await it first.';
  }
  throw new DefinitionError(message, context);
}

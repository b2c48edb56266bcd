// What a file in `chips` is written with. A behaviour comes from its chip's datasheet, and never from the driver's
// code.
import { BusError, type Device, type DeviceClass } from '../index';
import type { MockBus, MockChip, MockPin } from '../testing';
import type { WorldLimits } from './world';

/** One read or write from the bus. A command without a reply is a write, of its arguments. */
export interface IncomingTransfer {
  readonly op: 'read' | 'write';
  readonly register: number;
  /** What is written, without checksums. For a read, as many zeros as it asks for. */
  readonly data: Uint8Array;
  /** The name of the `@Command` that it is, if any. */
  readonly command?: string;
  /** The name of the `@Memory` that it reaches, if any. `register` is then the whole offset. */
  readonly memory?: string;
}

/** Passes the present transfer on to the mock's registers, at another address or length, and gives what they answer. */
export type Pass = (part: Pick<IncomingTransfer, 'register' | 'data'>) => Uint8Array;

/** A mock chip as its behaviour sees it. */
export interface Inside<D extends Device> extends MockChip<D> {
  /**
   * Makes the chip's world of its first values: numbers, booleans, dates, and lists or objects of them. A getter is an
   * output. An assignment must be of the same kind as the value before, or else meet the member's limit.
   */
  createWorld<W extends object>(first: W, limits?: WorldLimits<NoInfer<W>>): W;
  /** Calls a hook before the power goes in `reset()`, to save what the chip keeps. */
  onPowerDown(hook: () => void): void;
  /** Calls a hook once the behaviour is built, and after each `reset()`. The behaviour's own state starts here. */
  onPowerUp(hook: () => void): void;
  /**
   * Calls a hook before each transfer. It may `refuse` it, or take it from the registers and their hooks by
   * returning bytes: a read's answer, padded with 0xff, or `[]` for a write.
   */
  onTransfer(hook: (transfer: IncomingTransfer, pass: Pass) => Uint8Array | readonly number[] | void): void;
  /** Calls a hook after each transfer that was not refused, when its triggers have ended and its reset is done. */
  afterTransfer(hook: (transfer: IncomingTransfer) => void): void;
  /** Calls a hook last after each power-up, transfer and assignment to the world: for what a chip does all the time. */
  onChange(hook: () => void): void;
}

/** What a behaviour adds to a mock chip. */
export interface Members {
  readonly world: object;
  readonly pin?: MockPin;
  /** Takes so many samples of the world into the FIFO. The count has been checked. */
  readonly sample?: (count: number) => void;
  /** The bus behind a channel of a switch. */
  readonly channel?: (n: number) => MockBus;
}

/** How the chip of a driver behaves. */
export interface Behaviour<D extends Device, M extends Members> {
  readonly driver: DeviceClass<D>;
  build(chip: Inside<D>): M;
}

/** Describes a driver's chip. `build` runs once for each chip, and returns the members that this chip has. */
export function behaviour<D extends Device, M extends Members>(
  driver: DeviceClass<D>,
  build: (chip: Inside<D>) => M,
): Behaviour<D, M> {
  return { driver, build };
}

/** Ends the present transfer with a `no-ack`. `why` completes "The simulated chip gave no answer, since ...". */
export function refuse(why: string): never {
  throw new BusError('no-ack', `The simulated chip gave no answer, since ${why}.`);
}

/** The whole number nearest to a value, within the ends of a converter's range. */
export function nearest(value: number, min: number, max: number): number {
  return Math.min(max, Math.max(min, Math.round(value)));
}

/** 16-bit words as bytes, high byte first. A negative one is in two's complement. */
export function words(...values: number[]): number[] {
  return values.flatMap((value) => [(value >> 8) & 0xff, value & 0xff]);
}

/** The unsigned word at the start of some bytes, high byte first. */
export function wordOf(bytes: Uint8Array): number {
  return (bytes[0]! << 8) | bytes[1]!;
}

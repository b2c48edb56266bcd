/**
 * An MPU-6050 and an ADXL345 that sample by a clock, on wires that take time. They are written from the register maps, and
 * share nothing with the drivers. Each sample carries its number, so that a loss or a torn frame shows.
 */
import { MockPin } from 'chipreg/testing';

/** Time, in milliseconds. */
export interface Clock {
  now(): number;
  /** Returns once it is that time. */
  until(time: number): void;
}

/** A clock that only its user moves. */
export class VirtualClock implements Clock {
  time = 0;
  now = () => this.time;
  until = (time: number) => void (this.time = Math.max(this.time, time));
}

/** A sample's number as three axes, in steps. It stays within 12 bits, and z is a check on x and y. */
const axesOf = (n: number) => [n % 2000, Math.floor(n / 2000) % 2000, -1 - ((n * 7) % 1999)];

/** The number of the sample with this acceleration. It throws on a sample that no chip took. */
export function numberOf({ x, y, z }: { x: number; y: number; z: number }, stepsPerG: number) {
  const steps = [x, y, z].map((value) => Math.round((value / 9.80665) * stepsPerG));
  const n = steps[0] + 2000 * steps[1];
  if (axesOf(n).join() !== steps.join()) throw new Error(`The chip never took the sample ${steps}.`);
  return n;
}

abstract class SamplingChip {
  readonly registers = new Uint8Array(128);
  readonly pin = new MockPin();
  /** Samples that went into the FIFO, and the most that it has held. */
  taken = 0;
  fullest = 0;
  /** Runs before each transfer, with its register. */
  before?: (register: number) => void;
  /** What a dead line reads. */
  stuckAt?: number;
  private nextAt = Infinity;

  constructor(protected readonly clock: Clock) {}

  /** Takes the samples that are due by a time. */
  advance(time = this.clock.now()) {
    const period = this.period();
    if (period === undefined) this.nextAt = Infinity;
    else if (this.nextAt === Infinity) this.nextAt = time + period;
    for (; this.nextAt <= time; this.nextAt += period!) this.take(axesOf(this.taken++));
    this.pin.active = this.isSignalling();
  }

  /** Moves bytes at their own times, so that the chip samples on during a transfer. */
  protected move(
    register: number,
    headerMs: number,
    byteMs: number,
    length: number,
    step: (i: number) => number | void,
  ) {
    this.before?.(register);
    const start = this.clock.now() + headerMs;
    const bytes = Uint8Array.from({ length }, (_, i) => {
      this.advance(start + i * byteMs);
      return this.stuckAt ?? step(i) ?? 0;
    });
    this.advance(start + length * byteMs);
    this.clock.until(start + length * byteMs);
    return bytes;
  }

  protected abstract period(): number | undefined;
  protected abstract take(axes: number[]): void;
  protected abstract isSignalling(): boolean;
}

/** On I2C at 100 kHz. The gyroscope gives the accelerometer's steps, and the thermometer 0. */
export class SamplingMpu6050 extends SamplingChip {
  fifo: number[] = [];
  id = 0x68;
  private count = 0;

  constructor(clock: Clock) {
    super(clock);
    this.powerOn();
  }

  powerOn() {
    this.registers.fill(0)[0x6b] = 0x40;
    this.fifo = [];
  }

  /** A byte is 9 clocks, and a start or a stop about one. */
  transfer(_: number, [register, ...data]: Uint8Array, inLength: number) {
    if (inLength > 0) return this.move(register, 0.3, 0.09, inLength, (i) => this.load(register, i));
    return this.move(register, 0.2, 0.09, data.length, (i) => this.store(register + i, data[i]));
  }

  private load(first: number, i: number) {
    const { registers } = this;
    const at = first === 0x74 ? first : first + i;
    if (at === 0x72) this.count = this.fifo.length;
    const special = { 0x72: this.count >> 8, 0x73: this.count & 0xff, 0x75: this.id }[at];
    const byte = at === 0x74 ? this.fifo.shift() : (special ?? registers[at]);
    if (at === 0x3a || registers[0x37] & 0x10) registers[0x3a] = 0;
    return byte;
  }

  private store(at: number, byte: number) {
    if (at === 0x6b && byte & 0x80) return this.powerOn();
    if (at === 0x6a && byte & 0x04) this.fifo = [];
    this.registers[at] = at === 0x6a ? byte & ~0x04 : byte;
  }

  protected period() {
    const { registers } = this;
    if (registers[0x6b] & 0x40 || !(registers[0x6a] & 0x40)) return undefined;
    return (1 + registers[0x19]) / (registers[0x1a] & 7 ? 1 : 8);
  }

  protected take(axes: number[]) {
    const { registers, fifo } = this;
    const on = registers[0x23];
    const words = [...(on & 0x08 ? axes : []), ...(on & 0x80 ? [0] : []), ...axes.filter((_, i) => on & (0x40 >> i))];
    fifo.push(...words.flatMap((word) => [(word >> 8) & 0xff, word & 0xff]));
    registers[0x3a] |= registers[0x38] & (fifo.length > 1024 ? 0x11 : 0x01);
    fifo.splice(0, fifo.length - 1024);
    this.fullest = Math.max(this.fullest, Math.floor(fifo.length / (2 * words.length)));
  }

  /** Only a latched, active-high pin is modelled. */
  protected isSignalling() {
    return (this.registers[0x37] & 0xa0) === 0x20 && this.registers[0x3a] !== 0;
  }
}

/** On SPI at 2 MHz, the least that the datasheet advises for 3,200 Hz. It holds 32 samples, and `pin` is INT1. */
export class SamplingAdxl345 extends SamplingChip {
  fifo: number[][] = [];
  private hasOverrun = false;

  constructor(clock: Clock) {
    super(clock);
    Object.assign(this.registers, { 0x00: 0xe5, 0x2c: 0x0a });
  }

  exchange([header, ...data]: Uint8Array) {
    const first = header & 0x3f;
    // The registers stand still during a burst, and the record goes with it.
    let shown: Uint8Array | undefined;
    const bytes = this.move(first, 0.004, 0.004, data.length, (i) => {
      const at = header & 0x40 ? first + i : first;
      if (header & 0x80) return (shown ??= this.show(first <= 0x37 && first + data.length > 0x32))[at];
      this.registers[at] = data[i];
      if (at === 0x38 && data[i] >> 6 === 0) [this.fifo, this.hasOverrun] = [[], false];
    });
    return Uint8Array.of(0xff, ...bytes);
  }

  private show(takesRecord: boolean) {
    const shown = this.registers.slice();
    [shown[0x30], shown[0x39]] = [this.sources(), this.fifo.length];
    if (!takesRecord) return shown;
    shown.set(
      (this.fifo.shift() ?? []).flatMap((word) => [word & 0xff, (word >> 8) & 0xff]),
      0x32,
    );
    this.hasOverrun = false;
    return shown;
  }

  private sources() {
    const { length } = this.fifo;
    return (length > 0 ? 0x80 : 0) | (length >= (this.registers[0x38] & 0x1f) ? 0x02 : 0) | Number(this.hasOverrun);
  }

  protected period() {
    const { registers } = this;
    return registers[0x2d] & 8 && registers[0x38] >> 6 === 2 ? 2 ** (15 - (registers[0x2c] & 15)) / 3.2 : undefined;
  }

  protected take(axes: number[]) {
    if (this.fifo.push(axes) > 32) this.hasOverrun = !!this.fifo.shift();
    this.fullest = Math.max(this.fullest, this.fifo.length);
  }

  protected isSignalling() {
    const { registers } = this;
    return ((this.sources() & registers[0x2e] & ~registers[0x2f]) !== 0) !== ((registers[0x31] & 0x20) !== 0);
  }
}

/** Chips that keep time or bytes. The clocks have no battery, so that a brown-out costs them the time. */
import { now } from '../clock';
import { ByteChip, Chip } from './chip';

const toBcd = (n: number) => n + 6 * Math.floor(n / 10);
const fromBcd = (byte: number) => byte - 6 * (byte >> 4);

abstract class ClockChip extends ByteChip {
  /** Where the second, minute, hour, day, month and year are. */
  protected abstract readonly places: number[];
  private tickedAt = 0;

  override settle() {
    const seconds = Math.floor((now() - this.tickedAt) / 1000);
    this.tickedAt += 1000 * seconds;
    if (seconds === 0 || this.isStopped) return;
    const [s, m, h, day, month, year] = this.places.map((at, i) => fromBcd(this.registers[at] & (i ? 0xff : 0x7f)));
    const time = new Date(Date.UTC(2000 + year, month - 1, day, h, m, s + seconds));
    const [years, ...others] = time.toISOString().match(/\d+/g)!.slice(0, 6).map(Number);
    const flag = this.registers[this.places[0]] & 0x80;
    [years % 100, ...others].reverse().forEach((n, i) => (this.registers[this.places[i]] = toBcd(n) | (i ? 0 : flag)));
  }

  protected get isStopped() {
    return false;
  }

  protected override store(at: number, byte: number) {
    if (at === this.places[0]) this.tickedAt = now();
    this.registers[at] = byte;
  }
}

export class Ds3231Chip extends ClockChip {
  protected readonly places = [0, 1, 2, 4, 5, 6];

  powerOn() {
    this.preset({ 0x03: [1, 1, 1], 0x0e: [0x1c, 0x88], 0x11: 25 });
  }

  protected override store(at: number, byte: number) {
    // A write can only clear the flags.
    if (at === 0x0f) this.registers[at] = (byte & 0x08) | (byte & this.registers[at] & 0x83);
    else if (at <= 0x10) super.store(at, at === 0x0e ? byte & ~0x20 : byte);
  }
}

export class Pcf8523Chip extends ClockChip {
  protected readonly places = [3, 4, 5, 6, 8, 9];

  powerOn() {
    this.preset({ 0x02: [0xe0, 0x80, 0, 0, 1, 6, 1, 0, 0x80, 0x80, 0x80, 0x80] });
  }

  protected override get isStopped() {
    return (this.registers[0] & 0x20) !== 0;
  }

  protected override store(at: number, byte: number) {
    if (at === 0 && byte === 0x58) this.powerOn();
    else super.store(at, at === 2 ? byte & 0xe3 : byte);
  }
}

export class EepromChip extends Chip {
  /** Its first pages when it was last read, since another program may write just afterwards. */
  asRead = new Uint8Array();
  private readonly bytes: Uint8Array;
  private pointer = 0;

  constructor(
    size: number,
    private readonly page: number,
  ) {
    super();
    this.bytes = new Uint8Array(size).fill(0xff);
  }

  powerOn() {
    this.pointer = this.busyUntil = 0;
  }

  write(bytes: number[]) {
    const width = this.bytes.length > 256 ? 2 : 1;
    const at = (this.pointer = bytes.slice(0, width).reduce((all, byte) => all * 256 + byte) % this.bytes.length);
    bytes.slice(width).forEach((byte, i) => (this.bytes[at - (at % this.page) + ((at + i) % this.page)] = byte));
    if (bytes.length > width) this.busyUntil = now() + 5;
  }

  read(length: number) {
    this.asRead = this.bytes.slice(0, 2 * this.page);
    return Array.from({ length }, () => this.bytes[this.pointer++ % this.bytes.length]);
  }
}

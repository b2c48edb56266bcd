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
  protected readonly bytes: Uint8Array;
  protected pointer = 0;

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

/** A 24C16, which takes an offset's high three bits from its bus address. */
export class Eeprom24c16Chip extends EepromChip {
  constructor() {
    super(2048, 16);
  }

  override transfer(address: number, out: number[], length: number) {
    return super.transfer(address, [address & 7, ...out], length);
  }

  /** Its bytes at the end of the first block and the start of the second, each as it was when it was last read. */
  readonly seam: number[] = [];

  override read(length: number) {
    const from = this.pointer;
    for (let at = from; at < from + length; at++) if (at >= 254 && at < 258) this.seam[at - 254] = this.bytes[at];
    return super.read(length);
  }
}

/** An MT25QL128, of which only the first two sectors are modelled. The rest read as zeros. */
export class FlashChip extends Chip {
  readonly bytes = new Uint8Array(8192);
  offsetBytes = 3;
  private isEnabled = false;
  private isDown = false;
  private last = 0;
  private unfinished: Uint8Array | undefined;

  /** A program or an erase that is cut short leaves its bytes spoilt. */
  powerOn() {
    if (now() < this.busyUntil) this.unfinished?.fill(0x24);
    [this.isEnabled, this.isDown, this.offsetBytes, this.busyUntil] = [false, false, 3, 0];
  }

  write(bytes: number[]) {
    this.exchange(bytes);
  }

  read(): number[] {
    throw new Error('A flash has no I2C.');
  }

  override exchange(out: number[]) {
    const [opcode] = out;
    const reply = (from: number, byteAt: (i: number) => number) =>
      out.map((_, i) => (i < from ? 0xff : byteAt(i - from)));
    const silence = out.map(() => 0xff);
    const isBusy = now() < this.busyUntil;
    if (this.isDown && opcode !== 0xab) return silence;
    if (opcode === 0x05) return reply(1, () => (isBusy ? 3 : this.isEnabled ? 2 : 0));
    if (isBusy) return silence;
    if (opcode === 0x9f) return reply(1, (i) => [0x20, 0xba, 0x18][i]);
    const start = 1 + this.offsetBytes;
    const at = out.slice(1, start).reduce((all, byte) => all * 256 + byte, 0) % 2 ** 24;
    if (opcode === 0x03) return reply(start, (i) => this.bytes[at + i] ?? 0);
    if (opcode === 0x99 && this.last === 0x66) this.powerOn();
    if (opcode === 0x06 || opcode === 0x04) this.isEnabled = opcode === 0x06;
    if (opcode === 0xb9 || opcode === 0xab) this.isDown = opcode === 0xb9;
    if (this.isEnabled && (opcode === 0xb7 || opcode === 0xe9)) this.offsetBytes = opcode === 0xb7 ? 4 : 3;
    if (this.isEnabled && opcode === 0x02) {
      const page = this.work(at, 256, 0.5);
      out.slice(start).forEach((byte, i) => (page[(at + i) % 256] &= byte));
    }
    if (this.isEnabled && opcode === 0x20 && out.length === start) this.work(at, 4096, 50).fill(0xff);
    this.last = opcode;
    return silence;
  }

  private work(at: number, span: number, ms: number) {
    [this.isEnabled, this.busyUntil] = [false, now() + ms];
    return (this.unfinished = this.bytes.subarray(at - (at % span), at - (at % span) + span));
  }
}

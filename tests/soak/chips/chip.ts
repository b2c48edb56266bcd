/** The chips in this folder follow their datasheets at the wire, and share no code with the library or its mock. */
import type { Random } from '../../model/random-map';
import { now } from '../clock';

/** What a chip throws where it gives no acknowledge. */
export const NO_ACK = Symbol('no acknowledge');

export abstract class Chip {
  /** It acknowledges nothing until then. */
  busyUntil = 0;

  /** Puts it in its state after a loss of power. */
  abstract powerOn(): void;
  abstract write(bytes: number[]): void;
  abstract read(length: number): number[];
  /** Changes what it measures. */
  drift?(random: Random): void;
  /** Finishes the conversions that have ended by now. */
  settle(): void {}
  /** One selection on SPI. */
  exchange?(out: number[]): number[];

  /** One transaction on I2C. */
  transfer(_address: number, out: number[], length: number): number[] {
    if (now() < this.busyUntil) throw NO_ACK;
    if (out.length > 0) this.write(out);
    return length > 0 ? this.read(length) : [];
  }
}

/** Registers of one byte, behind a pointer that advances. */
export abstract class ByteChip extends Chip {
  readonly registers = new Uint8Array(256);
  protected pointer = 0;

  write([pointer, ...data]: number[]) {
    this.pointer = pointer;
    for (const byte of data) this.store(this.advance(), byte);
  }

  read(length: number) {
    return Array.from({ length }, () => this.load(this.advance()));
  }

  protected preset(values: Record<number, number | number[]>) {
    this.registers.fill(0);
    this.pointer = 0;
    for (const [at, bytes] of Object.entries(values)) this.registers.set([bytes].flat(), Number(at));
  }

  protected store(at: number, byte: number) {
    this.registers[at] = byte;
  }

  protected load(at: number) {
    return this.registers[at];
  }

  protected after(at: number) {
    return (at + 1) & 0xff;
  }

  private advance() {
    const at = this.pointer;
    this.pointer = this.after(at);
    return at;
  }
}

/** Registers of 16 bits, high byte first, behind a pointer that stays. */
export abstract class WordChip extends Chip {
  words: number[] = [];
  protected pointer = 0;

  write([pointer, high, low = 0]: number[]) {
    this.pointer = pointer;
    if (high !== undefined) this.store(pointer, (high << 8) | low);
  }

  read(length: number) {
    return bigEndian(this.load(this.pointer)).slice(0, length);
  }

  protected abstract store(at: number, word: number): void;

  protected load(at: number) {
    return this.words[at];
  }
}

export const bigEndian = (word: number) => [(word >> 8) & 0xff, word & 0xff];
export const littleEndian = (word: number) => bigEndian(word).reverse();
export const clamp = (value: number, low: number, high: number) => Math.min(high, Math.max(low, Math.round(value)));
export const between = (random: Random, low: number, high: number) => low + ((high - low) * random(10_000)) / 10_000;

export function crc8(bytes: number[], polynomial: number, crc: number): number {
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? polynomial : 0)) & 0xff;
  }
  return crc;
}

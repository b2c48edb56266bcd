/** The chips of the drivers that docs/contributing.md gives as models. */
import type { Random } from '../../model/random-map';
import { now } from '../clock';
import { between, Chip, crc8, WordChip } from './chip';

export class Aht20Chip extends Chip {
  celsius = 0;
  percent = 0;
  private result = [0, 0, 0, 0, 0];
  private endsAt = Infinity;

  powerOn() {
    [this.result, this.endsAt, this.busyUntil] = [[0, 0, 0, 0, 0], Infinity, now() + 20];
  }

  override drift(random: Random) {
    [this.celsius, this.percent] = [between(random, -20, 60), between(random, 5, 95)];
  }

  override settle() {
    if (now() < this.endsAt) return;
    const [h, t] = [this.percent / 100, (this.celsius + 50) / 200].map((part) => Math.round(part * 2 ** 20));
    this.result = [h >> 12, h >> 4, (h << 4) | (t >> 16), t >> 8, t].map((byte) => byte & 0xff);
    this.endsAt = Infinity;
  }

  write([command]: number[]) {
    if (command === 0xba) this.powerOn();
    // A little over the datasheet's 80 ms, so that a driver must look at the busy bit.
    if (command === 0xac) this.endsAt = now() + 85;
  }

  read(length: number) {
    const bytes = [this.endsAt < Infinity ? 0x98 : 0x18, ...this.result];
    return [...bytes, crc8(bytes, 0x31, 0xff)].slice(0, length);
  }
}

/** Across a shunt of 0.1 Ω. */
export class Ina226Chip extends WordChip {
  amperes = 0;
  volts = 0;
  private endsAt = 0;

  powerOn() {
    [this.words, this.pointer] = [Object.assign([0x4127, 0, 0, 0, 0, 0, 0, 0], { 0xfe: 0x5449, 0xff: 0x2260 }), 0];
    this.convert();
  }

  override drift(random: Random) {
    [this.amperes, this.volts] = [between(random, -0.7, 0.7), between(random, 3, 30)];
  }

  override settle() {
    if (now() < this.endsAt) return;
    const { words } = this;
    if (words[0] & 1) words[1] = Math.round((this.amperes * 0.1) / 2.5e-6) & 0xffff;
    if (words[0] & 2) words[2] = Math.round(this.volts / 1.25e-3);
    words[6] |= 8;
    if (words[0] & 4) this.convert();
    else this.endsAt = Infinity;
  }

  protected store(at: number, word: number) {
    if (at === 5) this.words[5] = word & 0x7fff;
    if (at !== 0) return;
    if (word & 0x8000) return this.powerOn();
    this.words[0] = 0x4000 | (word & 0x0fff);
    if (word & 3) this.words[6] &= ~8;
    this.convert();
  }

  protected override load(at: number) {
    const word = this.words[at];
    if (at === 6) this.words[6] &= ~8;
    return word;
  }

  private convert() {
    const [config] = this.words;
    const msOf = (shift: number) => [0.14, 0.204, 0.332, 0.588, 1.1, 2.116, 4.156, 8.244][(config >> shift) & 7];
    const averages = [1, 4, 16, 64, 128, 256, 512, 1024][(config >> 9) & 7];
    this.endsAt = config & 3 ? now() + averages * ((config & 1 ? msOf(3) : 0) + (config & 2 ? msOf(6) : 0)) : Infinity;
  }
}

export class Tmp117Chip extends WordChip {
  celsius = 0;
  private endsAt = 0;

  powerOn() {
    [this.words, this.pointer] = [Object.assign([0x8000, 0x0220, 0x6000, 0x8000, 0, 0, 0, 0], { 0x0f: 0x0117 }), 0];
    this.convert();
  }

  override drift(random: Random) {
    this.celsius = between(random, -40, 120);
  }

  override settle() {
    if (now() < this.endsAt) return;
    const { words } = this;
    words[0] = (Math.round(this.celsius * 128) + words[7]) & 0xffff;
    words[1] |= 0x2000;
    if (words[1] & 0x400) words[1] &= ~0x800;
    this.convert();
  }

  protected store(at: number, word: number) {
    if (at !== 1) return void (this.words[at] = word);
    if (word & 2) return this.powerOn();
    this.words[1] = (this.words[1] & 0xf000) | (word & 0x0ffc);
    this.convert();
  }

  protected override load(at: number) {
    const word = this.words[at];
    if (at <= 1) this.words[1] &= ~0x2000;
    return word;
  }

  private convert() {
    const config = this.words[1];
    this.endsAt = (config & 0xc00) === 0x400 ? Infinity : now() + [15.5, 125, 500, 1000][(config >> 5) & 3];
  }
}

/** Pins 4 to 7 have buttons to ground. */
export class Pcf8574Chip extends Chip {
  latches = 0xff;
  pressed = 0;

  powerOn() {
    this.latches = 0xff;
  }

  override drift(random: Random) {
    this.pressed = random(16) << 4;
  }

  write(bytes: number[]) {
    this.latches = bytes.at(-1)!;
  }

  read(length: number) {
    return new Array<number>(length).fill(this.latches & ~this.pressed);
  }
}

import type { Random } from '../../model/random-map';
import { now } from '../clock';
import { between, Chip, clamp, NO_ACK, WordChip } from './chip';

export class Ads1115Chip extends WordChip {
  volts = [0, 0, 0, 0];
  private conversion: { config: number; endsAt: number } | undefined;

  powerOn() {
    [this.words, this.pointer, this.conversion] = [[0, 0x0583, 0x8000, 0x7fff], 0, undefined];
  }

  override drift(random: Random) {
    this.volts = this.volts.map(() => between(random, 0.1, 0.9));
  }

  override settle() {
    if (!this.conversion || now() < this.conversion.endsAt) return;
    const { config } = this.conversion;
    const [a, b, c, d] = this.volts;
    const input = [a - b, a - d, b - d, c - d, a, b, c, d][(config >> 12) & 7];
    const fullScale = [6.144, 4.096, 2.048, 1.024, 0.512][(config >> 9) & 7] ?? 0.256;
    this.words[0] = clamp((input / fullScale) * 0x8000, -0x8000, 0x7fff);
    this.conversion = undefined;
    if (!(this.words[1] & 0x100)) this.convert();
  }

  protected store(at: number, word: number) {
    if (at > 0) this.words[at] = at === 1 ? word & 0x7fff : word;
    if (at === 1 && !this.conversion && (word & 0x8000 || !(word & 0x100))) this.convert();
  }

  protected override load(at: number) {
    return this.words[at] | (at === 1 && !this.conversion ? 0x8000 : 0);
  }

  private convert() {
    const config = this.words[1];
    this.conversion = { config, endsAt: now() + 1000 / [8, 16, 32, 64, 128, 250, 475, 860][(config >> 5) & 7] };
  }
}

/** Across a shunt of 0.1 Ω. */
export class Ina219Chip extends WordChip {
  amperes = 0;
  volts = 0;
  private endsAt = 0;

  powerOn() {
    [this.words, this.pointer] = [[0x399f, 0, 0, 0, 0, 0], 0];
    this.convert();
  }

  override drift(random: Random) {
    [this.amperes, this.volts] = [between(random, 0.1, 0.7), between(random, 3, 14)];
  }

  override settle() {
    if (now() < this.endsAt) return;
    const [config, , , , , calibration] = this.words;
    const shunt = clamp(this.amperes * 0.1 * 1e5, 0, 4000 << ((config >> 11) & 3));
    const bus = Math.round(this.volts / 0.004);
    const current = Math.trunc((shunt * calibration) / 4096);
    const flags = 0b10 | Number(current > 0x7fff);
    this.words = [config, shunt, (bus << 3) | flags, Math.trunc((current * bus) / 5000), current, calibration];
    if (config & 4) this.convert();
    else this.endsAt = Infinity;
  }

  protected store(at: number, word: number) {
    if (at === 5) this.words[5] = word & 0xfffe;
    if (at !== 0) return;
    if (word & 0x8000) return this.powerOn();
    this.words[0] = word;
    if (word & 3) this.words[2] &= ~0b10;
    this.convert();
  }

  protected override load(at: number) {
    if (at === 3) this.words[2] &= ~0b10;
    return this.words[at];
  }

  private convert() {
    const [config] = this.words;
    const msOf = (code: number) => (code & 8 ? 0.532 * 2 ** (code & 7) : [0.084, 0.148, 0.276, 0.532][code & 3]);
    this.endsAt = config & 3 ? now() + msOf((config >> 7) & 15) + msOf((config >> 3) & 15) : Infinity;
  }
}

export class Mcp3008Chip extends Chip {
  /** As parts of the reference voltage. */
  inputs = new Array<number>(8).fill(0);

  powerOn() {}

  write(): never {
    throw NO_ACK;
  }

  read(): never {
    throw NO_ACK;
  }

  override drift(random: Random) {
    this.inputs = this.inputs.map(() => between(random, 0.1, 0.9));
  }

  /** After the start bit come four bits of the channel, a clock to sample, a null bit and the result. */
  override exchange(out: number[]) {
    const sent = out.map((byte) => byte.toString(2).padStart(8, '0')).join('');
    const start = sent.indexOf('1');
    const channel = parseInt(sent.slice(start + 2, start + 5), 2);
    const input = this.inputs[channel] - (sent[start + 1] === '1' ? 0 : this.inputs[channel ^ 1]);
    const result = Math.max(0, Math.floor(input * 1024)).toString(2);
    const reply = ('1'.repeat(start + 6) + result.padStart(11, '0')).padEnd(sent.length, '0');
    return out.map((_, i) => parseInt(reply.slice(8 * i, 8 * i + 8), 2));
  }
}

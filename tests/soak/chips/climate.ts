import type { Random } from '../../model/random-map';
import { now } from '../clock';
import { between, bigEndian, ByteChip, Chip, crc8, littleEndian, NO_ACK, WordChip } from './chip';

const T = [27504, 26435, -1000];
const P = [36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000];
const H = [75, 362, 0, 329, 50, 30];

/** Its world is what its converter gives. The IIR filter is a setting here, and smooths nothing. */
export class Bme280Chip extends ByteChip {
  private raw = { t: 0, p: 0, h: 0 };
  private humiditySamples = 0;
  private endsAt = Infinity;

  /** By the datasheet's formulas in floating point. The driver has those in integers. */
  get climate() {
    const { t, p, h } = this.raw;
    const fine = (t / 16384 - T[0] / 1024) * T[1] + (t / 131072 - T[0] / 8192) ** 2 * T[2];
    const x = fine / 2 - 64000;
    const offset = ((x * x * P[5]) / 32768 + x * P[4] * 2) / 4 + P[3] * 65536;
    const divisor = (1 + ((P[2] * x * x) / 524288 + P[1] * x) / 524288 / 32768) * P[0];
    const pa = ((1048576 - p - offset / 4096) * 6250) / divisor;
    const y = fine - 76800;
    const rh =
      (h - (H[3] * 64 + (H[4] / 16384) * y)) *
      ((H[1] / 65536) * (1 + (H[5] / 67108864) * y * (1 + (H[2] / 67108864) * y)));
    return {
      temperature: fine / 5120,
      pressure: pa + ((P[8] * pa * pa) / 2147483648 + (pa * P[7]) / 32768 + P[6]) / 16,
      humidity: rh * (1 - (H[0] * rh) / 524288),
    };
  }

  powerOn() {
    this.preset({
      0x88: [...T, ...P].flatMap(littleEndian),
      0xa1: H[0],
      0xd0: 0x60,
      0xe1: [...littleEndian(H[1]), H[2], H[3] >> 4, (H[3] & 15) | ((H[4] & 15) << 4), H[4] >> 4, H[5]],
      0xf7: [0x80, 0, 0, 0x80, 0, 0, 0x80, 0],
    });
    [this.humiditySamples, this.endsAt, this.busyUntil] = [0, Infinity, now() + 2];
  }

  override drift(random: Random) {
    this.raw = { t: 480_000 + random(40_000), p: 400_000 + random(30_000), h: 26_000 + random(6000) };
  }

  override settle() {
    if (now() < this.endsAt) return;
    const control = this.registers[0xf4];
    const wide = (raw: number, isOn: number) =>
      isOn ? [raw >> 12, (raw >> 4) & 0xff, (raw << 4) & 0xff] : [0x80, 0, 0];
    const { t, p, h } = this.raw;
    const humidity = bigEndian(this.humiditySamples ? h : 0x8000);
    this.registers.set([...wide(p, control & 0x1c), ...wide(t, control & 0xe0), ...humidity], 0xf7);
    if ((control & 3) === 3) return;
    this.registers[0xf4] &= ~3;
    this.endsAt = Infinity;
  }

  /** A write is pairs of an address and a byte. */
  override write(bytes: number[]) {
    this.pointer = bytes[0];
    for (let i = 1; i < bytes.length; i += 2) this.store(bytes[i - 1], bytes[i]);
  }

  override exchange(out: number[]) {
    if (now() < this.busyUntil) return out.map(() => 0xff);
    const isRead = out[0] & 0x80;
    this.write(isRead ? [out[0]] : out.map((byte, i) => (i % 2 ? byte : byte | 0x80)));
    return isRead ? [0xff, ...this.read(out.length - 1)] : out.map(() => 0xff);
  }

  protected override load(at: number) {
    return at === 0xf3 ? (now() < this.endsAt && this.endsAt < Infinity ? 8 : 0) : this.registers[at];
  }

  protected override store(at: number, byte: number) {
    if (at === 0xe0 && byte === 0xb6) this.powerOn();
    if (at === 0xf2 || (at === 0xf5 && (this.registers[0xf4] & 3) !== 3)) this.registers[at] = byte;
    if (at !== 0xf4) return;
    this.registers[at] = byte;
    this.humiditySamples = this.registers[0xf2] & 7;
    const codes = [byte >> 5, (byte >> 2) & 7, this.humiditySamples];
    this.endsAt = byte & 3 ? codes.reduce((ms, code) => ms + 2 * Math.min(16, (1 << code) >> 1), now() + 2) : Infinity;
  }
}

export class Lm75Chip extends WordChip {
  celsius = 0;
  private endsAt = 0;

  powerOn() {
    [this.words, this.pointer, this.endsAt] = [[0, 0, 0x4b00, 0x5000], 0, now() + 100];
  }

  override drift(random: Random) {
    this.celsius = (10 + random(80)) / 2;
  }

  override settle() {
    if (now() >= this.endsAt && !(this.words[1] & 0x100)) this.words[0] = this.celsius * 256;
  }

  /** The configuration is one byte, which stands in the high half of its word. */
  protected store(at: number, word: number) {
    if (at === 1 && this.words[1] & 0x100) this.endsAt = now() + 100;
    if (at > 0) this.words[at] = word & (at === 1 ? 0x1f00 : 0xff80);
  }
}

export class Mlx90614Chip extends Chip {
  world = { objectTemperature: 0, ambientTemperature: 0 };
  emissivity = 0xffff;
  private command = 0;
  private validAt = 0;

  powerOn() {
    this.validAt = now() + 250;
  }

  override drift(random: Random) {
    this.world = { objectTemperature: between(random, -20, 200), ambientTemperature: between(random, 0, 40) };
  }

  /** An EEPROM cell takes a word only once it is erased. */
  write(bytes: number[]) {
    const [command, low, high] = bytes;
    this.command = command;
    if (bytes.length === 1) return;
    if (crc8([0xb4, ...bytes], 7, 0) !== 0 || command !== 0x24) throw NO_ACK;
    const word = low | (high << 8);
    this.emissivity = word === 0 ? 0 : this.emissivity | word;
    this.busyUntil = now() + 5;
  }

  read() {
    const celsius = this.command === 6 ? this.world.ambientTemperature : this.world.objectTemperature;
    const measured = now() < this.validAt ? 0 : Math.round((celsius + 273.15) * 50);
    const data = littleEndian(this.command === 0x24 ? this.emissivity : measured);
    return [...data, crc8([0xb4, this.command, 0xb5, ...data], 7, 0)];
  }
}

export class Bh1750Chip extends Chip {
  lux = 0;
  time = 69;
  private count = 0;
  private measurement: { countsPerLux: number; endsAt: number } | undefined;

  powerOn() {
    [this.time, this.count, this.measurement] = [69, 0, undefined];
  }

  override drift(random: Random) {
    this.lux = between(random, 50, 5000);
  }

  override settle() {
    if (!this.measurement || now() < this.measurement.endsAt) return;
    this.count = Math.min(0xffff, Math.round(this.lux * this.measurement.countsPerLux));
    this.measurement = undefined;
  }

  write([opcode]: number[]) {
    if (opcode >> 3 === 0b01000) this.time = (this.time & 0x1f) | ((opcode & 7) << 5);
    if (opcode >> 5 === 0b011) this.time = (this.time & 0xe0) | (opcode & 0x1f);
    if (opcode >> 4 !== 2) return;
    const stretch = this.time / 69;
    const endsAt = now() + (opcode === 0x23 ? 16 : 120) * stretch;
    this.measurement = { countsPerLux: (opcode === 0x21 ? 2.4 : 1.2) * stretch, endsAt };
  }

  read() {
    return bigEndian(this.count);
  }
}

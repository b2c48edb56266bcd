import type { Random } from '../../model/random-map';
import { now } from '../clock';
import { between, bigEndian, ByteChip, clamp, littleEndian, NO_ACK } from './chip';

const vector = (random: Random, limit: number) => [0, 1, 2].map(() => between(random, -limit, limit));

export class Adxl345Chip extends ByteChip {
  /** In g. */
  acceleration = [0, 0, 0];
  private sampleAt = 0;

  powerOn() {
    this.preset({ 0x00: 0xe5, 0x2c: 0x0a });
  }

  override drift(random: Random) {
    this.acceleration = vector(random, 1.5);
  }

  override settle() {
    if (!(this.registers[0x2d] & 8) || now() < this.sampleAt) return;
    const format = this.registers[0x31];
    const bits = format & 8 ? 10 + (format & 3) : 10;
    const selfTest = format & 0x80 ? 0.5 : 0;
    const limit = 2 ** (bits - 1);
    const steps = this.acceleration.map((g) =>
      clamp(((g + selfTest) * limit) / (2 << (format & 3)), -limit, limit - 1),
    );
    this.registers.set(
      steps.flatMap((value) => littleEndian(format & 4 ? value << (16 - bits) : value)),
      0x32,
    );
    this.sampleAt = now() + this.periodMs;
  }

  override exchange([header, ...data]: number[]) {
    if (data.length > 1 && !(header & 0x40)) throw new Error('A burst needs the MB bit.');
    this.write([header & 0x3f, ...(header & 0x80 ? [] : data)]);
    return [0xff, ...(header & 0x80 ? this.read(data.length) : data.map(() => 0xff))];
  }

  protected override store(at: number, byte: number) {
    if (at === 0x2d && !(this.registers[at] & 8)) this.sampleAt = now() + 1.1 + this.periodMs;
    if ((at >= 0x1d && at <= 0x31) || at === 0x38) this.registers[at] = byte;
  }

  private get periodMs() {
    return 2 ** (15 - (this.registers[0x2c] & 15)) / 3.2;
  }
}

export class Mpu6050Chip extends ByteChip {
  /** In g, °/s and °C. */
  acceleration = [0, 0, 0];
  rotation = [0, 0, 0];
  celsius = 0;
  private sampleAt = 0;

  powerOn() {
    this.preset({ 0x6b: 0x40, 0x75: 0x68 });
  }

  override drift(random: Random) {
    [this.acceleration, this.rotation, this.celsius] = [
      vector(random, 1.5),
      vector(random, 200),
      between(random, 0, 50),
    ];
  }

  override settle() {
    const { registers } = this;
    if (registers[0x6b] & 0x40 || now() < this.sampleAt) return;
    const words = [
      ...this.acceleration.map((g) => g * (16384 >> ((registers[0x1c] >> 3) & 3))),
      (this.celsius - 36.53) * 340,
      ...this.rotation.map((rate) => rate * [131, 65.5, 32.8, 16.4][(registers[0x1b] >> 3) & 3]),
    ];
    registers.set(words.map(Math.round).flatMap(bigEndian), 0x3b);
    this.sampleAt = now() + (1 + registers[0x19]) / (registers[0x1a] & 7 ? 1 : 8);
  }

  protected override store(at: number, byte: number) {
    if (at === 0x6b && byte & 0x80) return this.powerOn();
    if (at === 0x6b && this.registers[at] & 0x40) this.sampleAt = now() + 30;
    this.registers[at] = byte;
  }
}

export class LidarChip extends ByteChip {
  centimetres = 0;
  private endsAt = Infinity;

  powerOn() {
    this.preset({ 0x01: 0x20, 0x02: 0x80, 0x04: 0x08, 0x11: 0x01, 0x12: 0x05, 0x45: 0x14, 0x65: 0x80 });
    [this.endsAt, this.busyUntil] = [Infinity, now() + 22];
  }

  override drift(random: Random) {
    this.centimetres = 20 + random(3000);
  }

  override settle() {
    if (now() < this.endsAt) return;
    this.registers.set(bigEndian(this.centimetres), 0x0f);
    [this.registers[0x01], this.endsAt] = [0x20, Infinity];
  }

  override transfer(address: number, out: number[], length: number) {
    // It takes no repeated start.
    if (out.length > 0 && length > 0) throw NO_ACK;
    return super.transfer(address, out, length);
  }

  protected override after(at: number) {
    return at & 0x80 ? at + 1 : at;
  }

  protected override load(at: number) {
    return this.registers[at & 0x7f];
  }

  protected override store(at: number, byte: number) {
    if (at & 0x7f) this.registers[at & 0x7f] = byte;
    else if (byte === 0) this.powerOn();
    else [this.registers[0x01], this.endsAt] = [0x21, now() + 2];
  }
}

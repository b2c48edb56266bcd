import type { Random } from '../../model/random-map';
import { now } from '../clock';
import { between, bigEndian, Chip, crc8, NO_ACK } from './chip';

export const withCrc = (word: number) => [...bigEndian(word), crc8(bigEndian(word), 0x31, 0xff)];
const ticks = (value: number, low: number, span: number) => Math.round(((value - low) * 0xffff) / span);

/** A command makes it deaf for a time, and leaves a reply that can be read once. */
abstract class SensirionChip extends Chip {
  climate = { temperature: 0, humidity: 0 };
  private reply: number[] = [];

  override drift(random: Random) {
    this.climate = { temperature: between(random, 5, 40), humidity: between(random, 20, 90) };
  }

  read(length: number) {
    if (this.reply.length === 0) throw NO_ACK;
    return this.reply.splice(0).flatMap(withCrc).slice(0, length);
  }

  protected answer(ms: number, ...words: number[]) {
    [this.busyUntil, this.reply] = [now() + ms, words];
  }
}

export class Sht3xChip extends SensirionChip {
  isHeating = false;
  /** Whether the last measurement was. */
  wasHeated = false;
  private isPeriodic = false;

  powerOn() {
    this.isHeating = this.isPeriodic = false;
    this.answer(1);
  }

  write([high, low]: number[]) {
    const command = (high << 8) | low;
    const { temperature, humidity } = this.climate;
    if (command === 0x2400) this.wasHeated = this.isHeating;
    if (command === 0x3093 || command === 0x2130) this.isPeriodic = command === 0x2130;
    else if (command === 0xf32d) this.answer(0, this.isHeating ? 0x2000 : 0);
    else if (this.isPeriodic) throw NO_ACK;
    else if (command === 0x2400)
      this.answer(15, ticks(temperature + (this.isHeating ? 3 : 0), -45, 175), ticks(humidity, 0, 100));
    else if (command === 0x306d || command === 0x3066) this.isHeating = command === 0x306d;
    else if (command === 0x30a2) this.powerOn();
    else throw NO_ACK;
  }
}

export class Sht4xChip extends SensirionChip {
  powerOn() {
    this.answer(1);
  }

  write([command]: number[]) {
    const { temperature, humidity } = this.climate;
    if (command === 0xfd) this.answer(8.3, ticks(temperature, -45, 175), ticks(humidity, -6, 125));
    else if (command === 0x94) this.powerOn();
    else throw NO_ACK;
  }
}

export class Scd4xChip extends SensirionChip {
  co2 = 0;
  wasIdleWhenRead = false;
  private isPoweredDown = false;
  /** By the command that sets them. */
  settings: Record<number, number> = {};
  private nextSampleAt = Infinity;
  private sample: number[] | undefined;

  get isMeasuring() {
    return this.nextSampleAt < Infinity;
  }

  powerOn() {
    this.settings = { 0x2416: 1, 0x2427: 0, 0xe000: 1013 };
    [this.nextSampleAt, this.sample] = [Infinity, undefined];
    this.isPoweredDown = false;
    this.answer(30);
  }

  override drift(random: Random) {
    super.drift(random);
    this.co2 = 400 + random(2000);
  }

  override settle() {
    if (now() < this.nextSampleAt) return;
    this.sample = [this.co2, ticks(this.climate.temperature, -45, 175), ticks(this.climate.humidity, 0, 100)];
    this.nextSampleAt += 5000 * (1 + Math.floor((now() - this.nextSampleAt) / 5000));
  }

  write([high, low, ...data]: number[]) {
    const command = (high << 8) | low;
    if (this.isPoweredDown) {
      this.isPoweredDown = command !== 0x36f6;
      if (!this.isPoweredDown) this.answer(30);
      throw NO_ACK;
    }
    if (this.isMeasuring && ![0xec05, 0xe4b8, 0x3f86, 0xe000].includes(command)) throw NO_ACK;
    switch (command) {
      case 0x21b1:
        [this.nextSampleAt, this.sample] = [now() + 5000, undefined];
        return this.answer(0);
      case 0x3f86:
        this.nextSampleAt = Infinity;
        return this.answer(500);
      case 0x36e0:
        this.isPoweredDown = true;
        return this.answer(1);
      case 0xe4b8:
        return this.answer(1, this.sample ? 0x8006 : 0x8000);
      case 0xec05:
        this.wasIdleWhenRead = !this.isMeasuring;
        this.answer(1, ...(this.sample ?? []));
        this.sample = undefined;
        return;
      case 0x2313:
      case 0x2322:
        return this.answer(1, this.settings[command === 0x2313 ? 0x2416 : 0x2427]);
      default:
        if (!(command in this.settings) || crc8(data, 0x31, 0xff) !== 0) throw NO_ACK;
        this.settings[command] = (data[0] << 8) | data[1];
        return this.answer(1);
    }
  }
}

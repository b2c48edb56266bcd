import { Bits, Chip, Command, Device, pause, ReadOnly, recall, register, Split, WriteOnly } from '../index';
import { refusal } from './refusal';

const COUNT = register(0x00, { name: 'DATA', width: 2, example: 360, i2c: { header: [] } });
const TIME_HIGH = register(0x40, { name: 'MTREG_HIGH', reset: 2, remember: true, i2c: { header: '01000' } });
const TIME_LOW = register(0x60, { name: 'MTREG_LOW', reset: 5, remember: true, i2c: { header: '011' } });

const TIME = { min: 31, max: 254 };
const DEFAULT_TIME = 69;

/** By resolution, at the default time. The coarse mode counts in fours. */
const MODES = {
  0.5: { start: 'startFine', countsPerLux: 2.4, longestMs: 180, fullScale: 0xffff },
  1: { start: 'startNormal', countsPerLux: 1.2, longestMs: 180, fullScale: 0xffff },
  4: { start: 'startCoarse', countsPerLux: 1.2, longestMs: 24, fullScale: 0xfffc },
} as const;

/**
 * BH1750 ambient light sensor. Its settings cannot be read back, so the driver holds them, and `measure` sends them.
 * The measurement time goes with every measurement if it is not the default, or if the bus is shared.
 *
 * **Under `supervise`:** it needs no `setUp`.
 *
 * **The chip cannot reveal** a restart in the middle of a measurement, or a dead line of zeros: both give 0 lx. Nor
 * does it reveal another program's measurement during yours, unless both programs use `exclusive` on a shared bus.
 *
 * **Simulated:** `world.lux` is the light.
 *
 * @example
 * const sensor = new Bh1750(bus);
 * sensor.resolution = 0.5;
 * const lux = await sensor.measure();
 */
@Chip({ address: 0x23 })
export class Bh1750 extends Device {
  /** The last result, in steps that depend on the settings. Reading it measures nothing. */
  @ReadOnly @Bits(COUNT, 0, 15) readonly count!: number;
  /** The measurement time in the chip. `measure` keeps it at `measurementTime`. */
  // prettier-ignore
  @WriteOnly @Split([[TIME_HIGH, 0, 2], [TIME_LOW, 0, 4]], TIME) timeRegister!: number;

  /** Measures once at a resolution of 1 lx, and then powers down. */
  @Command(0x20) private readonly startNormal!: () => Promise<void>;
  /** Measures once at a resolution of 0.5 lx, and then powers down. */
  @Command(0x21) private readonly startFine!: () => Promise<void>;
  /** Measures once at a resolution of 4 lx, and then powers down. */
  @Command(0x23) private readonly startCoarse!: () => Promise<void>;

  #resolution: 0.5 | 1 | 4 = 1;
  #measurementTime = DEFAULT_TIME;

  /** 0.5, 1 or 4 lx; by default 1. With 0.5 the range is halved, and with 4 a measurement takes 24 ms and not 180. */
  get resolution(): 0.5 | 1 | 4 {
    return this.#resolution;
  }

  set resolution(lux: 0.5 | 1 | 4) {
    if (![0.5, 1, 4].includes(lux)) throw refusal(this, 'resolution', 'Give 0.5, 1 or 4 lx.', lux);
    this.#resolution = lux;
  }

  /** From 31 to 254; by default 69. Twice as much takes twice as long, and halves both the step and the range. */
  get measurementTime(): number {
    return this.#measurementTime;
  }

  set measurementTime(time: number) {
    if (!Number.isInteger(time) || time < TIME.min || time > TIME.max) {
      throw refusal(this, 'measurementTime', `Give a whole number from ${TIME.min} to ${TIME.max}.`, time);
    }
    this.#measurementTime = time;
  }

  /**
   * Measures once, in lx, with the settings as they are at the call. The chip then powers down. Concurrent calls take
   * turns. Light at or beyond the range's end is a `ValueError`.
   */
  measure(): Promise<number> {
    const { start, countsPerLux, longestMs, fullScale } = MODES[this.#resolution];
    const time = this.#measurementTime;
    return this.exclusive(async () => {
      // Even the default time is sent once, since the chip keeps what an earlier program gave it. Any other time is
      // sent always, since a power cycle would end it unseen.
      if (time !== DEFAULT_TIME || recall<Bh1750, 'timeRegister'>(this, 'timeRegister') !== time) {
        await this.writeFieldsAsync({ timeRegister: time });
      }
      await this[start]();
      // An early read would give the result before this one.
      await pause(this, Math.ceil((longestMs * time) / DEFAULT_TIME));
      const { count } = await this.readFieldsAsync('count');
      const lux = (count / countsPerLux) * (DEFAULT_TIME / time);
      if (count < fullScale) return lux;
      const message = `The light is at or beyond ${Math.round(lux)} lx, the end of the range. Lower measurementTime.`;
      throw refusal(this, 'count', message, lux);
    });
  }
}

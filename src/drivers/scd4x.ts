import { Bits, BusError, Chip, Command, Device, NotKept, ReadHasEffect, ReadOnly, register } from '../index';
import { ResetsChip, TimeoutError, WriteOnly, type Codec, type WaitOptions } from '../index';
import { IF_RESTARTED, notStarted, placeIn, refusal } from './refusal';
import { CELSIUS, FULL_SCALE, PERCENT, WORD_CRC, type Climate } from './sensirion';

/** What an {@link Scd4x} measures. */
export interface Scd4xMeasurement extends Climate {
  /** In ppm. */
  readonly co2: number;
}

const SAMPLE = register(0xec05, { name: 'MEASUREMENT', width: 6, example: 0x01f4_6666_8000 });
const STATUS = register(0xe4b8, { name: 'DATA_READY', example: 0x8006 });
const ALTITUDE = register(0x2322, { name: 'ALTITUDE', writeAddress: 0x2427 });
const OFFSET = register(0x2318, { name: 'TEMPERATURE_OFFSET', writeAddress: 0x241d, reset: 0x05da });
const SELF_CALIBRATION = register(0x2313, { name: 'SELF_CALIBRATION', writeAddress: 0x2416, reset: 1 });
const PRESSURE = register(0xe000, { name: 'AMBIENT_PRESSURE' });
const SERIAL = register(0x3682, { name: 'SERIAL', width: 6, example: 0x1234_5678_9abc });

const MAX_PPM = 40_000;
const MAX_METRES = 3000;
/** A sample comes every 5 s. */
const POLLING = { timeoutMs: 7000, intervalMs: 100 };

const measuredPpm: Codec<number> = {
  decode(raw) {
    if (raw === 0) throw new Error('0 ppm marks a sample without CO2; measure again');
    if (raw >= MAX_PPM) throw new Error(`the CO2 is at or beyond ${MAX_PPM} ppm, the end of the range`);
    return raw;
  },
  encode: (ppm) => Math.round(ppm),
};
const anyBit: Codec<boolean> = { decode: (raw) => raw !== 0, encode: Number };

/**
 * SCD40 and SCD41 carbon dioxide sensors. Between `start` and `stop` the chip refuses its settings and its serial number
 * with a `no-ack`; only `ambientPressure` and `setAltitude` work at any time. Under `supervise`, the others belong in
 * `setUp`, between `stop` and `start`.
 */
@Chip({ address: 0x62, addressWidth: 2, registerWidth: 2, checksum: WORD_CRC, delayMs: 1 })
export class Scd4x extends Device {
  /** In ppm. A read uses the whole sample up, and is a `no-ack` if there is none; `measure` waits for one. */
  @ReadOnly @ReadHasEffect @Bits(SAMPLE, 32, 47, { codec: measuredPpm, unit: 'ppm' }) readonly co2!: number;
  /** In °C, less `temperatureOffset`. It is part of the sample, as `co2` is. */
  @ReadOnly @ReadHasEffect @Bits(SAMPLE, 16, 31, CELSIUS) readonly temperature!: number;
  /** Relative, in %. It is part of the sample, as `co2` is. */
  @ReadOnly @ReadHasEffect @Bits(SAMPLE, 0, 15, PERCENT) readonly humidity!: number;
  /** A sample is waiting. */
  @ReadOnly @Bits(STATUS, 0, 10, { codec: anyBit }) readonly ready!: boolean;

  /** Above sea level, from 0 to 3000 m. It corrects `co2` for the air's pressure. */
  @NotKept @Bits(ALTITUDE, 0, 15, { max: MAX_METRES, unit: 'm' }) altitude!: number;
  /** From 70,000 to 120,000 Pa. It takes the place of `altitude`. */
  @WriteOnly @Bits(PRESSURE, 0, 15, { scale: 100, min: 70_000, max: 120_000, unit: 'Pa' }) ambientPressure!: number;
  /** How much warmer than the air the sensor runs, in °C. */
  @NotKept @Bits(OFFSET, 0, 15, { scale: 175 / FULL_SCALE, unit: '°C' }) temperatureOffset!: number;
  /** Takes the lowest CO2 of each week for fresh air. Switch it off where there never is any. */
  @NotKept @Bits(SELF_CALIBRATION, 0, 15, { values: [false, true] }) selfCalibration!: boolean;
  /** Set at the factory. */
  @ReadOnly @Bits(SERIAL, 0, 47) readonly serialNumber!: number;

  /** Keeps the settings through a power cycle. Their EEPROM lasts for 2000 writes, so call it only after a change. */
  @Command(0x3615, { delayMs: 800 }) readonly persistSettings!: () => Promise<void>;

  @Command(0x21b1) private readonly startPeriodic!: () => Promise<void>;
  @Command(0x3f86, { delayMs: 500 }) private readonly stopPeriodic!: () => Promise<void>;
  @ResetsChip @Command(0x3646, { delayMs: 30 }) private readonly reinitialise!: () => Promise<void>;

  /** Unknown at first: the chip measures on after the program that started it has ended. */
  #isMeasuring: boolean | undefined;

  /** Starts to measure every 5 s. A chip that is measuring already starts afresh. */
  start(): Promise<void> {
    return this.exclusive(() => this.#start());
  }

  /** Stops measuring, which takes 500 ms. */
  stop(): Promise<void> {
    return this.exclusive(() => this.#stop());
  }

  /** Stops measuring, and goes back to the settings that were last persisted. */
  reset(): Promise<void> {
    return this.exclusive(async () => {
      await this.#stop();
      await this.reinitialise();
    });
  }

  /** Sets `altitude`. A chip that is measuring is stopped for it, and started again. */
  async setAltitude(metres: number): Promise<void> {
    if (!Number.isInteger(metres) || metres < 0 || metres > MAX_METRES) {
      throw refusal(this, 'altitude', `Give a whole number of metres from 0 to ${MAX_METRES}.`, metres);
    }
    await this.exclusive(async () => {
      if (await this.#whenIdle(() => this.writeFieldsAsync({ altitude: metres }))) await this.#start();
    });
  }

  /**
   * Waits for a sample that nobody has read, which takes up to 5 s. Concurrent calls get a sample each. It rejects with
   * an `AccessError` after `stop`, and with a `ValueError` for 0 ppm or the end of the range.
   */
  measure(wait: WaitOptions = {}): Promise<Scd4xMeasurement> {
    return this.exclusive(async () => {
      if (this.#isMeasuring === false) {
        throw notStarted(this, 'The chip is stopped, so any sample is old. Call start().', 'co2');
      }
      await this.waitFor('ready', true, { ...POLLING, ...wait }).catch((cause: unknown) => {
        if (!(cause instanceof TimeoutError)) throw cause;
        const message = `No sample came. Call start(), also after a loss of power, and allow 5 s. ${IF_RESTARTED}`;
        throw new TimeoutError(message, { ...placeIn(this, 'ready'), lastValue: cause.lastValue, cause });
      });
      return this.readFieldsAsync('co2', 'temperature', 'humidity');
    });
  }

  // Jobs share these steps and do not nest, which not every browser can follow.
  async #start(): Promise<void> {
    await this.#whenIdle(() => this.startPeriodic());
    this.#isMeasuring = true;
  }

  async #stop(): Promise<void> {
    await this.stopPeriodic();
    this.#isMeasuring = false;
  }

  /** Sends what only an idle chip takes, and tells whether the chip had to be stopped for it. */
  async #whenIdle(send: () => Promise<void>): Promise<boolean> {
    if (!this.#isMeasuring) {
      try {
        await send();
        return false;
      } catch (error) {
        // The chip has no flag for its mode: a refusal is the only sign that it is measuring.
        if (!(error instanceof BusError && error.kind === 'no-ack')) throw error;
      }
    }
    await this.#stop();
    await send();
    return true;
  }
}

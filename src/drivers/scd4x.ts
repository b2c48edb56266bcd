import { Bits, Chip, Command, Device, NotKept, pause, ReadHasEffect, ReadOnly, register } from '../index';
import { ResetsChip, TimeoutError, WriteOnly, type Codec, type RegisterHandle, type WaitOptions } from '../index';
import type { Climate } from './climate';
import { checkNames, IF_RESTARTED, notStarted, placeIn, refusal } from './refusal';
import { CELSIUS, FULL_SCALE, isTaken, PERCENT, WORD_CRC } from './sensirion';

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
// A read or write of these runs a command, so they are no fields, which a dump would read.
const SELF_TEST = register(0x3639, { delayMs: 10_000 });
const RECALIBRATION = register(0x362f, { delayMs: 400 });
const CORRECTION = register(0x362f, { delayMs: 0, i2c: { header: [] } });

const NO_CORRECTION = 0x8000;
const RECALIBRATION_FAILED = 0xffff;
const WAKING_MS = 30;
const MAX_PPM = 40_000;
const MAX_METRES = 3000;
/** A sample comes every 5 s. */
const POLLING = { timeoutMs: 7000, intervalMs: 100 };
/** A sample comes about every 30 s. */
const LOW_POWER_POLLING = { timeoutMs: 40_000, intervalMs: 500 };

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
 * SCD40 and SCD41 carbon dioxide sensors. Between `start` and `stop` the chip refuses its settings and its serial
 * number with a `no-ack`; only `ambientPressure` works at any time. `persistSettings` needs an idle chip too, and
 * `measure` one that is measuring. The other methods work from any mode, and wake the chip if it is powered down.
 *
 * **Under `supervise`:** `setUp` has `stop()`, the settings and `start()`, since only `ambientPressure` is kept. A
 * restart shows as two timeouts, so do not call `start()` or `setAltitude()` in a job, which would hide it.
 *
 * **The chip cannot reveal** another program's change of its settings, or that an `ambientPressure` went to a dead
 * line. If another program stops it, it gives one old sample.
 *
 * **Simulated:** `world` has `co2`, `temperature` and `humidity`. It is an SCD41. Altitude, pressure and
 * self-calibration change no reading.
 *
 * @example
 * const sensor = new Scd4x(bus);
 * await sensor.start();
 * const { co2, temperature, humidity } = await sensor.measure();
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
  @Command(0x21ac) private readonly startLowPowerPeriodic!: () => Promise<void>;
  @Command(0x219d, { delayMs: 5000 }) private readonly startSingleShot!: () => Promise<void>;
  @Command(0x36e0) private readonly sendPowerDown!: () => Promise<void>;
  @Command(0x36f6) private readonly sendWakeUp!: () => Promise<void>;
  @ResetsChip @Command([0x36, 0x32], { delayMs: 1200 }) private readonly sendFactoryReset!: () => Promise<void>;
  @Command(0x3f86, { delayMs: 500 }) private readonly stopPeriodic!: () => Promise<void>;
  @ResetsChip @Command(0x3646, { delayMs: 30 }) private readonly reinitialise!: () => Promise<void>;

  /** This is unknown at first, since the chip measures on after the program that started it has ended. */
  #isMeasuring: boolean | undefined;
  #isLowPower = false;
  /** The chip was woken, and has not measured since. Its first single shot is then not to be trusted. */
  #isJustWoken = false;

  /** Starts to measure every 5 s, or with `lowPower` every 30 s. A chip that is measuring already starts afresh. */
  async start(options?: { lowPower?: boolean }): Promise<void> {
    checkNames(this, options, 'lowPower');
    await this.exclusive(() => this.#start(options?.lowPower === true));
  }

  /** Leaves the chip idle, which takes 500 ms. It stops measuring, or wakes from power-down. */
  async stop(): Promise<void> {
    await this.exclusive(() => this.#stop());
  }

  /** Stops measuring, and goes back to the settings that were last persisted. */
  reset(): Promise<void> {
    return this.exclusive(async () => {
      await this.#stop();
      await this.reinitialise();
    });
  }

  /**
   * Sets `altitude`. A chip that is measuring is stopped for it, and started again: in low power only if this instance
   * chose that.
   */
  async setAltitude(metres: number): Promise<void> {
    if (!Number.isInteger(metres) || metres < 0 || metres > MAX_METRES) {
      throw refusal(this, 'altitude', `Give a whole number of metres from 0 to ${MAX_METRES}.`, metres);
    }
    await this.exclusive(() => this.#interrupt(() => this.writeFieldsAsync({ altitude: metres })));
  }

  /** SCD41 only. Stops measuring, and saves power until the next method that needs the chip wakes it. */
  enterPowerDown(): Promise<void> {
    return this.exclusive(async () => {
      await this.#whenIdle(() => this.sendPowerDown());
      this.#isMeasuring = false;
    });
  }

  /** SCD41 only. Measures once, and leaves the chip idle. It takes 5 s, or 10 s after a power-down. */
  measureSingleShot(): Promise<Scd4xMeasurement> {
    return this.exclusive(async () => {
      await this.#whenIdle(() => this.startSingleShot());
      this.#isMeasuring = false;
      if (this.#isJustWoken) await this.startSingleShot();
      this.#isJustWoken = false;
      await this.waitFor('ready', true, POLLING);
      return this.readFieldsAsync('co2', 'temperature', 'humidity');
    });
  }

  /**
   * Tells the chip the true CO2 in ppm, and resolves to the correction in ppm, which the chip stores. First let it
   * measure that air for 3 minutes. A chip that is measuring is stopped for it, and started again.
   */
  async performForcedRecalibration(ppm: number): Promise<number> {
    if (!Number.isInteger(ppm) || ppm < 0 || ppm >= MAX_PPM) {
      throw refusal(this, 'co2', `Give a whole number of ppm, from 0 and below ${MAX_PPM}.`, ppm);
    }
    const word = await this.exclusive(async () => {
      const wasMeasuring = await this.#whenIdle(() => this.writeRegisterAsync(RECALIBRATION, [ppm >> 8, ppm & 0xff]));
      // The reply is read outside `#whenIdle`, which answers a refusal by sending again, and would calibrate twice.
      const reply = await this.#readWord(CORRECTION);
      if (wasMeasuring) await this.#start(this.#isLowPower);
      return reply;
    });
    if (word !== RECALIBRATION_FAILED) return word - NO_CORRECTION;
    throw refusal(this, 'co2', 'The chip refused the recalibration. Let it measure for 3 minutes first.', ppm);
  }

  /** Takes 10 s, and rejects with a `ValueError` if the chip finds a fault. One that is measuring is started again. */
  async performSelfTest(): Promise<void> {
    let status = 0;
    await this.exclusive(() => this.#interrupt(async () => (status = await this.#readWord(SELF_TEST))));
    if (status !== 0) throw refusal(this, 'co2', 'The self-test found a fault. Check the supply.', status);
  }

  /** Stops measuring, and erases the persisted settings and every calibration but the factory's. */
  performFactoryReset(): Promise<void> {
    return this.exclusive(async () => {
      await this.#stop();
      await this.sendFactoryReset();
    });
  }

  /**
   * Waits for a sample that nobody has read, which takes up to 5 s, or 30 s in low power. Concurrent calls get a sample
   * each. It rejects with an `AccessError` after `stop`, and with a `ValueError` for 0 ppm or the end of the range.
   */
  measure(wait: WaitOptions = {}): Promise<Scd4xMeasurement> {
    return this.exclusive(async () => {
      if (this.#isMeasuring === false) {
        throw notStarted(this, 'The chip is stopped, so any sample is old. Call start().', 'co2');
      }
      const polling = this.#isLowPower ? LOW_POWER_POLLING : POLLING;
      await this.waitFor('ready', true, { ...polling, ...wait }).catch((cause: unknown) => {
        if (!(cause instanceof TimeoutError)) throw cause;
        const message = `No sample came. Call start(), also after a loss of power, and allow ${this.#isLowPower ? 30 : 5} s. ${IF_RESTARTED}`;
        throw new TimeoutError(message, { ...placeIn(this, 'ready'), lastValue: cause.lastValue, cause });
      });
      return this.readFieldsAsync('co2', 'temperature', 'humidity');
    });
  }

  // The public methods share the private steps below, and do not call each other. That would nest `exclusive` jobs,
  // which not every browser can follow.
  async #start(isLowPower: boolean): Promise<void> {
    await this.#whenIdle(() => (isLowPower ? this.startLowPowerPeriodic() : this.startPeriodic()));
    [this.#isMeasuring, this.#isLowPower, this.#isJustWoken] = [true, isLowPower, false];
  }

  /** Leaves the chip idle from any mode, and tells whether it had to be woken. */
  async #stop(): Promise<boolean> {
    const isAsleep = !(await isTaken(this.stopPeriodic()));
    if (isAsleep) {
      // The chip wakes without an acknowledge, so only the next command shows that it is there.
      await isTaken(this.sendWakeUp());
      await pause(this, WAKING_MS);
      this.#isJustWoken = true;
      await this.stopPeriodic();
    }
    this.#isMeasuring = false;
    return isAsleep;
  }

  /** Sends what only an idle chip takes, and tells whether the chip was measuring. */
  async #whenIdle(send: () => Promise<unknown>): Promise<boolean> {
    const wasStarted = this.#isMeasuring === true;
    if (!wasStarted && (await isTaken(send()))) return false;
    const wasAsleep = await this.#stop();
    await send();
    return wasStarted || !wasAsleep;
  }

  /** Sends what only an idle chip takes, and then starts the chip again if it was measuring. */
  async #interrupt(send: () => Promise<unknown>): Promise<void> {
    if (await this.#whenIdle(send)) await this.#start(this.#isLowPower);
  }

  async #readWord(from: RegisterHandle): Promise<number> {
    const [high, low] = await this.readRegisterAsync(from, 2);
    return (high! << 8) | low!;
  }
}

import { AccessError, Bit, Bits, Chip, Device, NotKept, Overlay, pause, ReadOnly, recall, register } from '../index';
import { ResetsChip, SelfClearing, ValidWhen } from '../index';
import { readGuarded, readGuardedAsync, type Guarded } from './guarded-read';
import { CALIBRATION_DIVISOR, Staleness } from './ina219-staleness';
import { notStarted, placeIn, refusal } from './refusal';

/** The latest readings of an {@link Ina219}, in V, A and W. */
export interface Ina219Measurement {
  shuntVoltage: number;
  busVoltage: number;
  current: number;
  power: number;
}

const CONFIG = register(0x00, { name: 'CONFIG', reset: 0x399f, remember: true });
const BUS_VOLTAGE = register(0x02, { name: 'BUS_VOLTAGE' });
const CALIBRATION = register(0x05, { name: 'CALIBRATION', reset: 0 });

const SHUNT_RANGES = [0.04, 0.08, 0.16, 0.32] as const;
const RESOLUTIONS = ['9bit', '10bit', '11bit', '12bit'] as const;
const ADC = [...RESOLUTIONS, ...RESOLUTIONS, '12bit', 'x2', 'x4', 'x8', 'x16', 'x32', 'x64', 'x128'] as const;
const MODES = ['powerDown', 'shuntOnce', 'busOnce', 'bothOnce', 'adcOff', 'shunt', 'bus', 'both'] as const;

/** The datasheet's constant: calibration × amperes a step × ohms. */
const CALIBRATION_PRODUCT = 0.04096;
const WATTS_PER_AMPERE_STEP = 20;
const VOLTS_PER_SHUNT_STEP = 1e-5;

/** The datasheet's longest 12-bit conversion. An average takes one for each sample, and fewer bits take less. */
const CONVERSION_MS = 0.586;
const WAKING_MS = 0.04;
const longestMs = (adc: (typeof ADC)[number]): number =>
  CONVERSION_MS * (adc.startsWith('x') ? Number(adc.slice(1)) : 1);

const RESULTS = ['shuntVoltage', 'busVoltage', 'conversionReady', 'rawCurrent', 'rawPower', 'calibration'] as const;
const SAMPLE = ['calibration', 'busVoltage', 'conversionReady'] as const;
const GUARDS = ['mode', 'busRange', 'shuntRange'] as const;

type Sample = Guarded<Ina219, (typeof SAMPLE)[number], (typeof GUARDS)[number]>;
type ShuntRange = Ina219['shuntRange'];

/** Whether a shunt voltage, known to within `margin`, may be the end of a range. */
const mayBeClipped = (volts: number, margin = 0): boolean =>
  SHUNT_RANGES.some((range) => Math.abs(Math.abs(volts) - range) <= margin) || Math.abs(volts) > 0.32;

/**
 * INA219 current and power monitor. Call `calibrate` before `current`, `power` or `measure`.
 *
 * Those are refused before `calibrate`, after a reset of the chip, on an overflow, in mode `'bus'`, and when a voltage
 * that they depend on is at the end of its range. Until a new calibration has taken effect, current and power are
 * worked out from the shunt voltage. So on a plain mock whose shunt voltage and current disagree, set
 * `conversionReady`, and a `rawCurrent` other than 0.
 *
 * **Under `supervise`:** `calibrate()` and `mode` belong in `setUp`. Until the first conversion after a restore, the
 * properties give zeros or old values, so use `measure()`.
 *
 * **The chip cannot reveal** that another program has left it in a one-shot mode, or in `'shunt'`, unless `mode` is
 * kept. It then gives old values, even on a shared bus.
 *
 * **Simulated:** `world` has `current`, `busVoltage` and `shuntOhms`, which is 0.1 at first.
 *
 * @example
 * const monitor = new Ina219(bus);
 * await monitor.calibrate({ shuntOhms: 0.1, maxCurrent: 2 });
 * const { busVoltage, current, power } = await monitor.measure();
 */
@Chip({ address: 0x40, registerWidth: 2 })
export class Ina219 extends Device {
  /** Set it to reset the chip, calibration included. */
  @ResetsChip @SelfClearing @Bit(CONFIG, 15) reset!: boolean;
  /** In V. */
  @Bits(CONFIG, 13, 13, { values: [16, 32], unit: 'V' }) busRange!: 16 | 32;
  /** In V, either way from 0. */
  @Bits(CONFIG, 11, 12, { values: SHUNT_RANGES, unit: 'V' }) shuntRange!: (typeof SHUNT_RANGES)[number];
  /** The resolution of `busVoltage`, or how many 12-bit samples are averaged. */
  @Bits(CONFIG, 7, 10, { values: ADC }) busAdc!: (typeof ADC)[number];
  /** The resolution of `shuntVoltage`, or how many 12-bit samples are averaged. */
  @Bits(CONFIG, 3, 6, { values: ADC }) shuntAdc!: (typeof ADC)[number];
  /** What is converted, once or again and again. The chip holds a one-shot mode, and each write of it converts. */
  @Bits(CONFIG, 0, 2, { values: MODES }) mode!: (typeof MODES)[number];

  /** In V. It stops at the end of `shuntRange`, which `measure`, `current` and `power` refuse. */
  @ReadOnly
  @Bits(register(0x01, { name: 'SHUNT_VOLTAGE' }), 0, 15, { signed: true, scale: VOLTS_PER_SHUNT_STEP, unit: 'V' })
  readonly shuntVoltage!: number;
  /** In V. */
  @ReadOnly @Bits(BUS_VOLTAGE, 3, 15, { scale: 0.004, unit: 'V' }) readonly busVoltage!: number;
  /** A conversion has ended. Reading the power clears it. */
  @ReadOnly @Bit(BUS_VOLTAGE, 1) readonly conversionReady!: boolean;
  /** Current or power is out of range, and reading either is refused. Calibrate for more current. */
  @ReadOnly @Bit(BUS_VOLTAGE, 0) readonly overflow!: boolean;
  /** In steps that depend on the calibration. */
  @ReadOnly @ValidWhen('overflow', false) @Bits(register(0x03, { name: 'POWER' }), 0, 15) readonly rawPower!: number;
  /** In steps that depend on the calibration. */
  @ReadOnly
  @ValidWhen('overflow', false)
  @Bits(register(0x04, { name: 'CURRENT' }), 0, 15, { signed: true })
  readonly rawCurrent!: number;
  /** What `calibrate` works out. The chip keeps only even values. */
  @Bits(CALIBRATION, 0, 15) calibration!: number;
  /** The lowest bit of `calibration`, which the chip drops. */
  @NotKept @Overlay @ReadOnly @Bit(CALIBRATION, 0) readonly calibrationVoidBit!: boolean;

  #shuntOhms: number | undefined;
  /** The range before the last `calibrate`, at whose end a stale sample may have stopped. */
  #earlierRange: ShuntRange | undefined;
  readonly #staleness = new Staleness();

  /**
   * In A. It does not wait for a conversion, as `measure` does. So it cannot see a power-down, or that this instance's
   * first calibration has just replaced another.
   */
  get current(): number {
    const { rawCurrent, ...sample } = readGuarded(this as Ina219, ['rawCurrent', ...SAMPLE], GUARDS);
    const step = this.#amperesPerStep(sample);
    return this.#isDoubtful(sample, rawCurrent, 1) ? this.#measureNow().current : rawCurrent * step;
  }

  /** In W. */
  get power(): number {
    const { rawPower, ...sample } = readGuarded(this as Ina219, ['rawPower', ...SAMPLE], GUARDS);
    const step = this.#amperesPerStep(sample);
    this.#checkBusRange(sample);
    const currentSteps = sample.busVoltage > 0 ? WATTS_PER_AMPERE_STEP / sample.busVoltage : 0;
    const isDoubtful = currentSteps > 0 && this.#isDoubtful(sample, rawPower * currentSteps, currentSteps + 1);
    return isDoubtful ? this.#measureNow().power : rawPower * WATTS_PER_AMPERE_STEP * step;
  }

  /**
   * Sets the shunt range and the calibration for a shunt, and the most current expected in A. That defaults to the most
   * that the shunt can measure.
   */
  async calibrate({
    shuntOhms,
    maxCurrent = 0.32 / shuntOhms,
  }: {
    shuntOhms: number;
    maxCurrent?: number;
  }): Promise<void> {
    const volts = Number((shuntOhms * maxCurrent).toPrecision(12));
    const shuntRange = SHUNT_RANGES.find((range) => volts <= range);
    if (!(shuntOhms > 0 && maxCurrent > 0 && shuntRange)) {
      const message = `${maxCurrent} A through ${shuntOhms} Ω is not above 0 and up to 0.32 V. Check both.`;
      throw refusal(this, 'calibration', message, volts);
    }
    const finest = (CALIBRATION_PRODUCT * 32768) / volts;
    const calibration = 2 * Math.floor(Math.min(finest, 0xfffe) / 2);
    const recalled = recall(this, 'shuntRange');
    this.#earlierRange = this.bus.shared ? (await this.readFieldsAsync('shuntRange')).shuntRange : recalled;
    await this.writeFieldsAsync({ shuntRange, calibration });
    if (recalled === undefined) this.#staleness.allowForRestart();
    this.#staleness.followWrite(calibration);
    this.#shuntOhms = shuntOhms;
  }

  /**
   * Waits for one conversion, so that nothing is from before a change of mode or a restore, and gives all four
   * readings. The wait is 1.2 ms by default, and 150 ms with both converters at `'x128'`. A voltage at the end of its
   * range is a `ValueError`.
   */
  async measure(): Promise<Ina219Measurement> {
    await this.#awaitConversion();
    const read = await readGuardedAsync(this as Ina219, RESULTS, GUARDS);
    this.#checkBusRange(read);
    const range = mayBeClipped(read.shuntVoltage)
      ? (read.shuntRange ?? (await this.readFieldsAsync('shuntRange')).shuntRange)
      : undefined;
    return this.#toMeasurement(read, range);
  }

  /**
   * Any write of the configuration starts the conversion again, and the chip holds old values until its end. A clear
   * `conversionReady` does not tell of such a write, since reading the power clears it too.
   */
  async #awaitConversion(): Promise<void> {
    const { mode, busAdc, shuntAdc } = await readGuardedAsync(this as Ina219, [], ['mode', 'busAdc', 'shuntAdc']);
    if (!busAdc || !shuntAdc || mode === 'powerDown' || mode === 'adcOff') return;
    await pause(this, WAKING_MS + longestMs(busAdc) + longestMs(shuntAdc));
  }

  #measureNow(): Ina219Measurement {
    const read = readGuarded(this as Ina219, RESULTS, GUARDS);
    return this.#toMeasurement(
      read,
      mayBeClipped(read.shuntVoltage) ? (read.shuntRange ?? this.shuntRange) : undefined,
    );
  }

  #checkBusRange({ busVoltage, busRange }: Sample): void {
    // Only the 16 V range can clip, since the other ends above the chip's rating of 26 V.
    if (busVoltage < 16 || busRange !== 16) return;
    const message = `It is at ${busVoltage} V, the end of its range, so the true voltage may be higher. Set busRange to 32.`;
    throw refusal(this, 'busVoltage', message, busVoltage);
  }

  /** Whether a current, known to within `margin` steps, needs the shunt voltage to be trusted. */
  #isDoubtful(sample: Sample, current: number, margin: number): boolean {
    const voltsPerStep = (CALIBRATION_DIVISOR * VOLTS_PER_SHUNT_STEP) / sample.calibration;
    const [volts, within] = [Math.abs(current) * voltsPerStep, margin * voltsPerStep];
    const range = sample.shuntRange;
    const isAtEnd = range === undefined ? mayBeClipped(volts, within) : volts + within >= range;
    return this.#staleness.isSuspect({ ...sample, current }) || isAtEnd;
  }

  #toMeasurement(read: Pick<Ina219, (typeof RESULTS)[number]>, range: ShuntRange | undefined): Ina219Measurement {
    const { shuntVoltage, busVoltage, rawCurrent, rawPower } = read;
    const step = this.#amperesPerStep(read);
    const isStale = this.#staleness.isStale({
      ...read,
      shunt: Math.round(shuntVoltage / VOLTS_PER_SHUNT_STEP),
      current: rawCurrent,
    });
    const volts = Math.abs(shuntVoltage);
    if (volts === range || volts >= 0.32 || (isStale && volts === this.#earlierRange)) {
      const message = `It is at ${shuntVoltage} V, the end of its range, so the true current may be larger. Calibrate for more current, or use a smaller shunt.`;
      throw refusal(this, 'shuntVoltage', message, shuntVoltage);
    }
    if (!isStale)
      return { shuntVoltage, busVoltage, current: rawCurrent * step, power: rawPower * WATTS_PER_AMPERE_STEP * step };
    const current = shuntVoltage / this.#shuntOhms!;
    return { shuntVoltage, busVoltage, current, power: Math.abs(current) * busVoltage };
  }

  /** Takes the calibration from the chip each time: a brown-out clears it, and current would then read 0. */
  #amperesPerStep({ calibration, conversionReady, mode }: Sample): number {
    if (calibration === 0 || !this.#shuntOhms) {
      const message = 'The chip is not calibrated, or was reset. Await calibrate({ shuntOhms }) first.';
      throw notStarted(this, message, 'calibration');
    }
    if (mode === 'bus' || ((mode === 'powerDown' || mode === 'adcOff') && !conversionReady)) {
      throw new AccessError(
        `The chip is in mode ${mode}, so its readings are old. Set mode to 'both'.`,
        placeIn(this, 'mode'),
      );
    }
    return CALIBRATION_PRODUCT / (calibration * this.#shuntOhms);
  }
}

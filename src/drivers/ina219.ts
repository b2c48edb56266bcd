import {
  AccessError,
  Bit,
  Bits,
  Chip,
  Device,
  ReadOnly,
  register,
  SelfClearing,
  ValidWhen,
  ValueError,
} from '../index';

/** The latest readings of an {@link Ina219}, in V, A and W. */
export interface Ina219Measurement {
  shuntVoltage: number;
  busVoltage: number;
  current: number;
  power: number;
}

const CONFIG = register(0x00, { name: 'CONFIG', reset: 0x399f });
const BUS_VOLTAGE = register(0x02, { name: 'BUS_VOLTAGE' });

const SHUNT_RANGES = [0.04, 0.08, 0.16, 0.32] as const;
const RESOLUTIONS = ['9bit', '10bit', '11bit', '12bit'] as const;
const ADC = [...RESOLUTIONS, ...RESOLUTIONS, '12bit', 'x2', 'x4', 'x8', 'x16', 'x32', 'x64', 'x128'] as const;
const MODES = ['powerDown', 'shuntOnce', 'busOnce', 'bothOnce', 'adcOff', 'shunt', 'bus', 'both'] as const;

/** The datasheet's constant: calibration × amperes a step × ohms. */
const CALIBRATION_PRODUCT = 0.04096;
const WATTS_PER_AMPERE_STEP = 20;

/** INA219 current and power monitor. Call `calibrate` before `current`, `power` or `measure`. */
@Chip({ address: 0x40, registerWidth: 2 })
export class Ina219 extends Device {
  /** Set it to reset the chip, calibration included. */
  @SelfClearing @Bit(CONFIG, 15) reset!: boolean;
  /** In V. */
  @Bits(CONFIG, 13, 13, { values: [16, 32], unit: 'V' }) busRange!: 16 | 32;
  /** In V, either way from 0. */
  @Bits(CONFIG, 11, 12, { values: SHUNT_RANGES, unit: 'V' }) shuntRange!: (typeof SHUNT_RANGES)[number];
  /** The resolution of `busVoltage`, or how many 12-bit samples are averaged. */
  @Bits(CONFIG, 7, 10, { values: ADC }) busAdc!: (typeof ADC)[number];
  /** The resolution of `shuntVoltage`, or how many 12-bit samples are averaged. */
  @Bits(CONFIG, 3, 6, { values: ADC }) shuntAdc!: (typeof ADC)[number];
  /** What is converted, once or again and again. */
  @Bits(CONFIG, 0, 2, { values: MODES }) mode!: (typeof MODES)[number];

  /** In V. */
  @ReadOnly
  @Bits(register(0x01, { name: 'SHUNT_VOLTAGE' }), 0, 15, { signed: true, scale: 1e-5, unit: 'V' })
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
  @Bits(register(0x05, { name: 'CALIBRATION', reset: 0 }), 0, 15) calibration!: number;

  #shuntOhms: number | undefined;

  /** In A. */
  get current(): number {
    const { rawCurrent, calibration } = this.readFields('rawCurrent', 'calibration');
    return rawCurrent * this.#amperesPerStep(calibration);
  }

  /** In W. */
  get power(): number {
    const { rawPower, calibration } = this.readFields('rawPower', 'calibration');
    return rawPower * WATTS_PER_AMPERE_STEP * this.#amperesPerStep(calibration);
  }

  /**
   * Sets the shunt range and the calibration for a shunt, and the most current expected in A. That defaults to the most
   * that the shunt can measure. The chip uses them from its next conversion on.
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
      throw new ValueError(message, { device: this.constructor.name, address: this.address, value: volts });
    }
    const finest = (CALIBRATION_PRODUCT * 32768) / volts;
    await this.writeFieldsAsync({ shuntRange, calibration: 2 * Math.floor(Math.min(finest, 0xfffe) / 2) });
    this.#shuntOhms = shuntOhms;
  }

  /** All four readings, off the event loop. */
  async measure(): Promise<Ina219Measurement> {
    const read = await this.readFieldsAsync('shuntVoltage', 'busVoltage', 'rawCurrent', 'rawPower', 'calibration');
    const step = this.#amperesPerStep(read.calibration);
    const { shuntVoltage, busVoltage } = read;
    return {
      shuntVoltage,
      busVoltage,
      current: read.rawCurrent * step,
      power: read.rawPower * WATTS_PER_AMPERE_STEP * step,
    };
  }

  /** Takes the calibration from the chip each time: a brown-out clears it, and current would then read 0. */
  #amperesPerStep(calibration: number): number {
    if (calibration > 0 && this.#shuntOhms) return CALIBRATION_PRODUCT / (calibration * this.#shuntOhms);
    const message = 'The chip is not calibrated, or was reset. Await calibrate({ shuntOhms }) first.';
    throw new AccessError(message, { device: this.constructor.name, field: 'calibration', address: this.address });
  }
}

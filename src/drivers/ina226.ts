import { AccessError, Bit, Bits, Chip, ClearOnRead, Device, ReadOnly, register, ResetsChip } from '../index';
import { SelfClearing, ValueError } from '../index';

const CONFIG = register(0x00, { name: 'CONFIGURATION', reset: 0x4127 });
const SHUNT = register(0x01, { name: 'SHUNT_VOLTAGE', example: 0x1f40 });
const BUS = register(0x02, { name: 'BUS_VOLTAGE', example: 0x2570 });

const AVERAGES = [1, 4, 16, 64, 128, 256, 512, 1024] as const;
const TIMES_US = [140, 204, 332, 588, 1100, 2116, 4156, 8244] as const;
const MODES = ['powerDown', 'shuntOnce', 'busOnce', 'bothOnce', 'powerDown', 'shunt', 'bus', 'both'] as const;
/** The last step of each range, in V. */
const FULL_SCALE = { shunt: 0.0819175, bus: 40.95875 };

/** What `Ina226.init` takes. */
export interface Ina226Settings {
  /** The shunt's resistance. It has no default, since boards differ. */
  readonly shuntOhms: number;
  /** The conversions of each voltage in one reading. Default 1. */
  readonly averages?: (typeof AVERAGES)[number];
  /** How long one conversion takes, in µs. Default 1100. */
  readonly conversionUs?: (typeof TIMES_US)[number];
}

/** What `Ina226.measure` gives. */
export interface Ina226Measurement {
  /** In V. */
  readonly shuntVoltage: number;
  /** In V. */
  readonly busVoltage: number;
  /** In A. It is negative if it flows from IN- to IN+. */
  readonly current: number;
  /** In W: `busVoltage` times `current`. */
  readonly power: number;
}

/**
 * INA226 current and power monitor. The driver works both out from the voltages. The chip's own arithmetic is no finer,
 * can overflow, and needs a calibration that a restart loses. Power is thus the product of two averages, and has the
 * current's sign. The alert is not declared.
 *
 * **Under `supervise`:** `setUp` is `init()`. `measure()` sends the averages and times that `init()` was given, over
 * any that you assign.
 *
 * **The chip cannot reveal** a peak beyond the range, if the average is within it.
 *
 * **Simulated:** `world` has `current`, `busVoltage` and `shuntOhms`, which is 0.1 at first.
 *
 * @example
 * const monitor = new Ina226(bus);
 * await monitor.init({ shuntOhms: 0.002, averages: 16 });
 * const { busVoltage, current, power } = await monitor.measure();
 */
@Chip({ address: 0x40, registerWidth: 2 })
export class Ina226 extends Device {
  /** Restarts the chip, as `reset` does. */
  @ResetsChip @SelfClearing @Bit(CONFIG, 15) softReset!: boolean;
  /** The conversions in one result. `measure` sets this and both times to what `init` was given. */
  @Bits(CONFIG, 9, 11, { values: AVERAGES }) averages!: (typeof AVERAGES)[number];
  /** How long a conversion of the bus voltage takes. */
  @Bits(CONFIG, 6, 8, { values: TIMES_US, unit: 'µs' }) busUs!: (typeof TIMES_US)[number];
  /** How long a conversion of the shunt voltage takes. */
  @Bits(CONFIG, 3, 5, { values: TIMES_US, unit: 'µs' }) shuntUs!: (typeof TIMES_US)[number];
  /** What is converted. A mode that converts once does so at each write to its register, and stays set. */
  @Bits(CONFIG, 0, 2, { values: MODES }) mode!: (typeof MODES)[number];

  /** The last result, in V. */
  @ReadOnly @Bits(SHUNT, 0, 15, { signed: true, scale: 2.5e-6, unit: 'V' }) readonly shuntVoltage!: number;
  /** The last result, in V. */
  @ReadOnly @Bits(BUS, 0, 14, { scale: 1.25e-3, unit: 'V' }) readonly busVoltage!: number;
  /** A conversion has ended, with all its averages. */
  @ClearOnRead @Bit(register(0x06, { name: 'MASK_ENABLE' }), 3) readonly conversionReady!: boolean;
  /** 0x5449, which spells "TI". */
  @ReadOnly @Bits(register(0xfe, { name: 'MANUFACTURER_ID', reset: 0x5449 }), 0, 15) readonly manufacturerId!: number;
  /** 0x226. */
  @ReadOnly @Bits(register(0xff, { name: 'DIE_ID', reset: 0x2260 }), 4, 15) readonly deviceId!: number;

  #settings: Required<Ina226Settings> | undefined;

  /** Checks the id, resets the chip, and leaves it idle until `measure`. */
  async init(settings: Ina226Settings): Promise<void> {
    const { shuntOhms, averages = 1, conversionUs = 1100, ...unknown } = { ...settings };
    const [stray] = Object.keys(unknown);
    if (stray) throw this.#refusal(`There is no setting ${stray}. Give shuntOhms, averages or conversionUs.`, stray);
    if (!Number.isFinite(shuntOhms) || shuntOhms <= 0) throw this.#refusal('Give shuntOhms, above 0.', shuntOhms);
    if (!AVERAGES.includes(averages)) throw this.#refusal(`Give averages of ${AVERAGES.join(', ')}.`, averages);
    if (!TIMES_US.includes(conversionUs)) {
      throw this.#refusal(`Give a conversionUs of ${TIMES_US.join(', ')}.`, conversionUs);
    }
    await this.exclusive(async () => {
      const ids = await this.readFieldsAsync('manufacturerId', 'deviceId');
      if (ids.manufacturerId !== 0x5449 || ids.deviceId !== 0x226) {
        throw this.#refusal('The id is not that of an INA226. Check the address and the wiring.', ids);
      }
      await this.reset();
      this.#settings = { shuntOhms, averages, conversionUs };
      await this.#convert(this.#settings);
    });
  }

  /** Converts both voltages once. Concurrent calls take turns. A voltage at the end of its range is a `ValueError`. */
  measure(): Promise<Ina226Measurement> {
    return this.exclusive(async () => {
      const settings = this.#settings;
      if (!settings) throw new AccessError('The shunt is unknown. Await init({ shuntOhms }) first.', this.#place());
      const start = () => this.#convert(settings);
      const expectedMs = Math.ceil((2 * settings.conversionUs * settings.averages) / 1000);
      await this.waitFor('conversionReady', true, {
        start,
        expectedMs,
        intervalMs: 2,
        timeoutMs: 2 * expectedMs + 100,
      });
      const { shuntVoltage, busVoltage } = await this.readFieldsAsync('shuntVoltage', 'busVoltage');
      // The mode is read last: a restart, a line of zeros and a line of ones each show another.
      if ((await this.readFieldsAsync('mode')).mode !== 'bothOnce') {
        const message = 'The mode changed during the measurement. Check the power, the wiring and other programs.';
        throw new AccessError(message, this.#place());
      }
      if (Math.abs(shuntVoltage) >= FULL_SCALE.shunt) {
        throw this.#refusal(
          'The shunt voltage is at the end of its range, 81.92 mV. Use a smaller shunt.',
          shuntVoltage,
        );
      }
      if (busVoltage >= FULL_SCALE.bus) {
        throw this.#refusal('The bus voltage is at the end of its range. The chip takes at most 36 V.', busVoltage);
      }
      const current = shuntVoltage / settings.shuntOhms;
      return { shuntVoltage, busVoltage, current, power: busVoltage * current };
    });
  }

  /** Restarts the chip, which then converts again and again. */
  reset(): Promise<void> {
    return this.exclusive(() => this.writeFieldsAsync({ softReset: true }));
  }

  /** The settings go with each start, so that neither a restart nor another program's settings reach a reading. */
  #convert({ averages, conversionUs }: Required<Ina226Settings>): Promise<void> {
    return this.writeFieldsAsync({ averages, busUs: conversionUs, shuntUs: conversionUs, mode: 'bothOnce' });
  }

  #place() {
    return { device: this.constructor.name, address: this.address };
  }

  #refusal(message: string, value: unknown): ValueError {
    return new ValueError(message, { ...this.#place(), value });
  }
}

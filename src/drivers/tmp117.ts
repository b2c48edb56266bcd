import { Bit, Bits, Chip, ClearOnRead, Device, NotKept, pause, ReadOnly, register, ResetsChip } from '../index';
import { SelfClearing, ValueError } from '../index';

const RESULT = register(0x00, { name: 'TEMP_RESULT', reset: 0x8000, example: 0x0c80 });
const CONFIG = register(0x01, { name: 'CONFIGURATION', reset: 0x0220 });
const EEPROM = register(0x04, { name: 'EEPROM_UL', reset: 0x0000 });

const ID = 0x117;
const AVERAGES = [1, 8, 32, 64] as const;
const MODES = ['continuous', 'shutdown', 'continuous', 'oneShot'] as const;
const CELSIUS = { signed: true, scale: 1 / 128, unit: '°C' } as const;
const CONVERSION_MS = 15.5;

/** What `Tmp117.init` takes. */
export interface Tmp117Settings {
  /** The conversions in one reading, of 15.5 ms each. Default 8. */
  readonly averages?: (typeof AVERAGES)[number];
}

/**
 * TMP117 temperature sensor. It is shut down between measurements, so it compares its limits only during one.
 *
 * **Under `supervise`:** `setUp` is `init()`. `measure()` sends the averages that `init()` was given, over any that you
 * assign.
 *
 * **Simulated:** `world.temperature` is in °C, and `pin` is ALERT.
 *
 * @example
 * const sensor = new Tmp117(bus);
 * await sensor.init({ averages: 32 });
 * const celsius = await sensor.measure();
 */
@Chip({ address: 0x48, registerWidth: 2 })
export class Tmp117 extends Device {
  /** The last result, in °C, or -256 before the first. Reading it clears `dataReady` in the chip. */
  @ReadOnly @Bits(RESULT, 0, 15, CELSIUS) readonly temperature!: number;

  /** A result was above `highLimit`. */
  @ClearOnRead @Bit(CONFIG, 15) readonly highAlert!: boolean;
  /** A result was below `lowLimit`. */
  @ClearOnRead @Bit(CONFIG, 14) readonly lowAlert!: boolean;
  /** A conversion has ended. */
  @ClearOnRead @Bit(CONFIG, 13) readonly dataReady!: boolean;
  /** `oneShot` ends by itself, in `shutdown`. */
  @NotKept @Bits(CONFIG, 10, 11, { values: MODES }) mode!: (typeof MODES)[number];
  /** The conversions in one result. `measure` sets it to what `init` was given. */
  @Bits(CONFIG, 5, 6, { values: AVERAGES }) averages!: (typeof AVERAGES)[number];
  /** Prefer `reset`, which also spares the EEPROM and waits. */
  @ResetsChip @SelfClearing @Bit(CONFIG, 1) softReset!: boolean;

  /** In °C. */
  @Bits(register(0x02, { name: 'THIGH_LIMIT', reset: 0x6000 }), 0, 15, CELSIUS) highLimit!: number;
  /** In °C. */
  @Bits(register(0x03, { name: 'TLOW_LIMIT', reset: 0x8000 }), 0, 15, CELSIUS) lowLimit!: number;
  /** While it is set, each write to a setting also programs the EEPROM. */
  @NotKept @Bit(EEPROM, 15) eepromUnlocked!: boolean;
  /** The EEPROM is being programmed or loaded. */
  @ReadOnly @Bit(EEPROM, 14) readonly eepromBusy!: boolean;
  /** Added to each result, in °C. */
  @Bits(register(0x07, { name: 'TEMP_OFFSET', reset: 0x0000 }), 0, 15, CELSIUS) offset!: number;
  /** 0x117. */
  @ReadOnly @Bits(register(0x0f, { name: 'DEVICE_ID', reset: ID }), 0, 11) readonly deviceId!: number;

  #averages: (typeof AVERAGES)[number] = 8;

  /**
   * Checks the id, locks the EEPROM, resets the chip, and shuts it down until `measure`. An `offset` that is stored in
   * the EEPROM stays.
   */
  async init({ averages = 8, ...unknown }: Tmp117Settings = {}): Promise<void> {
    const [stray] = Object.keys(unknown);
    if (stray) throw this.#refusal(`There is no setting ${stray}. Give averages.`, stray);
    if (!AVERAGES.includes(averages)) throw this.#refusal(`Give averages of ${AVERAGES.join(', ')}.`, averages);
    await this.exclusive(async () => {
      await this.#identify();
      await this.reset();
      // The stored offset is assigned too, so that a supervisor notices if another program changes it.
      const { offset } = await this.readFieldsAsync('offset');
      await this.writeFieldsAsync({ mode: 'shutdown', averages, offset });
      this.#averages = averages;
    });
  }

  /**
   * Converts once, in °C, and leaves the chip shut down. Concurrent calls take turns. Another program's read can take
   * the ready flag, which is a `TimeoutError`.
   */
  measure(): Promise<number> {
    return this.exclusive(async () => {
      // A running conversion could end just before ours starts, and pass for it. Shutting down aborts it.
      await this.writeFieldsAsync({ mode: 'shutdown' });
      // No supervisor can check this register, since a read clears its flags. So the setting goes with each start.
      const start = () => this.writeFieldsAsync({ mode: 'oneShot', averages: this.#averages });
      const expectedMs = Math.ceil(this.#averages * CONVERSION_MS);
      await this.waitFor('dataReady', true, { start, expectedMs, intervalMs: 5, timeoutMs: 2 * expectedMs + 200 });
      const { temperature } = await this.readFieldsAsync('temperature');
      // All zeros and all ones are temperatures too, so only the id tells a dead line.
      await this.#identify();
      if (temperature > -256 && temperature < 256 - CELSIUS.scale) return temperature;
      throw this.#refusal(
        'The result is an end of the scale: the chip has restarted, or offset is wrong.',
        temperature,
      );
    });
  }

  /** Restarts the chip, with the settings in its EEPROM. */
  reset(): Promise<void> {
    return this.exclusive(async () => {
      await this.waitFor('eepromBusy', false);
      await this.writeFieldsAsync({ eepromUnlocked: false });
      await this.writeFieldsAsync({ softReset: true });
      await pause(this, 2);
    });
  }

  async #identify(): Promise<void> {
    const { deviceId } = await this.readFieldsAsync('deviceId');
    if (deviceId === ID) return;
    throw this.#refusal(`The id is 0x${deviceId.toString(16)}, not 0x117. Check the address and the wiring.`, deviceId);
  }

  #refusal(message: string, value: unknown): ValueError {
    return new ValueError(message, { device: this.constructor.name, address: this.address, value });
  }
}

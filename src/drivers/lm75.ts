import { AccessError, Bit, Bits, Chip, Device, pause, ReadOnly, register } from '../index';
import { placeIn } from './refusal';

const CONFIG = register(0x01, { name: 'CONF', reset: 0x00 });
const LONGEST_CONVERSION_MS = 300;
const CELSIUS = { signed: true, scale: 0.5, unit: '°C' } as const;

/**
 * LM75 temperature sensor and thermostat. Its finer relatives work too, in steps of 0.5 °C.
 *
 * **Under `supervise`:** `setUp` is `pause(chip, 300)`, since the first conversion takes that long. A check is a read,
 * so it ends an interrupt.
 *
 * **The chip cannot reveal** a restart or a dead line of zeros, unless a kept setting shows it. A dead line reads 0 °C,
 * as does a restarted chip until its first conversion.
 *
 * **Simulated:** `world.temperature` is in °C, and `pin` is the OS output.
 *
 * @example
 * const sensor = new Lm75(bus);
 * const celsius = await sensor.measure();
 */
@Chip({ address: 0x48 })
export class Lm75 extends Device {
  /** In °C. It stands still while `shutdown` is set, which `measure` checks. */
  @ReadOnly @Bits(register(0x00, { name: 'TEMP' }), 7, 15, CELSIUS) readonly temperature!: number;

  /** Readings in a row beyond a threshold before the output trips. */
  @Bits(CONFIG, 3, 4, { values: [1, 2, 4, 6] }) faultQueue!: 1 | 2 | 4 | 6;
  /** The output is active high. */
  @Bit(CONFIG, 2) activeHigh!: boolean;
  /** The output is an interrupt, which any read clears, and not a thermostat. */
  @Bit(CONFIG, 1) interruptMode!: boolean;
  /** Stops measuring; `temperature` keeps its last value. */
  @Bit(CONFIG, 0) shutdown!: boolean;

  /** The output releases below this, in °C. */
  @Bits(register(0x02, { name: 'THYST', reset: 0x4b00 }), 7, 15, CELSIUS) hysteresis!: number;
  /** The output trips above this, in °C. */
  @Bits(register(0x03, { name: 'TOS', reset: 0x5000 }), 7, 15, CELSIUS) overTemperature!: number;

  #wasRunning = false;

  /**
   * The temperature in °C. It rejects with an `AccessError` while the chip is shut down. The first call after that, and
   * an instance's first, waits 300 ms for a conversion.
   */
  async measure(): Promise<number> {
    const { shutdown } = await this.readFieldsAsync('shutdown');
    // Nothing on the chip tells of a conversion's end, so an instance waits one out when it first finds the chip
    // running.
    if (!shutdown && !this.#wasRunning) await pause(this, LONGEST_CONVERSION_MS);
    this.#wasRunning = !shutdown;
    if (!shutdown) return (await this.readFieldsAsync('temperature')).temperature;
    throw new AccessError(
      'The chip is shut down, so its temperature is old. Set shutdown to false.',
      placeIn(this, 'temperature'),
    );
  }
}

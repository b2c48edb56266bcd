import { Bits, Chip, Command, Device, ReadOnly, register, ResetsChip, type Codec } from '../index';
import type { Climate } from './climate';
import { refusal } from './refusal';
import { CELSIUS, FULL_SCALE, WORD_CRC } from './sensirion';

const SAMPLE = register(0xfd, { name: 'MEASURE', width: 4, delayMs: 10, example: 0x6666_72b0 });
const SERIAL = register(0x89, { name: 'SERIAL', width: 4, delayMs: 10, example: 0x1234_5678 });

const PULSES = [
  { milliwatts: 200, ms: 1000, command: 0x39 },
  { milliwatts: 200, ms: 100, command: 0x32 },
  { milliwatts: 110, ms: 1000, command: 0x2f },
  { milliwatts: 110, ms: 100, command: 0x24 },
  { milliwatts: 20, ms: 1000, command: 0x1e },
  { milliwatts: 20, ms: 100, command: 0x15 },
];

/** The scale runs from -6 to 119 %, to leave room for the sensor's tolerance. */
const croppedPercent: Codec<number> = {
  decode: (raw) => Math.min(100, Math.max(0, (raw * 125) / FULL_SCALE - 6)),
  encode: (percent) => Math.round(((percent + 6) * FULL_SCALE) / 125),
};

/**
 * SHT40, SHT41 and SHT45 humidity and temperature sensors.
 *
 * **Under `supervise`:** it needs no `setUp`.
 *
 * **Simulated:** `world` has `temperature` and `humidity`. The heater warms nothing.
 *
 * @example
 * const sensor = new Sht4x(bus);
 * const { temperature, humidity } = await sensor.measure();
 */
@Chip({ address: 0x44, checksum: WORD_CRC })
export class Sht4x extends Device {
  /** In °C. Each read measures, for 10 ms. An end of the scale is a `ValueError`. */
  @ReadOnly @Bits(SAMPLE, 16, 31, CELSIUS) readonly temperature!: number;
  /** Relative, from 0 to 100 %. Each read measures. */
  @ReadOnly @Bits(SAMPLE, 0, 15, { codec: croppedPercent, unit: '%' }) readonly humidity!: number;
  /** Set at the factory. */
  @ReadOnly @Bits(SERIAL, 0, 31) readonly serialNumber!: number;

  /** Restarts the chip. */
  @ResetsChip @Command(0x94, { delayMs: 10 }) readonly reset!: () => Promise<void>;

  /** Measures once, at the highest precision. */
  measure(): Promise<Climate> {
    return this.readFieldsAsync('temperature', 'humidity');
  }

  /**
   * Runs the heater for one pulse, to drive off condensation, and resolves when the chip has switched it off. Readings
   * are too warm and too dry until the sensor has cooled. Heat for at most a tenth of the time.
   */
  async heat(milliwatts: 20 | 110 | 200 = 200, ms: 100 | 1000 = 100): Promise<void> {
    const pulse = PULSES.find((each) => each.milliwatts === milliwatts && each.ms === ms);
    if (!pulse) throw refusal(this, 'heat', 'Give 20, 110 or 200 mW, and 100 or 1000 ms.', [milliwatts, ms]);
    // A pulse may be a tenth longer, and ends with a measurement of the hot sensor, which is thrown away.
    await this.readRegisterAsync(register(pulse.command, { width: 4, delayMs: ms + ms / 10 + 10 }));
  }
}

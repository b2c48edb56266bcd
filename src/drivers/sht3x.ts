import { Bit, Bits, Chip, Command, Device, ReadOnly, register, ResetsChip } from '../index';
import type { Climate } from './climate';
import { refusal } from './refusal';
import { CELSIUS, isTaken, PERCENT, WORD_CRC } from './sensirion';

// High repeatability, without clock stretching, which a Raspberry Pi gets wrong.
const SAMPLE = register(0x2400, { name: 'MEASURE', width: 4, delayMs: 16, example: 0x6666_8000 });
const STATUS = register(0xf32d, { name: 'STATUS', width: 2, reset: 0x8010, i2c: { repeatedStart: false } });
/** The chip takes no command for this long after another. */
const GAP = { delayMs: 1 };
/** What Sensirion's library gives these commands. */
const LONG_GAP = { delayMs: 10 };

/**
 * SHT30, SHT31 and SHT35 humidity and temperature sensors. Another program may have left the chip in periodic mode, in
 * which `measure` is a `no-ack`. `stop` and `reset` end that.
 *
 * **Under `supervise`:** `stop()` and any `setHeater()` belong in `setUp`. The heater is not kept: a restart switches
 * it off and shows only in `wasReset`, and another program's change goes unnoticed.
 *
 * **Simulated:** `world` has `temperature` and `humidity`. The heater warms nothing.
 *
 * @example
 * const sensor = new Sht3x(bus);
 * const { temperature, humidity } = await sensor.measure();
 */
@Chip({ address: 0x44, addressWidth: 2, checksum: WORD_CRC, delayMs: { read: GAP.delayMs } })
export class Sht3x extends Device {
  /** In °C. Each read measures, for 16 ms. An end of the scale is a `ValueError`. */
  @ReadOnly @Bits(SAMPLE, 16, 31, CELSIUS) readonly temperature!: number;
  /** Relative, in %. Each read measures. */
  @ReadOnly @Bits(SAMPLE, 0, 15, PERCENT) readonly humidity!: number;

  /** The heater is on, so the sensor is warmer and drier than the air. `setHeater` switches it. */
  @ReadOnly @Bit(STATUS, 13) readonly heater!: boolean;
  /** The chip has been reset, or has lost power, since `clearStatus`. */
  @ReadOnly @Bit(STATUS, 4) readonly wasReset!: boolean;

  /** Clears `wasReset`. */
  @Command(0x3041, LONG_GAP) readonly clearStatus!: () => Promise<void>;
  /** Ends periodic measurement, which another program may have left running, and in which the chip refuses commands. */
  @Command(0x3093, GAP) readonly stop!: () => Promise<void>;
  /** Restarts the chip, with the heater off. */
  @ResetsChip @Command(0x30a2, { delayMs: 2 }) readonly reset!: () => Promise<void>;

  /** Switches the heater on. */
  @Command(0x306d, LONG_GAP) private readonly heaterOn!: () => Promise<void>;
  /** Switches the heater off. */
  @Command(0x3066, LONG_GAP) private readonly heaterOff!: () => Promise<void>;

  /** Measures once. */
  measure(): Promise<Climate> {
    return this.readFieldsAsync('temperature', 'humidity');
  }

  /** Switches the heater, which warms the sensor by a few degrees until it is switched off. */
  async setHeater(on: boolean): Promise<void> {
    if (typeof on !== 'boolean') throw refusal(this, 'heater', 'Give true or false.', on);
    await (on ? this.heaterOn() : this.heaterOff());
  }
}

// In periodic mode the chip refuses a reset, so a refused one is followed by a break and sent again. `reset` is
// wrapped, and is no method, since maps, decodes and mocks know the command by that name.
const resetCommand = Object.getOwnPropertyDescriptor(Sht3x.prototype, 'reset')!;
Object.defineProperty(Sht3x.prototype, 'reset', {
  ...resetCommand,
  get(this: Sht3x) {
    const send = resetCommand.get!.call(this) as Sht3x['reset'] | undefined;
    if (!send) return undefined;
    return async () => {
      if (await isTaken(send())) return;
      await this.stop();
      await send();
    };
  },
});

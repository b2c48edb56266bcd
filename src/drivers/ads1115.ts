import { Bit, Bits, Chip, Device, Overlay, ReadOnly, register, SelfClearing, WriteOnly } from '../index';
import type { WaitOptions } from '../index';
import { refusal } from './refusal';

/** An input against ground, or a differential pair. */
export type Ads1115Channel = 0 | 1 | 2 | 3 | '0-1' | '0-3' | '1-3' | '2-3';

const CONFIG = register(0x01, { name: 'CONFIG', reset: 0x8583 });
const CHANNELS: readonly Ads1115Channel[] = ['0-1', '0-3', '1-3', '2-3', 0, 1, 2, 3];
const RATES = [8, 16, 32, 64, 128, 250, 475, 860] as const;

/** A configuration of all ones. No program sets it, since it both tunes the comparator and switches it off. */
// prettier-ignore
const ALL_ONES = {
  ready: true, channel: 3, gain: 16, continuous: false, rate: 860,
  windowComparator: true, activeHigh: true, latching: true, comparatorQueue: 'off',
} as const;

const VOLTS_PER_STEP_AT_GAIN_1 = 4.096 / 32768;
/** The data rate may be 10 % low. */
const SLOWEST_CLOCK = 1 / 0.9;

/**
 * ADS1115 16-bit analogue-to-digital converter. An ADS1015 clips 15 steps earlier, which `measure` does not notice.
 *
 * **Under `supervise`:** it needs no `setUp`. `measure` assigns the gain that it finds, which replaces one whose
 * assignment failed.
 *
 * **The chip cannot reveal** a restart while no kept setting differs from its reset value: in the middle of a
 * measurement, that gives 0. Nor does it reveal another program's conversion during yours, unless both programs use
 * `exclusive` on a shared bus.
 *
 * **Simulated:** `world.voltage` has the four inputs, in V. `pin` is ALERT/RDY.
 *
 * @example
 * const adc = new Ads1115(bus);
 * adc.gain = 1;
 * const volts = await adc.measure(0);
 */
@Chip({ address: 0x48, registerWidth: 2 })
export class Ads1115 extends Device {
  /** The last conversion, in steps. */
  @ReadOnly @Bits(register(0x00, { name: 'CONVERSION' }), 0, 15, { signed: true }) readonly conversion!: number;

  /** Set it to convert once. */
  @WriteOnly @SelfClearing @Bit(CONFIG, 15) start!: boolean;
  /** No conversion is under way. This is the bit of `start`, which means something else when read. */
  @Overlay @ReadOnly @Bit(CONFIG, 15) readonly ready!: boolean;
  /** What is converted. */
  @Bits(CONFIG, 12, 14, { values: CHANNELS }) channel!: Ads1115Channel;
  /** 2/3, 1, 2, 4, 8 or 16. The range is 4.096 V divided by it, either way from 0. */
  @Bits(CONFIG, 9, 11, { values: [2 / 3, 1, 2, 4, 8, 16, 16, 16] }) gain!: number;
  /** Convert again and again. `measure` switches this off. */
  @Bit(CONFIG, 8, { invert: true }) continuous!: boolean;
  /** Conversions a second. */
  @Bits(CONFIG, 5, 7, { values: RATES, unit: 'Hz' }) rate!: (typeof RATES)[number];
  /** The comparator trips outside both thresholds, and not only above the high one. */
  @Bit(CONFIG, 4) windowComparator!: boolean;
  /** The ALERT pin is active high. */
  @Bit(CONFIG, 3) activeHigh!: boolean;
  /** The ALERT pin stays active until the conversion is read. */
  @Bit(CONFIG, 2) latching!: boolean;
  /** Conversions in a row beyond a threshold before the comparator trips. */
  @Bits(CONFIG, 0, 1, { values: [1, 2, 4, 'off'] }) comparatorQueue!: 1 | 2 | 4 | 'off';

  /** In steps. */
  @Bits(register(0x02, { name: 'LO_THRESH', reset: 0x8000 }), 0, 15, { signed: true }) lowThreshold!: number;
  /** In steps. */
  @Bits(register(0x03, { name: 'HI_THRESH', reset: 0x7fff }), 0, 15, { signed: true }) highThreshold!: number;

  /**
   * Converts a channel once, in V, and sleeps meanwhile. Concurrent calls take turns. An input at or beyond the range's
   * end is a `ValueError`.
   */
  async measure(channel: Ads1115Channel, wait: WaitOptions = {}): Promise<number> {
    if (!CHANNELS.includes(channel)) {
      throw refusal(
        this,
        'channel',
        `There is no channel ${String(channel)}. Give one of ${CHANNELS.join(', ')}.`,
        channel,
      );
    }
    return this.exclusive(async () => {
      const config = await this.readFieldsAsync(...(Object.keys(ALL_ONES) as (keyof typeof ALL_ONES)[]));
      if (Object.entries(config).every(([name, value]) => ALL_ONES[name as keyof typeof ALL_ONES] === value)) {
        throw refusal(this, 'conversion', 'The configuration reads all ones, as a dead line does. Check the wiring.');
      }
      const { gain, rate, ready } = config;
      // A busy chip ignores the start and finishes with its old settings, so that first result is thrown away.
      for (let conversions = ready ? 1 : 2; conversions > 0; conversions--) {
        await this.writeFieldsAsync({ channel, gain, continuous: false, start: true });
        await this.waitFor('ready', true, { expectedMs: Math.ceil((1000 / rate) * SLOWEST_CLOCK), ...wait });
      }
      const { conversion } = await this.readFieldsAsync('conversion');
      const volts = (conversion * VOLTS_PER_STEP_AT_GAIN_1) / gain;
      if (conversion > -0x8000 && conversion < 0x7fff) return volts;
      throw refusal(
        this,
        'conversion',
        `The input is at or beyond ${volts.toFixed(3)} V, the end of the range. Lower gain.`,
        volts,
      );
    });
  }
}

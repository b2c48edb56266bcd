import { Ads1115 } from '../../drivers';
import { MockPin } from '../../testing';
import { behaviour, nearest, wordOf, words } from '../behaviour';

const [CONVERSION, CONFIG, LO_THRESH, HI_THRESH] = [0, 1, 2, 3];
const [OS, SINGLE_SHOT, WINDOW, LATCH, QUEUE] = [0x8000, 0x100, 0x10, 0x4, 0x3];
/** The positive and the negative input, by MUX. Input 4 is ground. */
// prettier-ignore
const INPUTS = [[0, 1], [0, 3], [1, 3], [2, 3], [0, 4], [1, 4], [2, 4], [3, 4]] as const;
/** In V, by PGA. */
const FULL_SCALE = [6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256];

/**
 * ADS1115. In continuous mode a voltage lasts for any number of conversions, so the comparator's queue delays nothing.
 */
export const ads1115 = behaviour(Ads1115, (chip) => {
  const world = chip.createWorld({ /** At AIN0 to AIN3, in V. */ voltage: [1.5, 1, 0.5, 0.25] });
  const pin = new MockPin();
  const wordAt = (register: number): number => (wordOf(chip.get(register, 2)) << 16) >> 16;
  /** Conversions in a row that were beyond a threshold. */
  let beyond: number;

  function convert(times: number): void {
    const [config, low, high] = [wordAt(CONFIG), wordAt(LO_THRESH), wordAt(HI_THRESH)];
    const [plus, minus] = INPUTS[(config >> 12) & 7]!;
    const volts = world.voltage[plus]! - (world.voltage[minus] ?? 0);
    const steps = nearest((volts / FULL_SCALE[(config >> 9) & 7]!) * 0x8000, -0x8000, 0x7fff);
    chip.set(CONVERSION, words(steps));
    if ((config & QUEUE) === QUEUE) return;
    beyond = steps > high || (config & WINDOW && steps < low) ? beyond + times : 0;
    // Thresholds with these signs make the pin signal the end of each conversion.
    if ((high < 0 && low >= 0) || beyond >= 1 << (config & QUEUE)) pin.active = true;
    else if (!(config & LATCH) && (config & WINDOW ? beyond === 0 : steps < low)) pin.active = false;
  }

  chip.onPowerUp(() => (beyond = 0));
  chip.afterTransfer(({ op, register, data }) => {
    if (op === 'read' && register === CONVERSION && wordAt(CONFIG) & LATCH) pin.active = false;
    if (op === 'write' && register === CONFIG && wordOf(data) & OS) convert(1);
  });
  chip.onChange(() => {
    const config = wordAt(CONFIG);
    if (!(config & SINGLE_SHOT)) convert(Infinity);
    if ((config & QUEUE) === QUEUE) [beyond, pin.active] = [0, false];
    // OS reads 0 during a conversion, and so always in continuous mode.
    chip.set(CONFIG, words(config & SINGLE_SHOT ? config | OS : config & ~OS));
  });
  return { world, /** ALERT/RDY, whatever its polarity. */ pin };
});

import { Ina219 } from '../../drivers';
import { behaviour, nearest, wordOf, words } from '../behaviour';
import { between } from '../world';

const [CONFIG, SHUNT_VOLTAGE, BUS_VOLTAGE, POWER, CURRENT, CALIBRATION] = [0, 1, 2, 3, 4, 5];
const [SHUNT, BUS, CONTINUOUS, BRNG] = [0x1, 0x2, 0x4, 0x2000];
const [OVF, CNVR] = [0x1, 0x2];

/** A converter's result, in steps of its 12-bit resolution. `adc` is its four bits of the configuration. */
function convert(steps: number, adc: number, min: number, max: number): number {
  const size = adc & 8 ? 1 : 8 >> (adc & 3);
  return nearest(Math.round(steps / size) * size, min, max);
}

/** INA219. A continuous mode has always just converted, and a triggered one converts when it is written. */
export const ina219 = behaviour(Ina219, (chip) => {
  const world = chip.createWorld(
    {
      /** In V. */
      busVoltage: 5,
      /** In A. */
      current: 0.1,
      /** The board's shunt. */
      shuntOhms: 0.1,
      /** In V. Assigning it sets `current`. */
      get shuntVoltage(): number {
        return this.current * this.shuntOhms;
      },
      set shuntVoltage(volts: number) {
        this.current = volts / this.shuntOhms;
      },
      /** In W. */
      get power(): number {
        return Math.abs(this.current) * this.busVoltage;
      },
    },
    { shuntOhms: between(1e-6, 1e6) },
  );
  const wordAt = (register: number): number => wordOf(chip.get(register, 2));
  const clearReady = (): void => chip.set(BUS_VOLTAGE, words(wordAt(BUS_VOLTAGE) & ~CNVR));

  function measure(): void {
    const config = wordAt(CONFIG);
    if (!(config & (SHUNT | BUS))) return;
    const range = 4000 << ((config >> 11) & 3);
    if (config & SHUNT) chip.set(SHUNT_VOLTAGE, words(convert(world.shuntVoltage / 1e-5, config >> 3, -range, range)));
    const shunt = (wordAt(SHUNT_VOLTAGE) << 16) >> 16;
    const bus =
      config & BUS
        ? convert(world.busVoltage / 0.004, config >> 7, 0, config & BRNG ? 8000 : 4000)
        : wordAt(BUS_VOLTAGE) >> 3;
    const current = Math.round((shunt * wordAt(CALIBRATION)) / 4096);
    const power = Math.round((Math.abs(current) * bus) / 5000);
    const held = [nearest(current, -0x8000, 0x7fff), nearest(power, 0, 0xffff)] as const;
    chip.set(CURRENT, words(held[0]));
    chip.set(POWER, words(held[1]));
    chip.set(BUS_VOLTAGE, words((bus << 3) | CNVR | (held[0] === current && held[1] === power ? 0 : OVF)));
  }

  chip.afterTransfer(({ op, register }) => {
    if (op === 'read' && register === POWER) clearReady();
    if (op === 'write' && register === CONFIG) measure();
  });
  chip.onChange(() => {
    if (wordAt(CONFIG) & CONTINUOUS) measure();
  });
  return { world };
});

import { Ina226 } from '../../drivers';
import { behaviour, nearest, wordOf, words } from '../behaviour';

const [CONFIG, SHUNT, BUS] = [0x00, 0x01, 0x02];
/** The bits of the mode. */
const [OF_SHUNT, OF_BUS, CONTINUOUS] = [1, 2, 4];

/** INA226, without what the driver leaves out: the alert, and the chip's own current and power. */
export const ina226 = behaviour(Ina226, (chip) => {
  const world = chip.createWorld({
    /** In A. */ current: 0.25,
    /** In V. */ busVoltage: 12,
    /** The shunt on the board. */ shuntOhms: 0.1,
    /** In V. */
    get shuntVoltage(): number {
      return this.current * this.shuntOhms;
    },
    /** In W. */
    get power(): number {
      return this.current * this.busVoltage;
    },
  });
  const mode = (): number => wordOf(chip.get(CONFIG)) & 7;

  function convert(): void {
    const shunt = nearest((world.current * world.shuntOhms) / 2.5e-6, -0x8000, 0x7fff);
    if (mode() & OF_SHUNT) chip.set(SHUNT, words(shunt));
    if (mode() & OF_BUS) chip.set(BUS, words(nearest(world.busVoltage / 1.25e-3, 0, 0x7fff)));
    if (mode() & (OF_SHUNT | OF_BUS)) chip.fields.conversionReady = true;
  }

  chip.afterTransfer(({ op, register, data }) => op === 'write' && register === CONFIG && data.length > 0 && convert());
  chip.onChange(() => mode() & CONTINUOUS && convert());
  return { world };
});

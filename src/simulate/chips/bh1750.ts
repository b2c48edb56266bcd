import { Bh1750 } from '../../drivers';
import { behaviour, nearest, words } from '../behaviour';
import { between } from '../world';

const [POWER_DOWN, POWER_ON, RESET] = [0x00, 0x01, 0x07];
const CONTINUOUS = [0x10, 0x11, 0x13];
const ONE_TIME = [0x20, 0x21, 0x23];
const DEFAULT_TIME = 69;

/** BH1750. Each byte that is written to it is an instruction, and a read gives the last result. */
export const bh1750 = behaviour(Bh1750, (chip) => {
  const world = chip.createWorld(
    {
      /** The illuminance, in lx. */
      lux: 300,
    },
    { lux: between(0, Number.MAX_VALUE) },
  );
  /** The instruction that set it. */
  let mode: number;
  let time: number;

  const setResult = (count: number): void => chip.set('count', words(count));

  chip.onPowerUp(() => {
    [mode, time] = [POWER_DOWN, DEFAULT_TIME];
    setResult(0);
  });
  chip.afterTransfer(({ op, register, data }) => {
    if (op === 'read') return;
    const code = register | (data[0] ?? 0);
    if (code >> 3 === 0b01000) time = ((code & 0x07) << 5) | (time & 0x1f);
    else if (code >> 5 === 0b011) time = (time & 0xe0) | (code & 0x1f);
    else if (code === RESET && mode !== POWER_DOWN) setResult(0);
    else if ([POWER_DOWN, POWER_ON, ...CONTINUOUS, ...ONE_TIME].includes(code)) mode = code;
  });
  chip.onChange(() => {
    if (mode === POWER_DOWN || mode === POWER_ON) return;
    const count = (world.lux * 1.2 * time * ((mode & 3) === 1 ? 2 : 1)) / DEFAULT_TIME;
    const step = (mode & 3) === 3 ? 4 : 1;
    setResult(nearest(count / step, 0, Math.floor(0xffff / step)) * step);
    if (ONE_TIME.includes(mode)) mode = POWER_DOWN;
  });
  return { world };
});

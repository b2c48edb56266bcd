import { Aht20 } from '../../drivers';
import { behaviour, nearest } from '../behaviour';
import { between } from '../world';

const STEPS = 2 ** 20;
const CALIBRATED = 0x18;

/** AHT20. It starts calibrated, and its result is zeros until it is told to measure. */
export const aht20 = behaviour(Aht20, (chip) => {
  const world = chip.createWorld(
    { /** In °C. */ temperature: 22.5, /** Relative, in %. */ humidity: 45 },
    { humidity: between(0, 100) },
  );
  const hold = (result: number[]): void => chip.set('result', [...chip.get('calibrated', 1), ...result]);
  const restart = (): void => chip.set('result', [CALIBRATED, 0, 0, 0, 0, 0]);

  chip.onPowerUp(restart);
  chip.onWrite('reset', restart);
  chip.onWrite('calibrate', () => chip.set('calibrated', [CALIBRATED]));
  chip.onWrite('trigger', () => {
    const wet = nearest((world.humidity / 100) * STEPS, 0, STEPS - 1);
    const warm = nearest(((world.temperature + 50) / 200) * STEPS, 0, STEPS - 1);
    hold([wet >> 12, wet >> 4, (wet << 4) | (warm >> 16), warm >> 8, warm].map((bits) => bits & 0xff));
  });
  return { world };
});

import { Aht20 } from '../../drivers';
import { behaviour, nearest } from '../behaviour';
import { between } from '../world';

const STEPS = 2 ** 20;

/** AHT20. It starts calibrated, and its result is zeros until it is told to measure. */
export const aht20 = behaviour(Aht20, (chip) => {
  const world = chip.createWorld(
    { /** In °C. */ temperature: 22.5, /** Relative, in %. */ humidity: 45 },
    { humidity: between(0, 100) },
  );
  let result: number[];
  const clear = (): void => void (result = [0, 0, 0, 0, 0]);

  chip.onPowerUp(clear);
  chip.onWrite('reset', clear);
  chip.onWrite('calibrate', () => chip.set('calibrated', [0x18]));
  chip.onWrite('trigger', () => {
    const wet = nearest((world.humidity / 100) * STEPS, 0, STEPS - 1);
    const warm = nearest(((world.temperature + 50) / 200) * STEPS, 0, STEPS - 1);
    result = [wet >> 12, wet >> 4, (wet << 4) | (warm >> 16), warm >> 8, warm].map((bits) => bits & 0xff);
  });
  // A read of any length starts with the same status.
  chip.onChange(() => chip.set('resultStatus', [...chip.get('calibrated'), ...result]));
  return { world };
});

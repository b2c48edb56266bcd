import { Lm75 } from '../../drivers';
import { MockPin } from '../../testing';
import { behaviour, nearest, words } from '../behaviour';

const TEMP = 0x00;

/** LM75. A temperature lasts for any number of conversions, so the fault queue delays nothing. */
export const lm75 = behaviour(Lm75, (chip) => {
  const { fields } = chip;
  const world = chip.createWorld({
    /** In °C. */
    temperature: 22.5,
  });
  const pin = new MockPin();
  /** The last limit that was crossed is TOS, and not THYST. */
  let isHot: boolean;
  let isPending: boolean;

  chip.onPowerUp(() => (isHot = isPending = false));
  chip.afterTransfer(({ op }) => {
    if (op === 'read' || fields.shutdown) isPending = false;
  });
  chip.onChange(() => {
    if (!fields.shutdown) {
      chip.set(TEMP, words(nearest(world.temperature * 2, -256, 255) << 7));
      const crosses = isHot ? fields.temperature < fields.hysteresis : fields.temperature > fields.overTemperature;
      // An interrupt holds until it is cleared, and only then does the chip look for the other limit.
      if (crosses && !(fields.interruptMode && isPending)) [isHot, isPending] = [!isHot, fields.interruptMode];
    }
    pin.active = fields.interruptMode ? isPending : isHot;
  });
  return {
    world,
    /** The OS output, whatever its polarity. */
    pin,
  };
});

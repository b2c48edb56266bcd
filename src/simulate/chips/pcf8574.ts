import { Pcf8574 } from '../../drivers';
import { MockPin } from '../../testing';
import { behaviour } from '../behaviour';
import { LEVEL, type Level } from '../world';

const PINS = [0, 1, 2, 3, 4, 5, 6, 7];

/** PCF8574. A pin is low if its latch is 0, or if something outside pulls it low. */
export const pcf8574 = behaviour(Pcf8574, (chip) => {
  const world = chip.createWorld(
    {
      /** `false` pulls a pin low from outside, as a button does. An open pin, `null`, is as good as `true`. */
      level: PINS.map((): Level => true),
      /** Each latch: `false` drives its pin low. */
      get output(): boolean[] {
        return PINS.map((n) => (latches & (1 << n)) !== 0);
      },
    },
    { level: LEVEL },
  );
  const pin = new MockPin();
  let latches: number;
  /** The port at the last read or write. */
  let seen: number;
  const port = (): number => PINS.reduce((bits, n) => ((world.level[n] ?? true) ? bits : bits & ~(1 << n)), latches);

  chip.onPowerUp(() => {
    latches = 0xff;
    seen = port();
  });
  chip.onTransfer(({ op, data }) => {
    if (op === 'write') latches = data.at(-1) ?? latches;
    seen = port();
    return op === 'read' ? data.map(() => seen) : undefined;
  });
  chip.onChange(() => (pin.active = port() !== seen));
  return { world, /** The INT output. */ pin };
});

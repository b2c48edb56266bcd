import { Tca9548a } from '../../drivers';
import { behaviour } from '../behaviour';
import { byteAt, followPointer } from './registers';

/** TCA9548A. A mock bus has no branches, so its other chips answer whichever channels are connected. */
export const tca9548a = behaviour(Tca9548a, (chip) => {
  const world = chip.createWorld({
    /** Bit `n` is set while channel `n` is connected. */
    get channels(): number {
      return byteAt(chip, 0);
    },
  });
  // It has one register, which keeps the last byte of a write.
  chip.onTransfer((transfer, pass) => followPointer(transfer, pass, () => 0));
  return { world };
});

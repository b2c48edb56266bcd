import { Tca9548a } from '../../drivers';
import { MockBus } from '../../testing';
import type { SimulatedChip } from '../../testing/mock/mock-chip';
import { addBranch } from '../../testing/mock/wiring';
import { integerValue } from '../../util/checks';
import { behaviour } from '../behaviour';
import { byteAt, followPointer } from './registers';

/** TCA9548A. Each channel is a mock bus, whose chips answer while it is connected. */
export const tca9548a = behaviour(Tca9548a, (chip) => {
  const world = chip.createWorld({
    /** Bit `n` is set while channel `n` is connected. */
    get channels(): number {
      return byteAt(chip, 0);
    },
  });
  // It has one register, which keeps the last byte of a write.
  chip.onTransfer((transfer, pass) => followPointer(transfer, pass, () => 0));
  const branches = Array.from({ length: 8 }, () => new MockBus());
  branches.forEach((bus, n) => addBranch(chip as unknown as SimulatedChip, bus, () => !!(world.channels & (1 << n))));
  return {
    world,
    /** The bus behind a channel, 0 to 7, on which to simulate, attach or detach chips. A driver gets `Tca9548a.channel(n)`. */
    channel: (n: number): MockBus => branches[integerValue('The channel', n, 0, 7)]!,
  };
});

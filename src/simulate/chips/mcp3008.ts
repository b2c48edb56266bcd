import { Mcp3008 } from '../../drivers';
import { behaviour, nearest, words } from '../behaviour';
import { between } from '../world';

const SINGLE_ENDED = 8;

/** MCP3008. */
export const mcp3008 = behaviour(Mcp3008, (chip) => {
  const world = chip.createWorld(
    {
      /** At CH0 to CH7, in V. */
      voltage: new Array<number>(8).fill(1.65),
      /** At VREF, in V. */
      referenceVolts: 3.3,
    },
    { referenceVolts: between(0.25, 5.5) },
  );
  const codeOf = (volts: number): number[] => words(nearest((1024 * volts) / world.referenceVolts, 0, 1023));

  chip.onChange(() =>
    world.voltage.forEach((volts, input) => {
      chip.set(SINGLE_ENDED + input, codeOf(volts));
      chip.set(input, codeOf(volts - world.voltage[input ^ 1]!));
    }),
  );
  return { world };
});

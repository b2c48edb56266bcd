import { LidarLiteV3 } from '../../drivers';
import { behaviour, nearest, words } from '../behaviour';
import { between } from '../world';

const [COMMAND, STATUS, VELOCITY, SIGNAL_STRENGTH, DISTANCE] = [0x00, 0x01, 0x09, 0x0e, 0x0f];
const [HEALTHY, INVALID_SIGNAL] = [0x20, 0x08];
const RANGE_CM = 4000;
const WITHOUT_END = 0xff;

/** LIDAR-Lite v3, without its mode pin and its change of address. */
export const lidarLiteV3 = behaviour(LidarLiteV3, (chip) => {
  const { fields } = chip;
  const world = chip.createWorld(
    {
      /** In cm. From beyond 4000, no echo comes back. */
      distance: 150,
    },
    { distance: between(0, Infinity) },
  );
  let isRepeating: boolean;

  function measure(): void {
    const hasEcho = fields.receiverOn && world.distance <= RANGE_CM;
    const distance = hasEcho ? Math.round(world.distance) : 1;
    chip.set(VELOCITY, [nearest(distance - (fields.distance || distance), -128, 127) & 0xff]);
    chip.set(DISTANCE, words(distance));
    chip.set(SIGNAL_STRENGTH, [hasEcho ? 128 : 0]);
    chip.set(STATUS, [hasEcho ? HEALTHY : HEALTHY | INVALID_SIGNAL]);
  }

  chip.onPowerUp(() => {
    isRepeating = false;
    chip.set(STATUS, [HEALTHY]);
    chip.set(DISTANCE, words(0));
  });
  chip.onTransfer(() => {
    fields.sleep = false;
  });
  chip.afterTransfer(({ op, register, data: [command] }) => {
    if (op === 'read' || register !== COMMAND || command === undefined) return;
    if (command === 0) return chip.reset();
    measure();
    isRepeating = fields.burstCount === WITHOUT_END;
  });
  chip.onChange(() => {
    isRepeating &&= fields.burstCount === WITHOUT_END;
    // Only a move is measured, so that `velocity` outlasts the transfers that read it.
    if (isRepeating && Math.round(world.distance) !== fields.distance) measure();
  });
  return { world };
});

import { Sht4x } from '../../drivers';
import { behaviour, refuse, words } from '../behaviour';
import { AIR_LIMITS, ROOM, ticks } from './sensirion';

/** At three precisions, and after six kinds of heater pulse. */
const MEASURE = [0xfd, 0xf6, 0xe0, 0x39, 0x32, 0x2f, 0x24, 0x1e, 0x15];
const SERIAL = 0x89;
const RESET = 0x94;

/** SHT4x. Its heater warms nothing. */
export const sht4x = behaviour(Sht4x, (chip) => {
  const world = chip.createWorld({ ...ROOM }, AIR_LIMITS);
  chip.onTransfer(({ register: command }) => {
    if (command === SERIAL || command === RESET) return;
    if (!MEASURE.includes(command)) refuse('it has no such command');
    const sample = words(ticks(world.temperature, -45, 130), ticks(world.humidity, -6, 119));
    chip.set(MEASURE[0]!, sample);
    return command === MEASURE[0] ? undefined : sample;
  });
  return { world };
});

import { Sht3x } from '../../drivers';
import { behaviour, refuse, wordOf, words } from '../behaviour';
import { AIR_LIMITS, commandOf, ROOM, ticks } from './sensirion';

const SINGLE_SHOT = [0x2400, 0x240b, 0x2416, 0x2c06, 0x2c0d, 0x2c10];
// prettier-ignore
const PERIODIC = [
  0x2032, 0x2024, 0x202f, 0x2130, 0x2126, 0x212d, 0x2236, 0x2220, 0x222b, 0x2334, 0x2322, 0x2329, 0x2737, 0x2721, 0x272a,
  0x2b32,
];
const [FETCH, BREAK, RESET, SERIAL] = [0xe000, 0x3093, 0x30a2, 0x3780];
const [STATUS, CLEAR_STATUS, HEATER_ON, HEATER_OFF] = [0xf32d, 0x3041, 0x306d, 0x3066];
const HEATER = 0x2000;
/** Alert pending, the two tracking alerts, and reset detected. */
const FLAGS = 0x8c10;

/** SHT3x, without its alert limits. Its heater warms nothing. */
export const sht3x = behaviour(Sht3x, (chip) => {
  const world = chip.createWorld({ ...ROOM }, AIR_LIMITS);
  let isPeriodic: boolean;

  const sample = (): number[] => words(ticks(world.temperature, -45, 130), ticks(world.humidity, 0, 100));
  const setStatus = (mask: number, bits: number): void =>
    chip.set(STATUS, words((wordOf(chip.get(STATUS, 2)) & ~mask) | bits));

  chip.onPowerUp(() => (isPeriodic = false));
  chip.onTransfer((transfer) => {
    const command = commandOf(transfer);
    if (command === FETCH) return isPeriodic ? sample() : refuse('it has no sample to fetch');
    if (command === BREAK) isPeriodic = false;
    else if (command === CLEAR_STATUS) setStatus(FLAGS, 0);
    else if (command === HEATER_ON || command === HEATER_OFF) setStatus(HEATER, command === HEATER_ON ? HEATER : 0);
    else if (command === STATUS) return;
    else if (isPeriodic) refuse('it is in periodic mode, which a break ends');
    else if (PERIODIC.includes(command)) isPeriodic = true;
    else if (command === SINGLE_SHOT[0]) chip.set(command, sample());
    else if (SINGLE_SHOT.includes(command)) return sample();
    else if (command === SERIAL) return words(0x1234, 0x5678);
    else if (command !== RESET) refuse('it has no such command');
  });
  return { world };
});

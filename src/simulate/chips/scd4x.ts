import { Scd4x } from '../../drivers';
import { behaviour, nearest, refuse, wordOf, words } from '../behaviour';
import { between } from '../world';
import { AIR_LIMITS, commandOf, ROOM, ticks } from './sensirion';

const [START, START_LOW_POWER, STOP, SINGLE_SHOT, SINGLE_SHOT_NO_CO2] = [0x21b1, 0x21ac, 0x3f86, 0x219d, 0x2196];
const [SAMPLE, DATA_READY, PRESSURE, POWER_DOWN, WAKE_UP] = [0xec05, 0xe4b8, 0xe000, 0x36e0, 0x36f6];
const [RECALIBRATE, SELF_TEST, PERSIST, REINIT, FACTORY_RESET] = [0x362f, 0x3639, 0x3615, 0x3646, 0x3632];
const [OFFSET, ALTITUDE, SELF_CALIBRATION] = [0x2318, 0x2322, 0x2313];
const WHILE_MEASURING = [SAMPLE, DATA_READY, PRESSURE, STOP];
/** The factory's offset, 4 °C, which is just how much warmer than the air this chip runs. */
const SELF_HEATING = 0x05da;
const FACTORY = { [OFFSET]: SELF_HEATING, [ALTITUDE]: 0, [SELF_CALIBRATION]: 1 };

/** SCD41. While it measures, a sample is always ready. Altitude, pressure and self-calibration change no reading. */
export const scd4x = behaviour(Scd4x, (chip) => {
  const world = chip.createWorld(
    {
      /** In ppm. */
      co2: 600,
      ...ROOM,
    },
    { co2: between(0, 1e6), ...AIR_LIMITS },
  );
  let eeprom = { settings: { ...FACTORY } as Record<number, number>, correction: 0 };
  let mode: 'idle' | 'measuring' | 'asleep';
  let isReady: boolean;
  /** The last sample's CO2, before correction. */
  let lastPpm: number | undefined;
  let recalibrationReply: number | undefined;

  const stored = (setting: number): number => wordOf(chip.get(setting, 2));

  function loadSettings(): void {
    for (const [setting, word] of Object.entries(eeprom.settings)) chip.set(Number(setting), words(word));
  }

  function measure(hasCo2 = true): void {
    if (hasCo2) lastPpm = Math.round(world.co2);
    const co2 = hasCo2 ? nearest(world.co2 + eeprom.correction, 0, 40_000) : 0;
    const temperature = nearest(ticks(world.temperature, -45, 130) + SELF_HEATING - stored(OFFSET), 0, 0xffff);
    chip.set(SAMPLE, words(co2, temperature, ticks(world.humidity, 0, 100)));
    isReady = true;
  }

  function recalibrate(ppm: number): number {
    if (lastPpm === undefined) return 0xffff;
    const change = nearest(ppm - lastPpm - eeprom.correction, -0x8000, 0x7ffe);
    eeprom.correction += change;
    return 0x8000 + change;
  }

  chip.onPowerUp(() => {
    [mode, isReady, lastPpm, recalibrationReply] = ['idle', false, undefined, undefined];
    loadSettings();
  });
  chip.onTransfer((transfer) => {
    const [command, { op }] = [commandOf(transfer), transfer];
    if (command === WAKE_UP) {
      if (mode === 'asleep') mode = 'idle';
      refuse('it never acknowledges a wake-up');
    }
    if (mode === 'asleep') refuse('it is powered down');
    if (mode === 'measuring' && !WHILE_MEASURING.includes(command)) refuse('it is measuring');
    if (command === SAMPLE && !isReady) refuse('it has no sample');
    if (command === SELF_TEST) return words(0);
    if (command === RECALIBRATE && op === 'read') return words(recalibrationReply ?? refuse('it has no reply'));
  });
  chip.afterTransfer((transfer) => {
    const [command, { op, data }] = [commandOf(transfer), transfer];
    recalibrationReply = command === RECALIBRATE && op === 'write' ? recalibrate(wordOf(data)) : undefined;
    if (command === START || command === START_LOW_POWER) mode = 'measuring';
    else if (command === STOP) mode = 'idle';
    else if (command === POWER_DOWN) [mode, isReady] = ['asleep', false];
    else if (command === SINGLE_SHOT || command === SINGLE_SHOT_NO_CO2) measure(command === SINGLE_SHOT);
    else if (command === SAMPLE) isReady = false;
    else if (command === PERSIST)
      for (const at of [OFFSET, ALTITUDE, SELF_CALIBRATION]) eeprom.settings[at] = stored(at);
    else if (command === REINIT || command === FACTORY_RESET) {
      if (command === FACTORY_RESET) eeprom = { settings: { ...FACTORY }, correction: 0 };
      isReady = false;
      loadSettings();
    }
  });
  chip.onChange(() => {
    if (mode === 'measuring') measure();
    chip.set(DATA_READY, words(isReady ? 0x8006 : 0x8000));
  });
  return { world };
});

import { Ds3231 } from '../../drivers';
import { MockPin } from '../../testing';
import { behaviour, nearest, words } from '../behaviour';
import {
  CENTURY,
  digitsOf,
  FIRST_TIME,
  fromBcd,
  hourOf,
  meets,
  runClock,
  timeOf,
  weekdayAt,
  type Match,
} from './calendar';
import { bitTest, byteAt } from './registers';

const [HOURS, DAY, MONTH, ALARM1, ALARM2, CONTROL, STATUS, TEMP, SIZE] = [2, 3, 5, 0x07, 0x0b, 0x0e, 0x0f, 0x11, 0x13];
const [TWELVE_HOUR, BY_WEEKDAY, MASKED, CENTURY_BIT] = [0x40, 0x40, 0x80, 0x80];
const [EOSC, INTCN, OSF, A1F, A2F] = [0x80, 0x04, 0x80, 0x01, 0x02];

/** DS3231. It starts set and running, as on a board with a battery. */
export const ds3231 = behaviour(Ds3231, (chip) => {
  const pin = new MockPin();
  const has = bitTest(chip);
  const raise = (flag: number): void => chip.set(STATUS, [byteAt(chip, STATUS) | flag]);
  const shown = (): number => timeOf([...chip.get(0, 3), ...chip.get(DAY + 1, 3)], has(HOURS, TWELVE_HOUR));

  function matchOf([second, minute, hour, day]: readonly number[]): Match {
    const unlessMasked = (byte: number, value: number): number | undefined => (byte & MASKED ? undefined : value);
    // The chip compares bits, so an hour in the other mode never matches.
    const isSameMode = !((hour! ^ byteAt(chip, HOURS)) & TWELVE_HOUR);
    return {
      second: unlessMasked(second!, fromBcd(second!)),
      minute: unlessMasked(minute!, fromBcd(minute!)),
      hour: unlessMasked(hour!, isSameMode ? hourOf(hour!, has(HOURS, TWELVE_HOUR)) : Infinity),
      ...(day! & BY_WEEKDAY
        ? { weekday: unlessMasked(day!, (day! & 0x0f) - 1) }
        : { date: unlessMasked(day!, fromBcd(day! & 0x3f)) }),
    };
  }

  function moveTo(to: number): void {
    const [from, weekday] = [shown(), byteAt(chip, DAY) - 1];
    if (meets(matchOf([...chip.get(ALARM1, 4)]), from, to, weekday)) raise(A1F);
    if (meets(matchOf([0, ...chip.get(ALARM2, 3)]), from, to, weekday)) raise(A2F);
    const bytes = digitsOf(to, has(HOURS, TWELVE_HOUR)).toSpliced(DAY, 0, weekdayAt(to, from, weekday) + 1);
    bytes[HOURS]! |= byteAt(chip, HOURS) & TWELVE_HOUR;
    bytes[MONTH]! |= byteAt(chip, MONTH) & CENTURY_BIT;
    chip.set(0, bytes);
  }

  function losePower(): boolean {
    // On the battery, EOSC stops the oscillator.
    if (has(CONTROL, EOSC)) raise(OSF);
    return world.battery;
  }

  const clock = runClock(chip, { size: SIZE, secondsAt: 0, shown, moveTo, losePower });
  const world = chip.createWorld(
    Object.assign(clock, {
      /** In °C. */
      temperature: 22.5,
      /** A battery keeps the registers through `reset()`. */
      battery: true,
    }),
    { time: CENTURY },
  );

  chip.set(0, digitsOf(FIRST_TIME, false).toSpliced(DAY, 0, new Date(FIRST_TIME).getUTCDay() + 1));
  chip.set(STATUS, [byteAt(chip, STATUS) & ~OSF]);
  chip.onChange(() => {
    chip.set(TEMP, words(nearest(world.temperature * 4, -512, 511) << 6));
    // Each alarm's enable has the place of its flag.
    pin.active = has(CONTROL, INTCN) && has(CONTROL, byteAt(chip, STATUS) & (A1F | A2F));
  });
  return { world, /** INT/SQW, as an interrupt. The square wave is left out. */ pin };
});

import { Pcf8523 } from '../../drivers';
import { MockPin } from '../../testing';
import { behaviour } from '../behaviour';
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

const [CONTROL_1, CONTROL_2, CONTROL_3, SECONDS, WEEKDAYS, ALARM, CLKOUT, SIZE] = [0, 1, 2, 3, 7, 0x0a, 0x0f, 0x14];
const [STOP, TWELVE_HOUR, SIE, AIE, SF, AF] = [0x20, 0x08, 0x04, 0x02, 0x10, 0x08];
const [NO_SWITCHOVER, UNMONITORED, BSF, BLF, BSIE, BLIE] = [0x40, 0x80, 0x08, 0x04, 0x02, 0x01];
const [OS, DISABLED, CLKOUT_OFF, SOFTWARE_RESET] = [0x80, 0x80, 0x38, 0x58];

/** PCF8523. It starts set and running, with the standard switch-over to its battery. Its timers are left out. */
export const pcf8523 = behaviour(Pcf8523, (chip) => {
  const pin = new MockPin();
  const has = bitTest(chip);
  const raise = (address: number, flag: number): void => chip.set(address, [byteAt(chip, address) | flag]);
  const isTwelveHour = (): boolean => has(CONTROL_1, TWELVE_HOUR);
  const shown = (): number => timeOf([...chip.get(SECONDS, 4), ...chip.get(WEEKDAYS + 1, 2)], isTwelveHour());
  const show = (time: number, weekday: number): void =>
    chip.set(SECONDS, digitsOf(time, isTwelveHour()).toSpliced(WEEKDAYS - SECONDS, 0, weekday));

  /** The flag is set as the time first matches, so an alarm of an hour or a day fires at its start. */
  function alarm(): Match | undefined {
    const [minute, hour, date, weekday] = Array.from(chip.get(ALARM, 4), (byte) =>
      byte & DISABLED ? undefined : byte,
    );
    if ((minute ?? hour ?? date ?? weekday) === undefined) return undefined;
    return {
      second: 0,
      minute: fromBcd(minute ?? 0),
      hour: hour !== undefined ? hourOf(hour, isTwelveHour()) : minute === undefined ? 0 : undefined,
      date: date && fromBcd(date & 0x3f),
      weekday: weekday && weekday & 7,
    };
  }

  function moveTo(to: number): void {
    const [from, weekday, match, hasStopped] = [shown(), byteAt(chip, WEEKDAYS), alarm(), has(SECONDS, OS)];
    if (match && meets(match, from, to, weekday)) raise(CONTROL_2, AF);
    if (has(CONTROL_1, SIE) && to >= from + 1000) raise(CONTROL_2, SF);
    show(to, weekdayAt(to, from, weekday));
    if (hasStopped) raise(SECONDS, OS);
  }

  function losePower(): boolean {
    raise(CONTROL_3, BSF);
    return world.battery && !has(CONTROL_3, NO_SWITCHOVER);
  }

  const isStopped = (): boolean => has(CONTROL_1, STOP);
  const clock = runClock(chip, { size: SIZE, secondsAt: SECONDS, shown, moveTo, isStopped, losePower });
  const world = chip.createWorld(
    Object.assign(clock, {
      /** A good battery is fitted. With the switch-over on, it keeps the registers through `reset()`. */
      battery: true,
    }),
    { time: CENTURY },
  );

  show(FIRST_TIME, new Date(FIRST_TIME).getUTCDay());
  chip.set(CONTROL_3, [0]);
  chip.onWrite(CONTROL_1, ([byte]) => {
    if (byte !== SOFTWARE_RESET) return;
    chip.set(CONTROL_1, [0, 0, 0xe0]);
    chip.set(ALARM, [DISABLED, DISABLED, DISABLED, DISABLED, 0, 0]);
    raise(SECONDS, OS);
  });
  chip.onChange(() => {
    chip.set(CONTROL_3, [(byteAt(chip, CONTROL_3) & ~BLF) | (world.battery || has(CONTROL_3, UNMONITORED) ? 0 : BLF)]);
    pin.active =
      (byteAt(chip, CLKOUT) & CLKOUT_OFF) !== CLKOUT_OFF ||
      (has(CONTROL_1, AIE) && has(CONTROL_2, AF)) ||
      (has(CONTROL_1, SIE) && has(CONTROL_2, SF)) ||
      (has(CONTROL_3, BSIE) && has(CONTROL_3, BSF)) ||
      (has(CONTROL_3, BLIE) && has(CONTROL_3, BLF));
  });
  return { world, /** INT1. While the clock output is on, its pulses keep this active. */ pin };
});

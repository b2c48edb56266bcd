// What the real-time clocks have in common. A clock's registers are its time, and it moves only when a test moves it.
import type { Device } from '../../index';
import type { Expectation } from '../../util/checks';
import { isDate } from '../../util/plain-values';
import type { Inside } from '../behaviour';
import { followPointer } from './registers';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const PM = 0x20;

/** What a clock shows at first. It is fixed, so that tests repeat. */
export const FIRST_TIME = Date.UTC(2025, 0, 1, 12);

/** The times that a clock can show. */
export const CENTURY: Expectation = {
  text: 'a Date from 2000 to 2099',
  test: (value) => isDate(value) && value.getUTCFullYear() >= 2000 && value.getUTCFullYear() <= 2099,
};

/** What differs between clock chips. */
interface Clock {
  /** The count of its registers. The pointer wraps after the last. */
  readonly size: number;
  /** The register of the seconds. A write to it starts the second afresh. */
  readonly secondsAt: number;
  /** The whole second that its registers show. */
  shown(): number;
  /** Shows another time, and raises the flags of what happens on the way. */
  moveTo(to: number): void;
  /** Whether it has been told not to count. */
  isStopped?(): boolean;
  /** Raises the flags of a loss of power, and tells whether the registers outlast it. */
  losePower(): boolean;
}

/** What the world of every clock has. */
export interface ClockWorld {
  /** What the clock shows. Setting it forward fires the alarms on the way. It does not move a stopped clock. */
  time: Date;
}

/** Gives a clock chip its pointer, its battery backup and its part of a second. Returns the start of its world. */
export function runClock<D extends Device>(chip: Inside<D>, clock: Clock): ClockWorld {
  let milliseconds = 0;
  let saved: Uint8Array | undefined;

  chip.onPowerDown(() => (saved = clock.losePower() ? chip.get(0, clock.size) : undefined));
  chip.onPowerUp(() => (saved ? chip.set(0, saved) : (milliseconds = 0)));
  chip.onWrite(clock.secondsAt, () => (milliseconds = 0));
  chip.onTransfer((transfer, pass) => followPointer(transfer, pass, (at) => (at + 1) % clock.size));
  return {
    get time(): Date {
      return new Date(clock.shown() + milliseconds);
    },
    set time(time: Date) {
      if (clock.isStopped?.()) return;
      clock.moveTo(time.getTime());
      milliseconds = time.getTime() % SECOND;
    },
  };
}

/** The number in a byte of two decimal digits. */
export const fromBcd = (byte: number): number => 10 * (byte >> 4) + (byte & 15);
/** A number below 100 as a byte of two decimal digits. */
export const toBcd = (value: number): number => 16 * Math.floor(value / 10) + (value % 10);

/** The hour, from 0 to 23, in an hour register. */
export function hourOf(byte: number, isTwelveHour: boolean): number {
  return isTwelveHour ? (fromBcd(byte & 0x1f) % 12) + (byte & PM ? 12 : 0) : fromBcd(byte & 0x3f);
}

/** The time in the registers of the second, minute, hour, date, month and year. */
export function timeOf([second, minute, hour, date, month, year]: readonly number[], isTwelveHour: boolean): number {
  const midnight = Date.UTC(2000 + fromBcd(year!), fromBcd(month! & 0x1f) - 1, fromBcd(date! & 0x3f));
  const withinHour = fromBcd(minute! & 0x7f) * MINUTE + fromBcd(second! & 0x7f) * SECOND;
  return midnight + hourOf(hour!, isTwelveHour) * HOUR + withinHour;
}

/** The opposite of {@link timeOf}. */
export function digitsOf(time: number, isTwelveHour: boolean): number[] {
  const at = new Date(time);
  const hour = at.getUTCHours();
  return [
    ...[at.getUTCSeconds(), at.getUTCMinutes()].map(toBcd),
    isTwelveHour ? toBcd(hour % 12 || 12) | (hour >= 12 ? PM : 0) : toBcd(hour),
    ...[at.getUTCDate(), at.getUTCMonth() + 1, at.getUTCFullYear() % 100].map(toBcd),
  ];
}

/** What a weekday counter, from 0 to 6, shows at `to`. A chip only counts midnights, so any day may be its 0. */
export function weekdayAt(to: number, from: number, weekdayThen: number): number {
  return (((weekdayThen + Math.floor(to / DAY) - Math.floor(from / DAY)) % 7) + 7) % 7;
}

/** What an alarm compares. It ignores what is left out. */
export type Match = Partial<Record<'second' | 'minute' | 'hour' | 'date' | 'weekday', number | undefined>>;

/**
 * Whether a clock that counts from the whole second `from`, where its weekday is `weekdayThen`, meets an alarm by `to`.
 */
export function meets(
  { second, minute, hour, date, weekday }: Match,
  from: number,
  to: number,
  weekdayThen: number,
): boolean {
  // Such an alarm never matches, and the search below would step through every second, minute or hour to learn that.
  if ((second ?? 0) > 59 || (minute ?? 0) > 59 || (hour ?? 0) > 23) return false;
  const differs = (wanted: number | undefined, shown: number): boolean => wanted !== undefined && wanted !== shown;
  for (let time = from + SECOND; time <= to;) {
    const at = new Date(time);
    let skip;
    if (differs(date, at.getUTCDate()) || differs(weekday, weekdayAt(time, from, weekdayThen))) skip = DAY;
    else if (differs(hour, at.getUTCHours())) skip = HOUR;
    else if (differs(minute, at.getUTCMinutes())) skip = MINUTE;
    else if (differs(second, at.getUTCSeconds())) skip = SECOND;
    else return true;
    time += skip - (time % skip);
  }
  return false;
}

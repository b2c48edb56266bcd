import { ValueError } from '../errors';
import { checkOptions, expects } from '../util/checks';
import { show } from '../util/format';
import { isDate } from '../util/plain-values';
import { bcd } from './bcd';
import { CLOCK_PARTS, readClockPart, readHour, TWELVE_HOUR } from './clock-digits';
import { RUNS_ON, type SizedCodec } from './codec';

const WEEKDAY_DIGIT = 0x07;

/** The layout of a clock's seven time bytes. The defaults are the DS3231's. */
export interface DateTimeOptions {
  /**
   * - `true`, the default (DS3231): the weekday precedes the day of the month, and bit 6 of the hours marks 12-hour
   *   mode.
   * - `false` (PCF8523): the weekday follows it, and the hours are taken as 24-hour. The mode bit is in another
   *   register, so guard the field with `@ValidWhen`.
   */
  readonly weekdayFirst?: boolean;
  /** The number stored for Sunday: 1 (DS3231) or 0 (PCF8523). */
  readonly weekdayStart?: 0 | 1;
  /**
   * A write reads first, and preserves the flags among the digits. It still clears the 12-hour bit, since it stores
   * 24-hour time. Default `false`.
   */
  readonly keepFlags?: boolean;
}

function digitsOf(weekdayFirst: boolean): readonly number[] {
  const { second, minute, hour, day, month, year } = CLOCK_PARTS;
  const days = weekdayFirst ? [WEEKDAY_DIGIT, day.digits] : [day.digits, WEEKDAY_DIGIT];
  const hours = hour.digits | (weekdayFirst ? TWELVE_HOUR : 0);
  return Object.freeze([second.digits, minute.digits, hours, ...days, month.digits, year.digits]);
}

/**
 * A real-time clock's time as a `Date` in UTC, from 2000 to 2099. Bad digits and impossible dates are a `ValueError`. A
 * write drops milliseconds, and stores 24-hour time.
 *
 * Reading ignores the flags that share the seven bytes. Without `keepFlags`, **writing clears them all**: the DS3231's
 * century and 12-hour bits, the PCF8523's oscillator-stop flag, and a DS1307's clock-halt bit.
 */
export function bcdDateTime(options: DateTimeOptions = {}): SizedCodec<Date> {
  const known = { weekdayFirst: expects.boolean, weekdayStart: expects.oneOf(0, 1), keepFlags: expects.boolean };
  checkOptions('bcdDateTime', options, known);
  const { weekdayFirst = true, weekdayStart = 1 } = options;
  return Object.freeze({
    length: 7,
    [RUNS_ON]: true,
    ...(options.keepFlags && { ownedBits: digitsOf(weekdayFirst) }),
    decode(bytes: Uint8Array): Date {
      if (bytes.length !== 7) throw new ValueError(`A time has 7 bytes, not ${bytes.length}.`);
      const year = 2000 + readClockPart('year', bytes[6]!);
      const month = readClockPart('month', bytes[5]!);
      const day = readClockPart('day', bytes[weekdayFirst ? 4 : 3]!);
      const hour = readHour(bytes[2]!, weekdayFirst);
      const minute = readClockPart('minute', bytes[1]!);
      const date = new Date(Date.UTC(year, month - 1, day, hour, minute, readClockPart('second', bytes[0]!)));
      if (date.getUTCDate() === day) return date;
      throw new ValueError(`Month ${month} of ${year} has no day ${day}. Set the time again.`, { value: bytes });
    },
    encode(date: Date): Uint8Array {
      const year = isDate(date) ? date.getUTCFullYear() - 2000 : NaN;
      if (!(year >= 0 && year <= 99)) {
        throw new ValueError(`${show(date)} does not fit. Give a Date from 2000 to 2099, in UTC.`, { value: date });
      }
      const days = [date.getUTCDay() + weekdayStart, date.getUTCDate()];
      const time = [date.getUTCSeconds(), date.getUTCMinutes(), date.getUTCHours()];
      const parts = [...time, ...(weekdayFirst ? days : days.reverse()), date.getUTCMonth() + 1, year];
      return Uint8Array.from(parts, (part) => bcd.encode(part, 8));
    },
  });
}

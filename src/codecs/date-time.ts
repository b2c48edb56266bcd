import { isDate } from 'node:util/types';
import { ValueError } from '../errors';
import { checkOptions, expects } from '../util/checks';
import { show } from '../util/format';
import { bcd } from './bcd';
import { readClockPart, readHour } from './clock-digits';
import type { SizedCodec } from './codec';

/** The layout of a clock's seven time bytes. The defaults are the DS3231's. */
export interface DateTimeOptions {
  /**
   * `true` (DS3231): the weekday precedes the day of the month, and bit 6 of the hours marks 12-hour mode.
   * `false` (PCF8523): the weekday follows it, and the hours are taken as 24-hour.
   */
  readonly weekdayFirst?: boolean;
  /** The number stored for Sunday: 1 (DS3231) or 0 (PCF8523). */
  readonly weekdayStart?: 0 | 1;
}

/**
 * A real-time clock's time as a `Date` in UTC, from 2000 to 2099.
 *
 * A write drops milliseconds, stores 24-hour time, and clears every flag that shares the seven bytes.
 */
export function bcdDateTime(options: DateTimeOptions = {}): SizedCodec<Date> {
  checkOptions('bcdDateTime', options, { weekdayFirst: expects.boolean, weekdayStart: expects.oneOf(0, 1) });
  const { weekdayFirst = true, weekdayStart = 1 } = options;
  return Object.freeze({
    length: 7,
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

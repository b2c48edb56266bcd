import { ValueError } from '../errors';
import { hex } from '../util/format';
import { bcd } from './bcd';

/** The range of each part of a time, and which bits of its byte are digits. The other bits are flags. */
export const CLOCK_PARTS = {
  second: { min: 0, max: 59, digits: 0x7f },
  minute: { min: 0, max: 59, digits: 0x7f },
  hour: { min: 0, max: 23, digits: 0x3f },
  '12-hour clock hour': { min: 1, max: 12, digits: 0x1f },
  day: { min: 1, max: 31, digits: 0x3f },
  month: { min: 1, max: 12, digits: 0x1f },
  year: { min: 0, max: 99, digits: 0xff },
} as const;

/** The bit of the hours that marks 12-hour mode, on clocks that have it there. */
export const TWELVE_HOUR = 0x40;
const AFTERNOON = 0x20;

/** Reads one part of a time from its byte. */
export function readClockPart(part: keyof typeof CLOCK_PARTS, byte: number): number {
  const { min, max, digits } = CLOCK_PARTS[part];
  const value = (byte & 0x0f) > 9 || (byte & digits) > 0x99 ? NaN : bcd.decode(byte & digits, 8);
  if (value >= min && value <= max) return value;
  throw new ValueError(`The byte ${hex(byte)} is no valid ${part}. Set the value again.`, { value: byte });
}

/** Reads an hour from 0 to 23. `hasModeBit` tells whether bit 6 marks 12-hour mode, as on a DS3231. */
export function readHour(byte: number, hasModeBit: boolean): number {
  if (!hasModeBit || !(byte & TWELVE_HOUR)) return readClockPart('hour', byte);
  return (readClockPart('12-hour clock hour', byte) % 12) + (byte & AFTERNOON ? 12 : 0);
}

/** The byte of an hour from 0 to 23, in 12-hour mode. */
export function toTwelveHour(hour: number): number {
  return TWELVE_HOUR | (hour >= 12 ? AFTERNOON : 0) | bcd.encode(hour % 12 || 12, 8);
}

import { DefinitionError, ValueError } from '../errors';
import { checkOptions, expects, integerValue, isRecord } from '../util/checks';
import { hexBytes, list, show } from '../util/format';
import { bcd } from './bcd';
import { CLOCK_PARTS, readClockPart, readHour, toTwelveHour } from './clock-digits';
import type { SizedCodec } from './codec';

/**
 * When an alarm fires, in the clock's time (UTC). `weekday` counts from 0 for Sunday. `second` defaults to 0.
 * `'never'` exists only on clocks with a separate weekday byte, where ignoring every part switches the alarm off.
 */
export type Alarm =
  | { every: 'never' }
  | { every: 'second' }
  | { every: 'minute'; second?: number }
  | { every: 'hour'; minute: number; second?: number }
  | { every: 'day'; hour: number; minute: number; second?: number }
  | { every: 'week'; weekday: number; hour: number; minute: number; second?: number }
  | { every: 'month'; day: number; hour: number; minute: number; second?: number };

/**
 * The layout of an alarm's bytes. The defaults are those of the DS3231's first alarm; its second has
 * `hasSeconds: false`. A PCF8523 has `{ hasSeconds: false, weekdayShared: false, weekdayStart: 0 }`.
 */
export interface AlarmOptions {
  /** Whether the first byte holds seconds. Default `true`. */
  readonly hasSeconds?: boolean;
  /** `true` (DS3231): one byte holds the day or the weekday. `false` (PCF8523): the weekday has its own byte. */
  readonly weekdayShared?: boolean;
  /** The number stored for Sunday: 1 (DS3231) or 0 (PCF8523). */
  readonly weekdayStart?: 0 | 1;
  /** Write hours as a DS3231 in 12-hour mode compares them. Reading takes both forms anyway. */
  readonly twelveHour?: boolean;
}

type Part = 'second' | 'minute' | 'hour' | 'day' | 'weekday';

/** Bit 7 of a byte tells the clock not to compare it. */
const IGNORED = 0x80;
const IS_WEEKDAY = 0x40;

/** The parts that the clock compares for each period it can express, in byte order. */
function periodsOf(hasSeconds: boolean, weekdayShared: boolean): Map<unknown, Part[]> {
  const second: Part[] = hasSeconds ? ['second'] : [];
  const periods = new Map<unknown, Part[]>();
  if (!weekdayShared) periods.set('never', []);
  else if (hasSeconds) periods.set('second', []);
  if (weekdayShared || hasSeconds) periods.set('minute', second);
  return periods
    .set('hour', [...second, 'minute'])
    .set('day', [...second, 'minute', 'hour'])
    .set('week', [...second, 'minute', 'hour', 'weekday'])
    .set('month', [...second, 'minute', 'hour', 'day']);
}

/**
 * A real-time clock's alarm as an {@link Alarm}. A write replaces all of its bytes, by default with 24-hour time. Bytes
 * that ignore every part read as every second or every minute on a DS3231, and as `'never'` on a PCF8523.
 */
export function bcdAlarm(options: AlarmOptions = {}): SizedCodec<Alarm> {
  const known = {
    hasSeconds: expects.boolean,
    weekdayShared: expects.boolean,
    weekdayStart: expects.oneOf(0, 1),
    twelveHour: expects.boolean,
  };
  checkOptions('bcdAlarm', options, known);
  const { hasSeconds = true, weekdayShared = true, weekdayStart = 1 } = options;
  if (options.twelveHour && !weekdayShared) {
    throw new DefinitionError('twelveHour needs a mode bit in the hours, which a clock without weekdayShared lacks.');
  }
  const periods = periodsOf(hasSeconds, weekdayShared);
  const slots: Part[] = ['minute', 'hour', 'day'];
  if (hasSeconds) slots.unshift('second');
  if (!weekdayShared) slots.push('weekday');
  const slotOf = (part: Part): number => (part === 'weekday' ? slots.length - 1 : slots.indexOf(part));

  function readPart(part: Part, byte: number): number {
    if (part === 'hour') return readHour(byte, weekdayShared);
    if (part !== 'weekday') return readClockPart(part, byte);
    const stored = byte & (weekdayShared ? 0x0f : 0x07);
    return integerValue('The stored weekday', stored, weekdayStart, weekdayStart + 6) - weekdayStart;
  }

  function writePart(part: Part, value: unknown): number {
    if (part === 'hour' && options.twelveHour) return toTwelveHour(integerValue(part, value, 0, 23));
    if (part !== 'weekday')
      return bcd.encode(integerValue(part, value, CLOCK_PARTS[part].min, CLOCK_PARTS[part].max), 8);
    return integerValue(part, value, 0, 6) + weekdayStart + (weekdayShared ? IS_WEEKDAY : 0);
  }

  return Object.freeze({
    length: slots.length,
    decode(bytes: Uint8Array): Alarm {
      if (bytes.length !== slots.length)
        throw new ValueError(`The alarm has ${slots.length} bytes, not ${bytes.length}.`);
      const compared = slots
        .map((part, i) => (part === 'day' && weekdayShared && bytes[i]! & IS_WEEKDAY ? 'weekday' : part))
        .filter((_, i) => !(bytes[i]! & IGNORED));
      const [every] = [...periods].find(([, parts]) => parts.join() === compared.join()) ?? [];
      if (!every) {
        const message = `The bytes ${hexBytes(bytes)} compare ${list(compared)}, which is no period. Set the alarm again.`;
        throw new ValueError(message, { value: bytes });
      }
      const parts = compared.reverse().map((part) => [part, readPart(part, bytes[slotOf(part)]!)]);
      return { every, ...Object.fromEntries(parts) } as Alarm;
    },
    encode(alarm: Alarm): Uint8Array {
      const { every, ...given }: Record<string, unknown> = isRecord(alarm) ? alarm : {};
      const parts = periods.get(every);
      if (!parts) {
        const choices = list([...periods.keys()].map(show));
        throw new ValueError(`${show(alarm)} does not fit. \`every\` must be one of ${choices}.`, { value: alarm });
      }
      for (const [name, value] of Object.entries(given)) {
        if (parts.includes(name as Part) || value === undefined || (name === 'second' && value === 0)) continue;
        throw new ValueError(`This alarm has no ${show(name)} with every: ${show(every)}. Leave it out.`, {
          value: alarm,
        });
      }
      given.second ??= 0;
      const bytes = new Uint8Array(slots.length).fill(IGNORED);
      for (const part of parts) bytes[slotOf(part)] = writePart(part, given[part]);
      return bytes;
    },
  });
}

import { bcdAlarm, bcdDateTime, ValueError, type Alarm } from 'chipreg';
import fc from 'fast-check';
import { bytes, hexOf } from '../support/bytes';

const ds3231 = bcdDateTime();
const pcf8523 = bcdDateTime({ weekdayFirst: false, weekdayStart: 0 });

test('the bytes of a time are its ISO digits', () => {
  const dates = fc.date({
    min: new Date('2000-01-01Z'),
    max: new Date('2099-12-31T23:59:59.999Z'),
    noInvalidDate: true,
  });
  const property = fc.property(dates, (date) => {
    const [, year, month, day, hour, minute, second] = date.toISOString().match(/\d\d/g)!;
    const weekday = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'].indexOf(date.toUTCString().slice(0, 3));
    const layouts = [
      [ds3231, `0${weekday + 1} ${day}`],
      [pcf8523, `${day} 0${weekday}`],
    ] as const;
    for (const [codec, days] of layouts) {
      const stored = `${second} ${minute} ${hour} ${days} ${month} ${year}`;
      expect(hexOf(codec.encode(date))).toBe(stored);
      expect(codec.decode(bytes(stored)).getTime()).toBe(date.getTime() - date.getUTCMilliseconds());
    }
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test.each([
  ['41', 1],
  ['51', 11],
  ['61', 13],
  ['71', 23],
  ['23', 23],
])('the hour byte %s is %i', (hour, expected) => {
  expect(ds3231.decode(bytes(`00 00 ${hour} 01 01 01 00`)).getUTCHours()).toBe(expected);
});

test("the PCF8523's oscillator flag is no digit", () => {
  expect(pcf8523.decode(bytes('d9 30 12 29 04 02 24'))).toEqual(new Date('2024-02-29T12:30:59Z'));
});

test.each([
  '0a 00 00 01 01 01 00',
  '60 00 00 01 01 01 00',
  '00 00 24 01 01 01 00',
  '00 00 40 01 01 01 00',
  '00 00 53 01 01 01 00',
  '00 00 00 01 00 01 00',
  '00 00 00 01 29 02 23',
  '00 00 00 01 31 04 23',
  '00 00 00 01 01 13 00',
  '00 00 00 01 01 01 a0',
])('%s is no time', (stored) => {
  expect(() => ds3231.decode(bytes(stored))).toThrow(ValueError);
});

test.each([new Date('1999-12-31T23:59:59Z'), new Date('2100-01-01Z'), new Date(NaN), '2024-01-01', 0])(
  '%p is refused',
  (date: any) => {
    expect(() => ds3231.encode(date)).toThrow(/from 2000 to 2099/);
  },
);

const alarm1 = bcdAlarm();
const alarm2 = bcdAlarm({ hasSeconds: false });
const separate = bcdAlarm({ hasSeconds: false, weekdayShared: false, weekdayStart: 0 });

// The DS3231 datasheet's table of alarm mask bits, and the PCF8523's enable bits.
test.each<[typeof alarm1, string, Alarm]>([
  [alarm1, '80 80 80 80', { every: 'second' }],
  [alarm1, '15 80 80 80', { every: 'minute', second: 15 }],
  [alarm1, '15 30 80 80', { every: 'hour', minute: 30, second: 15 }],
  [alarm1, '15 30 23 80', { every: 'day', hour: 23, minute: 30, second: 15 }],
  [alarm1, '15 30 23 31', { every: 'month', day: 31, hour: 23, minute: 30, second: 15 }],
  [alarm1, '15 30 23 47', { every: 'week', weekday: 6, hour: 23, minute: 30, second: 15 }],
  [alarm2, '80 80 80', { every: 'minute' }],
  [alarm2, '30 07 41', { every: 'week', weekday: 0, hour: 7, minute: 30 }],
  [separate, '80 80 80 80', { every: 'never' }],
  [separate, '30 80 80 80', { every: 'hour', minute: 30 }],
  [separate, '30 07 15 80', { every: 'month', day: 15, hour: 7, minute: 30 }],
  [separate, '30 07 80 00', { every: 'week', weekday: 0, hour: 7, minute: 30 }],
])('alarm %# is %s', (codec, stored, alarm) => {
  expect(codec.decode(bytes(stored))).toEqual(alarm);
  expect(hexOf(codec.encode(alarm))).toBe(stored);
});

test('an alarm reads 12-hour time, and ignores the digits of masked bytes', () => {
  expect(alarm2.decode(bytes('30 67 ff'))).toEqual({ every: 'day', hour: 19, minute: 30 });
});

test.each<[typeof alarm1, any]>([
  [alarm2, { every: 'second' }],
  [alarm2, { every: 'hour', minute: 1, second: 5 }],
  [alarm1, { every: 'never' }],
  [separate, { every: 'minute' }],
  [alarm1, { every: 'day', hour: 24, minute: 0 }],
  [alarm1, { every: 'day', minute: 0 }],
  [alarm1, { every: 'hour', hour: 3, minute: 0 }],
  [alarm1, { every: 'week', weekday: 7, hour: 0, minute: 0 }],
  [alarm1, null],
])('alarm %# cannot be written', (codec, alarm) => {
  expect(() => codec.encode(alarm)).toThrow(ValueError);
});

test.each<[typeof alarm1, string]>([
  [alarm2, '80 07 80'],
  [separate, '30 07 15 03'],
  [alarm2, '30 07 40'],
])('bytes %# are no alarm', (codec, stored) => {
  expect(() => codec.decode(bytes(stored))).toThrow(ValueError);
});

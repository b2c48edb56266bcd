import { ValueError } from 'chipreg';
import { Ds3231 } from 'chipreg/drivers';
import { hexOf } from '../support/bytes';
import { rig } from '../support/rig';
import { sunday } from './helpers';

describe('Ds3231', () => {
  test('starts as its datasheet says', () => {
    expect(
      rig(Ds3231).device.readFields('lostPower', 'squareWave', 'interruptOutput', 'runOnBattery', 'output32kHz'),
    ).toEqual({
      ...{ lostPower: true, squareWave: 8192, interruptOutput: true, runOnBattery: true, output32kHz: true },
    });
  });

  test('sets the time in one write, and clears only lostPower', async () => {
    const { device, wire } = rig(Ds3231, { 0x0e: '9c 8b' });
    await device.setTime(sunday);
    expect(wire()).toEqual(['W 00: 58 59 23 01 20 12 26', 'R 0e: 9c', 'W 0e: 1c', 'R 0f: 8b', 'W 0f: 0b']);
    expect(device.readFields('time', 'lostPower', 'alarm1Fired')).toEqual({
      time: sunday,
      lostPower: false,
      alarm1Fired: true,
    });
  });

  test('keeps its alarms apart', () => {
    const { device, wire } = rig(Ds3231, { 0x0f: '89' });
    device.writeFields({
      alarm1: { every: 'minute', second: 30 },
      alarm2: { every: 'day', hour: 7, minute: 0 },
      alarm1Fired: false,
    });
    expect(wire()).toEqual(['W 07: 30 80 80 80', 'W 0b: 00 07 80', 'R 0f: 89', 'W 0f: 8a']);
  });

  // The first is the datasheet's example.
  test.each([
    ['19 40', 25.25],
    ['ff c0', -0.25],
    ['e7 00', -25],
  ])('reads %s as %p °C', (stored, celsius) => {
    expect(rig(Ds3231, { 0x10: `fb ${stored}` }).device.readFields('temperature', 'calibration')).toEqual({
      temperature: celsius,
      calibration: -5,
    });
  });
});

describe('Ds3231 gives only a valid time', () => {
  // A DS3231's replies, and a DS1307's in 12-hour mode, in the sigrok project's public-domain sigrok-dumps.
  test('reads what physical chips held', async () => {
    const { device } = rig(Ds3231, { 0: '53 05 14 01 07 09 20 00 00 00 01 80 80 80 1c 08 00 19 00' });
    expect([await device.getTime(), await device.getAlarm(1), await device.getAlarm(2), device.temperature]).toEqual([
      new Date('2020-09-07T14:05:53Z'),
      { every: 'month', day: 1, hour: 0, minute: 0, second: 0 },
      { every: 'minute' },
      25,
    ]);
    expect(rig(Ds3231, { 0: '41 39 68 06 02 02 19' }).device.time).toEqual(new Date('2019-02-02T20:39:41Z'));
  });

  // 7 September 2020 was a Monday. The chip compares the alarm's bytes with the time's, bit for bit.
  test.each([
    ['Monday as 1', '53 05 14 01 07 09 20', 1, 19, '30 19 41'],
    ['Monday as 1', '53 05 14 01 07 09 20', 0, 19, '30 19 47'],
    ['Sunday as 1', '53 05 14 02 07 09 20', 1, 19, '30 19 42'],
    ['12 hours', '53 05 62 02 07 09 20', 6, 19, '30 67 47'],
    ['12 hours', '53 05 62 02 07 09 20', 6, 0, '30 52 47'],
    ['12 hours', '53 05 62 02 07 09 20', 6, 12, '30 72 47'],
  ])('with %s (%s), sets an alarm for weekday %i at %i:30 as %s', async (_, time, weekday, hour, stored) => {
    const { device, chip } = rig(Ds3231, { 0: time, 0x0f: '0b' });
    const alarm = { every: 'week', weekday, hour, minute: 30 } as const;
    await device.setAlarm(2, alarm);
    expect([hexOf(chip.get(0x0b, 3)), hexOf(chip.get(0x0f)), await device.getAlarm(2)]).toEqual([stored, '09', alarm]);
    await device.setAlarm(1, { ...alarm, second: 5 });
    expect([hexOf(chip.get(0x07, 4)), hexOf(chip.get(0x0f))]).toEqual([`05 ${stored}`, '08']);
  });

  test.each<[any, any]>([
    [3, { every: 'second' }],
    [2, { every: 'second' }],
    [1, { every: 'week', weekday: 7, hour: 0, minute: 0 }],
  ])('refuses alarm %p as %j before any traffic', async (which, alarm) => {
    const { device, wire } = rig(Ds3231);
    await expect(device.setAlarm(which, alarm)).rejects.toThrow(ValueError);
    expect(wire()).toEqual([]);
  });

  test('a halted DS1307 gives no time', async () => {
    await expect(rig(Ds3231, { 0: '80 00 00 01 01 01 00', 0x0f: '00' }).device.getTime()).rejects.toThrow(/halted/);
  });
});

test('Ds3231.setAlarm ends a pending alarm, and leaves the pin to alarm1Interrupt', async () => {
  const { chip, device } = rig(Ds3231, { 0x0f: '03' });
  await device.setAlarm(1, { every: 'second' });
  expect(hexOf(chip.get(0x0e, 2))).toBe('1c 02');
  device.writeFields({ interruptOutput: true, alarm1Interrupt: true });
  expect(hexOf(chip.get(0x0e, 2))).toBe('1d 02');
});

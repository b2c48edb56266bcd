import { AccessError } from 'chipreg';
import { Ds3231, Pcf8523 } from 'chipreg/drivers';
import { rig } from '../support/rig';

const sunday = new Date('2026-12-20T23:59:58Z');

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

describe('Pcf8523', () => {
  test('setting the time clears lostPower', () => {
    const { device, wire } = rig(Pcf8523);
    expect([device.lostPower, device.alarm, device.batterySwitchover]).toEqual([
      true,
      { every: 'never' },
      'offUnmonitored',
    ]);
    wire();
    device.time = sunday;
    expect(wire()).toEqual(['R 00: 00', 'W 03: 58 59 23 20 00 12 26']);
    expect([device.lostPower, device.time]).toEqual([false, sunday]);
  });

  test('does not take 1 pm in 12-hour mode for 21:00', async () => {
    const { device } = rig(Pcf8523, { 0: '28', 3: '00 00 21 20 00 12 26' });
    expect(() => device.time).toThrow(AccessError);
    await device.setTime(sunday);
    expect([device.time, device.stopped]).toEqual([sunday, false]);
  });

  test("acknowledges the alarm as the datasheet's example does, and keeps the watchdog flag", () => {
    const { device, wire } = rig(Pcf8523, { 1: '8d' });
    device.alarmFired = false;
    expect([wire().at(-1), device.watchdogFired]).toEqual(['W 01: 75', true]);
  });

  test.each([
    [63, '3f'],
    [-1, '7f'],
    [-64, '40'],
  ])('writes the calibration %i as %s', (calibration, stored) => {
    const { device, wire } = rig(Pcf8523);
    device.calibration = calibration;
    expect(wire().at(-1)).toBe(`W 0e: ${stored}`);
  });
});

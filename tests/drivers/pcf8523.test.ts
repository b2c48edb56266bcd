import { AccessError } from 'chipreg';
import { Pcf8523 } from 'chipreg/drivers';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';
import { rig } from '../support/rig';
import { noon, sunday } from './helpers';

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

describe('Pcf8523 gives only a valid time', () => {
  test.each([
    ['offUnmonitored', 'standard'],
    ['direct', 'direct'],
    ['off', 'off'],
  ] as const)('setTime turns a switch-over of %s into %s', async (before, after) => {
    const { device, chip } = rig(Pcf8523);
    chip.fields.batterySwitchover = before;
    await device.setTime(noon);
    expect(device.batterySwitchover).toBe(after);
  });

  test('a stopped clock gives no time', async () => {
    const { device } = rig(Pcf8523);
    await device.setTime(noon);
    device.stopped = true;
    await expect(device.getTime()).rejects.toThrow(/is stopped/);
  });

  describe.each(['writeFields', 'writeFieldsAsync'])('clearing lostPower by %s', (method) => {
    test.each([0, 1, 2, 3, 4, 5, 6])('leaves the time alone if a second ends before transfer %i', async (due) => {
      const { bus, chip } = rig(Pcf8523, { 3: 'd9 00 12 20 00 12 26' });
      let [transfers, hasTicked] = [0, false];
      const tick = () => {
        if (transfers++ < due || hasTicked || chip.fields.stopped) return;
        hasTicked = true;
        chip.set(3, [chip.get(3, 1)[0] & 0x80, 0x01]);
      };
      const clock = new Pcf8523(
        { read: (a, b, c) => (tick(), bus.read(a, b, c)), write: (a, b, c) => (tick(), bus.write(a, b, c)) },
        0x40,
      );
      await clock[method]({ lostPower: false });
      transfers = due;
      expect(await clock.getTime()).toEqual(new Date('2026-12-20T12:01:00Z'));
    });

    test('starts the clock again after a fault', async () => {
      const { bus, device } = rig(Pcf8523);
      bus.failNext('io', { register: 3 });
      await expect((async () => device[method]({ lostPower: false }))()).rejects.toMatchObject({ kind: 'io' });
      expect(device.stopped).toBe(false);
    });
  });

  test('a recording of setTime from before it looked at the switch-over still replays', async () => {
    const mock = new MockBus();
    mock.attach(0x68, Pcf8523);
    const recorder = new RecordingBus(mock);
    await new Pcf8523(recorder).writeFieldsAsync({ twelveHourMode: false, stopped: false, time: noon });
    const replay = new ScriptedBus({ ...recorder.toJSON(), notes: undefined });
    await new Pcf8523(replay).setTime(noon);
    expect(() => replay.done()).not.toThrow();
  });
});

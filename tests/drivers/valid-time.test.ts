import { ValueError } from 'chipreg';
import { Ds3231, Pcf8523 } from 'chipreg/drivers';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { rig } from '../support/rig';

const noon = new Date('2026-12-20T12:00:59Z');

test.each([Ds3231, Pcf8523])(
  '%p gives no time until it has been set, or after its oscillator stopped',
  async (driver) => {
    const { bus, chip } = rig<any>(driver);
    const clock = new driver(bus.asyncOnly(), 0x40);
    await expect(clock.getTime()).rejects.toThrow(/oscillator/);
    await clock.setTime(noon);
    expect(await clock.getTime()).toEqual(noon);
    chip.fields.lostPower = true;
    await expect(clock.getTime()).rejects.toThrow(ValueError);
  },
);

describe('Ds3231', () => {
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
});

describe('Pcf8523', () => {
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

test('a halted DS1307 gives no time', async () => {
  await expect(rig(Ds3231, { 0: '80 00 00 01 01 01 00', 0x0f: '00' }).device.getTime()).rejects.toThrow(/halted/);
});

import { AccessError, TimeoutError, ValueError } from 'chipreg';
import { Scd4x } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';
import { mocked, near, supervised, withFakeTimers } from './helpers';

describe('Scd4x', () => {
  const [START, STOP, ALTITUDE] = ['21 b1', '3f 86', '24 27 06 44 22'].map((bytes) => `S 62 W ${bytes} P`);
  const REFUSED = 'S 62 W NACK P';

  async function play(lines: string[], job: (sensor: Scd4x) => unknown) {
    const bus = ScriptedBus.fromWire(lines);
    await job(new Scd4x(bus));
    bus.done();
  }

  test("waits for a sample, and gives the values of periph's recording", () => {
    const poll = (reply: string) => ['S 62 W e4 b8 P', `S 62 R ${reply} P`];
    const sample = ['S 62 W ec 05 P', 'S 62 R 02 2c a3 67 0d 36 4d 08 f1 P'];
    return play([ALTITUDE, START, ...poll('80 00 a2'), ...poll('be ef 92'), ...sample, STOP], async (sensor) => {
      sensor.altitude = 1604;
      await sensor.start();
      expect(await sensor.measure({ intervalMs: 1 })).toEqual({
        co2: 556,
        temperature: near(25.446),
        humidity: near(30.091),
      });
      await sensor.stop();
    });
  });

  test('starts a chip that an earlier program left measuring', () =>
    play([REFUSED, STOP, START], (sensor) => sensor.start()));

  test('reports a chip that is not there', () =>
    play([REFUSED, REFUSED], (sensor) => expect(sensor.start()).rejects.toMatchObject({ kind: 'no-ack' })));

  test('sets the altitude in any mode, and keeps the mode', async () => {
    await play([ALTITUDE], (sensor) => sensor.setAltitude(1604));
    await play([REFUSED, STOP, ALTITUDE, START], (sensor) => sensor.setAltitude(1604));
    await play([START, STOP, ALTITUDE, START], (sensor) => Promise.all([sensor.start(), sensor.setAltitude(1604)]));
  });

  test.each([-1, 3001, NaN, '5'])('refuses the altitude %p before any traffic', (metres) =>
    play([START], async (sensor) => {
      await sensor.start();
      await expect(sensor.setAltitude(metres as never)).rejects.toThrow(ValueError);
    }),
  );

  test("sends the datasheet's examples", () =>
    play(
      ['24 1d 07 e6 48', 'e0 00 03 db 42', '24 16 00 01 b0', '36 15', '3f 86', '36 46'].map((b) => `S 62 W ${b} P`),
      async (sensor) => {
        sensor.writeFields({ temperatureOffset: 5.4, ambientPressure: 98_700, selfCalibration: true });
        await sensor.persistSettings();
        await sensor.reset();
      },
    ));

  test('gives no sample that was left over from before a stop', async () => {
    const { sensor } = mocked(Scd4x, 0x62);
    await sensor.stop();
    await expect(sensor.measure()).rejects.toThrow(AccessError);
  });

  test('says to start a chip that gives no sample', async () => {
    const { sensor, chip } = mocked(Scd4x, 0x62);
    chip.fields.ready = false;
    const result = sensor.measure({ timeoutMs: 0 });
    await expect(result).rejects.toThrow(TimeoutError);
    await expect(result).rejects.toThrow('start()');
  });

  test.each([0, 40_000])('refuses %d ppm', async (co2) => {
    const { sensor, chip } = mocked(Scd4x, 0x62);
    chip.fields.co2 = co2;
    await expect(sensor.measure()).rejects.toThrow(ValueError);
  });

  test('concurrent calls each wait for a sample of their own', async () => {
    const { sensor, chip, bus } = mocked(Scd4x, 0x62);
    chip.queue('co2', [600, 700]);
    expect((await Promise.all([sensor.measure(), sensor.measure()])).map(({ co2 }) => co2)).toEqual([600, 700]);
    expect(bus.transactions.map(({ register }) => register)).toEqual([0xe4b8, 0xec05, 0xe4b8, 0xec05]);
  });
});

describe('Scd4x under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test('Scd4x is started again with its settings, none of which is asked for while it measures', async () => {
    const { bus, chip, run, device, restores } = await supervised(Scd4x, async (device) => {
      await device.stop();
      await device.writeFieldsAsync({ selfCalibration: false, altitude: 500, temperatureOffset: 2 });
      await device.start();
    });
    const measure = () => run(() => device.measure({ timeoutMs: 0 }));
    await measure();
    expect(bus.transactions.map(({ register }) => register)).toEqual([0xe4b8, 0xec05]);
    await device.writeFieldsAsync({ ambientPressure: 95_000 });
    chip.reset();
    chip.fields.ready = false;
    chip.onWrite('startPeriodic', () => (chip.fields.ready = true));
    await expect(measure()).rejects.toThrow(TimeoutError);
    await expect(measure()).rejects.toThrow(/start\(\).*lost too.*supervise/);
    expect(await measure()).toMatchObject({ co2: 500 });
    expect(chip.fields).toMatchObject({ selfCalibration: false, altitude: 500, ambientPressure: 95_000 });
    expect(restores()).toBe(1);
  });
});

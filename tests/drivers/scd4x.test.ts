import { AccessError, overI2c, TimeoutError, ValueError } from 'chipreg';
import { Scd4x } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { mocked, near, settled, simulated, supervised, withFakeTimers } from './helpers';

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
    play([REFUSED, REFUSED, REFUSED, REFUSED], (sensor) =>
      expect(sensor.start()).rejects.toMatchObject({ kind: 'no-ack' }),
    ));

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
    const { bus, chip, run, device, restores } = await supervised(
      Scd4x,
      async (device) => {
        await device.stop();
        await device.writeFieldsAsync({ selfCalibration: false, altitude: 500, temperatureOffset: 2 });
        await device.start();
      },
      { isSimulated: true },
    );
    const measure = () => run(() => device.measure({ timeoutMs: 0 }));
    await measure();
    expect(bus.transactions.map(({ register }) => register)).toEqual([0xe4b8, 0xec05]);
    await device.writeFieldsAsync({ ambientPressure: 95_000 });
    chip.reset();
    chip.world.co2 = 500;
    await expect(measure()).rejects.toThrow(TimeoutError);
    await expect(measure()).rejects.toThrow(/start\(\).*lost too.*supervise/);
    expect(await measure()).toMatchObject({ co2: 500 });
    expect(chip.fields).toMatchObject({ selfCalibration: false, altitude: 500, ambientPressure: 95_000 });
    expect(restores()).toBe(1);
  });
});

// Codes and times are those of Sensirion's library, and the recalibration is the datasheet's example.
describe('Scd4x in each mode', () => {
  withFakeTimers();

  const NO_ACK = Object.assign(new Error('No acknowledge'), { code: 'EREMOTEIO' });
  const BUSY_MS = { '3f86': 500, '36f6': 30, '219d': 5000, '362f': 400, '3639': 10_000, '3632': 1200, '3646': 30 };
  const NEXT_MODE = { '21b1': 'periodic', '21ac': 'lowPower', '3f86': 'idle', '36e0': 'asleep' };

  /** A chip that refuses what its mode does not take, and everything while it is busy. */
  function left(mode: string, replies = {}) {
    const chip = { mode, taken: [] as string[], busyUntil: 0, sampleAt: Infinity };
    const bus = overI2c({
      transfer(_, out, length) {
        if (Date.now() < chip.busyUntil) throw NO_ACK;
        if (length > 0) {
          const ready = Date.now() >= chip.sampleAt ? 'be ef 92' : '80 00 a2';
          const all = { e4b8: ready, ec05: '02 2c a3 67 0d 36 4d 08 f1', '362f': '7f ce 7b', '3639': '00 00 81' };
          return Uint8Array.from(bytes({ ...all, ...replies }[chip.taken.at(-1)!.slice(0, 4)]!));
        }
        const sent = Buffer.from(out).toString('hex');
        const code = sent.slice(0, 4);
        if (chip.mode === 'asleep') {
          if (code === '36f6') Object.assign(chip, { mode: 'idle', busyUntil: Date.now() + BUSY_MS[code] });
          throw NO_ACK;
        }
        if (chip.mode !== 'idle' && !['3f86', 'e4b8', 'ec05'].includes(code)) throw NO_ACK;
        chip.taken.push(sent);
        Object.assign(chip, { mode: NEXT_MODE[code] ?? chip.mode, busyUntil: Date.now() + (BUSY_MS[code] ?? 0) });
        if (code.startsWith('21')) chip.sampleAt = Date.now() + (code === '21ac' ? 30_000 : 5000);
        return new Uint8Array();
      },
    });
    return { chip, sensor: new Scd4x(bus) };
  }

  describe.each(['idle', 'periodic', 'asleep'])('left %s', (mode) => {
    const resumed = mode === 'periodic' ? mode : 'idle';

    test.each<[string, unknown[], string, string, unknown]>([
      ['start', [], '21b1', 'periodic', undefined],
      ['start', [{ lowPower: true }], '21ac', 'lowPower', undefined],
      ['stop', [], '3f86', 'idle', undefined],
      ['reset', [], '3646', 'idle', undefined],
      ['setAltitude', [1604], '2427064422', resumed, undefined],
      ['enterPowerDown', [], '36e0', 'asleep', undefined],
      ['performForcedRecalibration', [480], '362f01e0b4', resumed, -50],
      ['performSelfTest', [], '3639', resumed, undefined],
      ['performFactoryReset', [], '3632', 'idle', undefined],
    ])('%s(%j) sends %s once, and leaves it %s', async (method, args, command, after, result) => {
      const { chip, sensor } = left(mode);
      expect(await settled(sensor[method](...args))).toBe(result);
      expect([chip.taken.filter((sent) => sent === command).length, chip.mode]).toEqual([1, after]);
      expect(Date.now()).toBeGreaterThanOrEqual(chip.busyUntil);
    });

    test('measures a single shot, and drops the first after waking', async () => {
      const { chip, sensor } = left(mode);
      expect(await settled(sensor.measureSingleShot())).toMatchObject({ co2: 556 });
      expect([chip.taken.filter((sent) => sent === '219d').length, chip.mode]).toEqual([
        mode === 'asleep' ? 2 : 1,
        'idle',
      ]);
    });
  });

  test('waits out a low-power sample, and returns to low power after a setting', async () => {
    const { chip, sensor } = left('idle');
    await settled(sensor.start({ lowPower: true }));
    await settled(sensor.setAltitude(100));
    expect([(await settled(sensor.measure())).co2, chip.mode]).toEqual([556, 'lowPower']);
  });

  test('reports a failed recalibration and a failed self-test, and measures on', async () => {
    const { chip, sensor } = left('periodic', { '362f': 'ff ff ac', '3639': '00 01 b0' });
    await expect(settled(sensor.performForcedRecalibration(480))).rejects.toThrow(/3 minutes/);
    await expect(settled(sensor.performSelfTest())).rejects.toThrow(/found a fault/);
    expect(chip.mode).toBe('periodic');
  });

  test.each([-1, 40_000, 420.5, NaN, '420'])('refuses to recalibrate to %p before any traffic', async (ppm) => {
    const { chip, sensor } = left('idle');
    await expect(sensor.performForcedRecalibration(ppm as never)).rejects.toThrow(ValueError);
    expect(chip.taken).toEqual([]);
  });
});

test('Scd4x follows a forced recalibration through a power-down, until a factory reset', async () => {
  const { chip, device } = simulated(Scd4x);
  chip.world.co2 = 530;
  await device.start();
  expect(await device.performForcedRecalibration(480)).toBe(-50);
  await device.enterPowerDown();
  expect((await device.measureSingleShot()).co2).toBe(480);
  await device.performSelfTest();
  await device.performFactoryReset();
  expect((await device.measureSingleShot()).co2).toBe(530);
});

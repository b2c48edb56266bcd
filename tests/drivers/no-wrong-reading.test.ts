// Markers, saturation and stale samples are no readings.
import { AccessError, ValueError } from 'chipreg';
import { Ads1115, Bme280, Ina219, LidarLiteV3, Lm75, Mpu6050 } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { rig } from '../support/rig';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

async function settled<T>(promise: Promise<T>) {
  promise.catch(() => {});
  await jest.runAllTimersAsync();
  return promise;
}

const near = (value: number) => expect.closeTo(value, 2);

describe('Ina219', () => {
  /** The datasheet's arithmetic, at 12 V through 0.1 Ω. A write to the configuration restarts the conversion. */
  function monitor() {
    const { chip, device } = rig(Ina219);
    const { fields } = chip;
    chip.onWrite('mode', () => fields.mode !== 'powerDown' && (fields.conversionReady = false));
    chip.onRead('rawPower', () => (fields.conversionReady = false));
    function convert(amperes: number) {
      const end = fields.shuntRange * 1e5;
      const shunt = Math.max(-end, Math.min(end, Math.round(amperes * 0.1 * 1e5)));
      const rawCurrent = Math.trunc((shunt * fields.calibration) / 4096);
      const rawPower = Math.trunc((Math.abs(rawCurrent) * 3000) / 5000);
      Object.assign(fields, { shuntVoltage: shunt / 1e5, busVoltage: 12, rawCurrent, rawPower, conversionReady: true });
    }
    return { device, convert };
  }
  const readings: [string, (device: Ina219) => unknown][] = [
    ['measure', async (device) => (await device.measure()).current],
    ['current', (device) => device.current],
    ['power', (device) => device.power / 12],
  ];

  describe.each(readings)('%s', (name, reading) => {
    const read = async (device: Ina219) => reading(device);

    test.each([
      [undefined, 5],
      [undefined, -5],
      [0.4, 0.5],
      [1.6, -2],
    ])('calibrated for %p A, refuses %p A', async (maxCurrent, amperes) => {
      const { device, convert } = monitor();
      await device.calibrate({ shuntOhms: 0.1, maxCurrent });
      convert(amperes);
      await expect(read(device)).rejects.toThrow(/end of its range/);
    });

    test("takes the end of a narrower range as a reading, until that range is the chip's", async () => {
      const { device, convert } = monitor();
      await device.calibrate({ shuntOhms: 0.1 });
      convert(0.4);
      expect(await read(device)).toEqual(near(0.4));
      device.shuntRange = 0.04;
      convert(1);
      await expect(read(device)).rejects.toThrow(ValueError);
    });

    test('is right before the first conversion under a calibration', async () => {
      const { device, convert } = monitor();
      convert(0.2);
      await device.calibrate({ shuntOhms: 0.1, maxCurrent: 0.4 });
      expect(await read(device)).toEqual(near(0.2));
      convert(0.2);
      await device.calibrate({ shuntOhms: 0.1, maxCurrent: 3.2 });
      expect([await read(device), await read(device)]).toEqual([near(0.2), near(0.2)]);
    });

    test('refuses a sample that was clipped under the range before', async () => {
      const { device, convert } = monitor();
      await device.calibrate({ shuntOhms: 0.1, maxCurrent: 0.4 });
      convert(2);
      await device.calibrate({ shuntOhms: 0.1 });
      await expect(read(device)).rejects.toThrow(ValueError);
      convert(2);
      expect(await read(device)).toEqual(near(2));
    });

    if (name === 'current') return;
    test('gives the last conversion once after a power-down, and not for ever', async () => {
      const { device, convert } = monitor();
      await device.calibrate({ shuntOhms: 0.1 });
      convert(1);
      device.mode = 'powerDown';
      expect(await read(device)).toEqual(near(1));
      await expect(read(device)).rejects.toThrow(AccessError);
    });
  });
});

describe('Bme280', () => {
  test("gives the datasheet's worked example on a fresh mock", async () => {
    const measured = await settled(rig(Bme280).device.measure());
    expect(measured).toMatchObject({ temperature: 25.08, pressure: expect.closeTo(100653.25, 2) });
    expect(Math.abs(measured.humidity! - 50)).toBeLessThan(10);
  });

  test.each([{ 0xf7: '80 00 00' }, { 0xfa: '80 00 00' }, { 0xfd: '80 00' }])(
    'refuses the marker in %j',
    async (memory) => {
      await expect(settled(rig(Bme280, memory as any).device.measure())).rejects.toThrow(/not measured/);
    },
  );

  test.each(['sleep', 'normal'] as const)(
    'is configured in %s mode, on a chip that ignores writes while it runs',
    async (mode) => {
      const { device, chip } = rig(Bme280);
      chip.fields.mode = mode;
      let config = chip.get(0xf5);
      chip.onWrite(0xf5, (data) => chip.set(0xf5, (config = chip.fields.mode === 'sleep' ? data : config)));
      await device.configure({ mode: 'normal', standby: 5, filter: 16 });
      expect([...chip.get(0xf4, 2)]).toEqual([0x03, 0xb0]);
      await device.configure({ filter: 0, pressureOversampling: 4 });
      expect([...chip.get(0xf4, 2)]).toEqual([0x0f, 0xa0]);
    },
  );

  test.each([{ filter: 3 }, { chipId: 1 }])('refuses the setting %j before any traffic', async (settings) => {
    const { device, wire } = rig(Bme280);
    await expect(device.configure(settings as any)).rejects.toThrow(ValueError);
    expect(wire()).toEqual([]);
  });
});

describe('Mpu6050', () => {
  const level = { ax: 0, ay: 0, az: 16384, temperature: 1335, gx: 0, gy: 0, gz: 0 };

  test.each<[string, (rigged) => unknown]>([
    ['deviceReset', ({ device }) => (device.deviceReset = true)],
    ['a power cycle', ({ chip }) => chip.reset()],
  ])('takes the range from the chip after %s', async (_, restart) => {
    const rigged = rig(Mpu6050);
    await settled(rigged.device.wake());
    rigged.device.accelerometerRange = 8;
    restart(rigged);
    await settled(rigged.device.wake());
    rigged.chip.fields.raw = level;
    expect(rigged.device.sample().acceleration.z).toBeCloseTo(9.807, 3);
  });

  // The register maps of the MPU-6050, the MPU-6500 and the ICM-20689.
  test.each([
    [0x68, near(40.46)],
    [0x70, near(25)],
    [0x98, near(29.085)],
    [0x72, NaN],
  ])('with the id %i has its own temperature scale', async (chipId, temperature) => {
    for (const method of ['sample', 'sampleAsync']) {
      const { device, chip } = rig(Mpu6050);
      Object.assign(chip.fields, { chipId, raw: level });
      expect(await device[method]()).toMatchObject({ temperature, acceleration: { z: near(9.807) } });
    }
  });

  test('refuses the sample that it held when it was put to sleep, and marks a clipped one', async () => {
    const { device, chip } = rig(Mpu6050);
    chip.fields.raw = { ...level, gx: -32768 };
    expect(device.sample().clipped).toBe(true);
    device.sleep = true;
    expect(() => device.sample()).toThrow(/asleep/);
    await expect(device.sampleAsync()).rejects.toThrow(/asleep/);
  });
});

test.each(['7f ff', '80 00'])('Ads1115 refuses the conversion %s', async (stored) => {
  await expect(rig(Ads1115, { 0: stored }).device.measure(0)).rejects.toThrow(/end of the range/);
});

test('Lm75 measures only while it runs', async () => {
  const bus = new MockBus();
  // An FM75's reply in the sigrok project's public-domain sigrok-dumps.
  bus.attach(0x4f, Lm75).set(0, [0x1e, 0x00]);
  const sensor = new Lm75(bus.asyncOnly(), 0x4f);
  expect(await sensor.measure()).toBe(30);
  await sensor.writeFieldsAsync({ shutdown: true });
  await expect(sensor.measure()).rejects.toThrow(/shut down/);
});

test('LidarLiteV3 measures only with its receiver on', async () => {
  const { device } = rig(LidarLiteV3);
  expect(await device.measure()).toBeGreaterThan(5);
  device.receiverOn = false;
  await expect(device.measure()).rejects.toThrow(/receiver/);
});

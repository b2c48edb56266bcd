import { AccessError, TimeoutError, ValueError } from 'chipreg';
import { Ads1115, Bme280, Ina219, LidarLiteV3, Lm75, Mpu6050 } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { rig } from '../support/rig';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

async function settled<T>(promise: Promise<T>) {
  promise.catch(() => {});
  await jest.runAllTimersAsync();
  return promise;
}

test('each driver has its default address', () => {
  const addresses = [LidarLiteV3, Bme280, Ina219, Ads1115, Mpu6050, Lm75].map(
    (driver) => new driver(new MockBus()).address,
  );
  expect(addresses).toEqual([0x62, 0x76, 0x40, 0x48, 0x68, 0x48]);
});

describe('LidarLiteV3', () => {
  test('measures', async () => {
    const { device, chip, wire } = rig(LidarLiteV3, { 0x09: 'f6', 0x0f: '01 2c' });
    chip.queue(0x01, [[0x29], [0x20]]);
    expect(await settled(device.measure())).toBe(300);
    expect(wire()).toEqual(['W 00: 04', 'R 01: 29', 'R 01: 20', 'R 0f: 01 2c']);
    await device.measure({ biasCorrection: false });
    expect([wire()[0], device.velocity, device.quickTermination, device.maxAcquisitions]).toEqual([
      'W 00: 03',
      -10,
      false,
      0x80,
    ]);
  });

  test.each([
    ['08', ValueError],
    ['40', ValueError],
    ['01', TimeoutError],
  ])('gives no distance on status %s', async (status, error) => {
    await expect(settled(rig(LidarLiteV3, { 1: status }).device.measure())).rejects.toThrow(error);
  });

  test('has the seven flags in the order of the manual', () => {
    const flags = [
      'busy',
      'referenceOverflow',
      'signalOverflow',
      'invalidSignal',
      'secondaryReturn',
      'healthy',
      'processError',
    ];
    const setBy = (bit: number) =>
      flags.filter((flag) => rig(LidarLiteV3, { 1: (1 << bit).toString(16) }).device[flag]);
    expect(flags.flatMap((_, bit) => setBy(bit))).toEqual(flags);
  });
});

describe('Bme280', () => {
  // The BMP280 datasheet's worked example. Linux reports 25.08 °C and 100653.25 Pa for it.
  const example = {
    0xd0: '58',
    0x88: '70 6b 43 67 18 fc 7d 8e 43 d6 d0 0b 27 0b 8c 00 f9 ff 8c 3c f8 c6 70 17',
    0xf7: '65 5a c0 7e ed 00',
  };

  test('measures a BMP280 from one burst, and reads its calibration once', async () => {
    const { device, wire } = rig(Bme280, example);
    expect(await settled(device.measure())).toStrictEqual({
      temperature: 25.08,
      pressure: expect.closeTo(100653.25, 2),
    });
    wire();
    device.writeFields({ pressureOversampling: 16, filter: 4 });
    expect(wire().filter((line) => line.startsWith('W'))).toEqual(['W f4: 35', 'W f5: 08']);
    await settled(device.measure());
    expect(wire()).toEqual(['R d0: 58', 'R f4: 35', 'W f4: 35', 'R f3: 00', 'R f7: 65 5a c0 7e ed 00']);
  });

  test("gives a BME280's humidity as the datasheet's floating-point formula does", async () => {
    const { bus, wire } = rig(Bme280, {
      ...example,
      0xd0: '60',
      0xa1: '4b',
      0xe1: '6a 01 00 14 29 03 1e',
      0xfd: '75 30',
    });
    const { humidity } = await settled(new Bme280(bus.asyncOnly(), 0x40).measure());
    const [above, h1, h2, h4, h5, h6] = [128422 - 76800, 75, 362, 329, 50, 30];
    const linear = (30000 - (h4 * 64 + (h5 / 16384) * above)) * ((h2 / 65536) * (1 + (h6 / 67108864) * above));
    expect(humidity).toBeCloseTo(linear * (1 - (h1 * linear) / 524288), 1);
    expect(wire().filter((line) => /^W|f7/.test(line))).toEqual([
      'W f2: 01',
      'W f4: 25',
      'R f7: 65 5a c0 7e ed 00 75 30',
    ]);
  });

  test('stays in normal mode, where it never stops measuring', async () => {
    const { device } = rig(Bme280, { ...example, 0xf3: '08 27' });
    expect([(await settled(device.measure())).temperature, device.mode]).toEqual([25.08, 'normal']);
  });

  test('refuses another chip before it writes, and a blank calibration', async () => {
    const { device, wire } = rig(Bme280, { 0xd0: '55' });
    await expect(device.measure()).rejects.toThrow(/id 0x55/);
    expect(wire()).toEqual(['R d0: 55']);
    await expect(settled(rig(Bme280, { 0x88: '00 '.repeat(24) }).device.measure())).rejects.toThrow(/blank/);
  });
});

describe('Ina219', () => {
  test("gives the readings of the datasheet's design example", async () => {
    const { device, chip } = rig(Ina219, { 1: '07 d0', 2: '5d 98', 3: '17 66', 4: '27 10' });
    await device.calibrate({ shuntOhms: 0.002, maxCurrent: 32.768 });
    expect([chip.get(5), device.shuntRange]).toEqual([bytes('50 00'), 0.08]);
    const expected = { shuntVoltage: 0.02, busVoltage: 11.98, current: 10, power: 119.8 };
    const measured = await device.measure();
    for (const [name, value] of Object.entries(expected))
      expect([measured[name], device[name]]).toEqual([expect.closeTo(value, 9), expect.closeTo(value, 9)]);
  });

  test('gives no current when uncalibrated, overflowed or reset', async () => {
    const { device, chip } = rig(Ina219, { 1: 'f0 60' });
    expect(device.shuntVoltage).toBeCloseTo(-0.04, 9);
    expect(() => device.current).toThrow(/not calibrated/);
    await device.calibrate({ shuntOhms: 0.1 });
    expect(device.calibration).toBe(Math.trunc(0.04096 / ((3.2 / 2 ** 15) * 0.1)));
    chip.fields.overflow = true;
    expect(() => device.power).toThrow(/overflow/);
    chip.reset();
    expect(() => device.current).toThrow(/was reset/);
  });

  test.each([
    { shuntOhms: 0 },
    { shuntOhms: NaN },
    { shuntOhms: -1, maxCurrent: -0.1 },
    { shuntOhms: 0.1, maxCurrent: 4 },
  ])('refuses %j', async (options) => {
    const { device, wire } = rig(Ina219);
    await expect(device.calibrate(options)).rejects.toThrow(ValueError);
    expect(wire()).toEqual([]);
  });
});

describe('Ads1115', () => {
  /** A chip that takes 8 ms to convert, and ignores a start meanwhile. Input n gives 1000 * (n + 1) steps. */
  function converter() {
    const rigged = rig(Ads1115);
    const { fields } = rigged.chip;
    rigged.chip.onWrite('start', () => {
      if (!fields.start || !fields.ready) return;
      const conversion = 1000 * (Number(fields.channel) + 1);
      fields.ready = false;
      setTimeout(() => Object.assign(fields, { conversion, ready: true }), 8);
    });
    return rigged;
  }

  test('gives each concurrent caller its own channel', async () => {
    const { device, wire } = converter();
    device.writeFields({ gain: 1, rate: 860 });
    const volts = await settled(Promise.all(([3, 0, 2, 1] as const).map((channel) => device.measure(channel))));
    expect(volts).toEqual([0.5, 0.125, 0.375, 0.25].map((value) => expect.closeTo(value, 9)));
    expect(
      wire()
        .filter((line) => line.startsWith('W'))
        .slice(0, 2),
    ).toEqual(['W 01: 03 e3', 'W 01: f3 e3']);
  });

  test('does not take a conversion that was already running for its own', async () => {
    const { device } = converter();
    device.writeFields({ channel: 3, gain: 2 / 3, start: true });
    expect(await settled(device.measure(0))).toBeCloseTo(0.1875, 9);
  });

  test('refuses a channel that it lacks', async () => {
    const { device, wire } = converter();
    await expect(device.measure(4 as any)).rejects.toThrow(ValueError);
    expect(wire()).toEqual([]);
  });
});

describe('Mpu6050', () => {
  const frame = 'ff 38 00 64 40 00 f1 00 00 83 ff 7d 00 00';
  const near = (value: number) => expect.closeTo(value, 4);
  const expected = {
    acceleration: { x: near(-0.11971), y: near(0.05986), z: near(9.80665) },
    angularVelocity: { x: near(0.017453), y: near(-0.017453), z: 0 },
    temperature: near(25.23588),
  };

  test('samples in SI units, from one burst', async () => {
    const { device, wire } = rig(Mpu6050, { 0x3b: frame });
    expect(await device.sampleAsync()).toEqual(expected);
    device.writeFields({ accelerometerRange: 16, gyroscopeRange: 500 });
    wire();
    expect(device.sample()).toMatchObject({
      acceleration: { z: near(78.4532) },
      angularVelocity: { x: near(0.034907) },
    });
    expect(wire()).toEqual([`R 3b: ${frame}`]);
  });

  test('says that it is asleep', async () => {
    const { device, chip } = rig(Mpu6050);
    expect(() => device.sample()).toThrow(/asleep/);
    await expect(device.sampleAsync()).rejects.toThrow(/asleep/);
    await settled(device.wake());
    expect([chip.get(0x6b), device.sample().temperature]).toEqual([bytes('01'), 36.53]);
  });

  test('takes whole frames from the FIFO, and none after an overflow', async () => {
    const { device, chip } = rig(Mpu6050, { 0x3a: '10' });
    await expect(device.readFifo()).rejects.toThrow(AccessError);
    await device.startFifo();
    expect([chip.get(0x23), chip.get(0x6a)]).toEqual([bytes('f8'), bytes('40')]);
    chip.fields.fifo.push(bytes(`${frame} ${frame} ${frame} ff 38`));
    chip.fields.fifoCount = 44;
    expect([await device.readFifo(), chip.fields.fifo.length]).toEqual([[expected, expected, expected], 2]);
    Object.assign(chip.fields, { fifoCount: 2, fifoOverflow: true });
    await expect(device.readFifo()).rejects.toThrow(/overflowed/);
    await expect(device.readFifo()).rejects.toThrow(/startFifo/);
  });
});

describe('Lm75', () => {
  // The datasheet's table of temperatures.
  test.each([
    ['7d 00', 125],
    ['00 80', 0.5],
    ['ff 80', -0.5],
    ['e7 00', -25],
    ['c9 7f', -55],
  ])('reads %s as %p °C', (stored, celsius) => {
    expect(rig(Lm75, { 0: stored }).device.temperature).toBe(celsius);
  });

  test('has thresholds and a one-byte configuration', () => {
    const { device, wire } = rig(Lm75);
    expect(device.readFields('hysteresis', 'overTemperature')).toEqual({ hysteresis: 75, overTemperature: 80 });
    device.writeFields({ overTemperature: -0.5, shutdown: true });
    expect(wire().filter((line) => line.startsWith('W'))).toEqual(['W 03: ff 80', 'W 01: 01']);
  });
});

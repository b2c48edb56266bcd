// Each shipped driver under a supervisor, through a brown-out. Expected bytes are from the datasheets' register tables.
import { pause, SettingsLostError, supervise, TimeoutError, type Device } from 'chipreg';
import * as drivers from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { rig } from '../support/rig';

const { Ads1115, Adxl345, Bh1750, Bme280, Ds3231, Ina219, LidarLiteV3, Lm75, Mcp23017, Mpu6050, Pca9685 } = drivers;

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

async function settled<T>(promise: Promise<T>) {
  promise.catch(() => {});
  await jest.runAllTimersAsync();
  return promise;
}

/** A supervised driver, after its first run. `chip.reset()` is a brown-out. */
async function supervised<D extends Device>(Driver: new (...args) => D, setUp: (device: D) => unknown = () => {}) {
  const { chip, ...parts } = rig<D>(Driver as never);
  const setUps = jest.fn(setUp);
  const supervisor = supervise(parts.device, setUps);
  const run = (job: (device: D) => unknown = () => {}): Promise<any> => settled(supervisor.run(job));
  await run();
  parts.wire();
  const writes = () => parts.wire().filter((line) => line.startsWith('W'));
  const held = (register: number, length?: number) => hexOf(chip.get(register, length));
  return { ...parts, chip: chip as any, run, writes, held, restores: () => setUps.mock.calls.length - 1 };
}

const near = (value: number) => expect.closeTo(value, 2);

describe('Bme280', () => {
  async function sensor(setUp?: (device: drivers.Bme280) => unknown) {
    const parts = await supervised(Bme280, setUp);
    const { chip } = parts;
    chip.onWrite('mode', () => chip.fields.mode === 'forced' && (chip.fields.mode = 'sleep'));
    return { ...parts, measure: () => parts.run((device) => device.measure()) };
  }

  test('gets its filter and oversampling back, and a forced conversion is no difference', async () => {
    const { chip, run, measure, held, restores } = await sensor((device) => device.configure({ filter: 4 }));
    await run((device) => device.configure({ humidityOversampling: 4, pressureOversampling: 16, standby: 5 }));
    await measure();
    await measure();
    expect(restores()).toBe(0);
    chip.reset();
    expect(await measure()).toMatchObject({ temperature: 25.08 });
    expect([held(0xf2), held(0xf4), held(0xf5), restores()]).toEqual(['03', '34', 'a8', 1]);
  });

  test("takes a swapped chip's calibration", async () => {
    const { chip, measure } = await sensor();
    await measure();
    chip.reset();
    chip.fields.trim = { ...chip.fields.trim, t1: 27_000 };
    // The datasheet's formula: (5493 / 1024 × 26435 − (5493 / 8192)² × 1000) / 5120.
    expect((await measure()).temperature).toBeCloseTo(27.61, 1);
  });

  test('returns to the normal mode of setUp, and is never reset again unasked', async () => {
    const { chip, run, held, writes } = await sensor((device) => device.configure({ mode: 'normal', filter: 16 }));
    await run((device) => (device.resetCommand = 0xb6));
    writes();
    chip.reset();
    await run();
    expect([held(0xf4), held(0xf5)]).toEqual(['03', '10']);
    expect(writes()).not.toContain('W e0: b6');
  });
});

describe('Mcp23017', () => {
  test('drives its pin and hears its button again, with the latch set before the direction', async () => {
    const { chip, device, run, held } = await supervised(Mcp23017, async (device) => {
      await device.init();
      device.writeFields({ 'output[0]': true, 'isInput[0]': false, 'pullUp[8]': true, 'interruptEnabled[8]': true });
    });
    device.output[0] = false;
    device.output[0] = true;
    chip.reset();
    const driven: boolean[] = [];
    chip.onWrite('isInput[0]', () => driven.push(chip.fields.output[0]));
    await run();
    expect([0x00, 0x04, 0x0c, 0x14].map((at) => held(at, 2))).toEqual(['fe ff', '00 01', '00 01', '01 00']);
    expect(driven).toEqual([true]);
  });

  test('is checked without ending an interrupt', async () => {
    const { run, wire } = await supervised(Mcp23017, (device) =>
      device.writeFields({ 'pullUp[0]': true, 'output[1]': true }),
    );
    await run();
    expect(new Set(wire().map((line) => line.slice(0, 4)))).toEqual(new Set(['R 0c', 'R 14']));
  });

  test('on SPI heeds its address pins again', async () => {
    const bus = new MockBus({ wire: 'spi' });
    const chip = bus.attach(0x20, Mcp23017);
    const supervisor = supervise(new Mcp23017(bus), async (device) => {
      await device.init();
      device.hardwareAddressing = true;
    });
    await supervisor.run(() => {});
    chip.reset();
    await supervisor.run(() => {});
    expect(chip.get(0x0a)[0]).toBe(0x08);
  });
});

describe('Pca9685', () => {
  const setUp = (device: drivers.Pca9685) => device.setFrequency(50);
  /** A mock starts with AI set, and a chip does not. */
  const brownOut = (chip) => (chip.reset(), chip.set(0x00, [0x11]));

  test.each([
    ['in', setUp],
    ['outside', undefined],
  ])('gets invert, frequency and outputs back, with setFrequency %s setUp', async (_, start) => {
    const { chip, device, run, held } = await supervised(Pca9685, start);
    if (!start) await run(setUp);
    device.invert = true;
    await run(() => device.setDutyCycle(1, 0.25));
    brownOut(chip);
    device.channels[0] = { on: 0, off: 0x800 };
    await run();
    expect([held(0x00), held(0x01), held(0xfe)]).toEqual(['21', '14', '79']);
    expect(held(0x06, 8)).toBe('00 00 00 08 00 00 00 04');
  });

  test('is not put to sleep with outputs running, if setUp follows the frequency', async () => {
    let hz = 50;
    const { chip, device, run, held, writes } = await supervised(Pca9685, (device) => device.setFrequency(hz));
    await run(() => device.setDutyCycle(0, 0.5));
    await run(() => device.setFrequency((hz = 1000)));
    brownOut(chip);
    writes();
    await run();
    expect([held(0xfe), writes().at(-1)]).toEqual(['05', 'W 06: 00 00 00 08']);
  });

  test.each<[string, (device: drivers.Pca9685) => unknown, string]>([
    ['duty cycle, and gives the new one', (device) => device.setDutyCycle(0, 0.25), '00 00 00 04'],
    ['pulse width, and leaves the output off', (device) => device.setPulseWidth(0, 0.001), '00 00 00 10'],
  ])('never brings back what was replaced by a refused %s', async (_, replace, expected) => {
    const { chip, device, run, held, wire } = await supervised(Pca9685, setUp);
    await run(() => device.setDutyCycle(0, 1));
    brownOut(chip);
    wire();
    await expect(replace(device)).rejects.toThrow(/asleep.*supervise/);
    expect(wire()).toEqual(['R 00: 11']);
    await run();
    expect(held(0x06, 4)).toBe(expected);
  });

  test('keeps no pulse that was worked out from the period of a restarted chip', async () => {
    const { chip, device, run, held } = await supervised(Pca9685, setUp);
    const job = () => {
      const remove = chip.onRead('prescale', () => (remove(), brownOut(chip)));
      return device.setPulseWidth(0, 0.001);
    };
    await expect(run(job)).rejects.toThrow(SettingsLostError);
    expect(held(0x06, 4)).toBe('00 00 00 10');
  });
});

test('Scd4x is started again with its settings, none of which is asked for while it measures', async () => {
  const { bus, chip, run, device, restores } = await supervised(drivers.Scd4x, async (device) => {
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

describe('Ina219', () => {
  const calibrate = (device: drivers.Ina219) => device.calibrate({ shuntOhms: 0.1 });
  /** The datasheet's arithmetic for 1 A at 16 V. */
  function convert({ fields }) {
    const rawCurrent = Math.trunc((10_000 * fields.calibration) / 4096);
    Object.assign(fields, { shuntVoltage: 0.1, busVoltage: 16, rawCurrent, rawPower: Math.trunc(rawCurrent * 0.8) });
  }

  test.each<[string, boolean, (device: drivers.Ina219) => unknown]>([
    ['current', true, (device) => device.current],
    ['power', true, (device) => device.power / 16],
    ['measure', true, async (device) => (await device.measure()).current],
    ['measure', false, async (device) => (await device.measure()).current],
  ])(
    '%s is right before the first conversion after a restore (calibrated in setUp: %p)',
    async (_, isInSetUp, read) => {
      const { chip, run } = await supervised(Ina219, isInSetUp ? calibrate : undefined);
      await run(calibrate);
      convert(chip);
      await run((device) => device.measure());
      chip.reset();
      convert(chip);
      expect(await run(read)).toEqual(near(1));
    },
  );

  test("measure is right before the first conversion after a restore from another program's calibration", async () => {
    const { chip, run } = await supervised(Ina219, (device) => ((device.mode = 'both'), calibrate(device)));
    convert(chip);
    await run((device) => device.measure());
    chip.fields.calibration = 1000;
    convert(chip);
    expect((await run((device) => device.measure())).current).toEqual(near(1));
  });

  test.each([
    [{ mode: 'bus' }, /mode bus/],
    [{ busRange: 16 }, /busRange/],
  ])('still refuses a reading under %j in a later run', async (settings, message) => {
    const { chip, device, run } = await supervised(Ina219, calibrate);
    device.writeFields(settings as never);
    convert(chip);
    await expect(run(() => device.measure())).rejects.toThrow(message);
  });

  test("does not miss the calibration's lowest bit, which the chip drops", async () => {
    const { chip, run, held, restores } = await supervised(Ina219);
    chip.onWrite(0x05, ([high, low]) => chip.set(0x05, [high, low & 0xfe]));
    await run((device) => (device.calibration = 0x1001));
    chip.reset();
    await run();
    expect([held(0x05), restores()]).toEqual(['10 00', 1]);
  });
});

test('Mpu6050 is woken with its range and FIFO, and a sleep of its own is still refused', async () => {
  const { chip, device, run, held } = await supervised(Mpu6050, async (device) => {
    await device.wake();
    device.accelerometerRange = 8;
    await device.startFifo();
  });
  chip.fields.fifoOverflow = true;
  await expect(run(() => device.readFifo())).rejects.toThrow(/overflowed/);
  chip.reset();
  chip.fields.raw = { ax: 0, ay: 0, az: 4096, temperature: 0, gx: 0, gy: 0, gz: 0 };
  expect((await run(() => device.sample())).acceleration.z).toBeCloseTo(9.80665);
  expect(await run(() => device.readFifo())).toEqual([]);
  expect([0x1c, 0x23, 0x6a, 0x6b].map((at) => held(at, 1))).toEqual(['10', 'f8', '40', '01']);
  device.sleep = true;
  await expect(run(() => device.sample())).rejects.toThrow(/asleep.*supervise/);
});

test('Adxl345 measures again, with its range, rate and FIFO', async () => {
  const { chip, device, run, held } = await supervised(Adxl345, (device) => device.wake());
  device.writeFields({ range: 16, dataRate: 400 });
  await run(() => device.startFifo());
  chip.reset();
  chip.fields.measuring = false;
  expect(await run(() => device.readFifo())).toEqual([]);
  expect([0x2c, 0x2d, 0x31, 0x38].map((at) => held(at, 1))).toEqual(['0c', '08', '0b', '80']);
});

test('LidarLiteV3 gets its settings back, but no command and no sleep', async () => {
  const { chip, device, run, writes } = await supervised(LidarLiteV3);
  await run(() => device.measure());
  device.writeFields({ maxAcquisitions: 0x1d, sleep: true });
  chip.reset();
  writes();
  await run();
  expect(writes()).toEqual(['W 02: 1d']);
  device.receiverOn = false;
  await expect(run(() => device.measure())).rejects.toThrow(/receiver/);
});

test('Bh1750 sends its measurement time in each run', async () => {
  const { chip, device, run } = await supervised(Bh1750);
  await run(() => device.measure());
  chip.fields.timeRegister = 31;
  await run(() => device.measure());
  expect(chip.fields.timeRegister).toBe(69);
});

test('Ads1115 converts with its gain, and a conversion is no difference', async () => {
  const { chip, device, run, restores } = await supervised(Ads1115, (device) => (device.gain = 1));
  await run(() => device.measure(0));
  chip.reset();
  chip.fields.conversion = 16_384;
  expect([await run(() => device.measure(1)), await run(() => device.measure(2))]).toEqual([2.048, 2.048]);
  expect(restores()).toBe(1);
});

test('Lm75 gets its limits back, whatever the bits below them hold', async () => {
  const { chip, device, run, held } = await supervised(Lm75, (device) => pause(device, 300));
  chip.onWrite(0x03, ([high, low]) => chip.set(0x03, [high, low | 0x7f]));
  device.overTemperature = 30.5;
  chip.reset();
  await run();
  expect(held(0x03)).toBe('1e ff');
});

test.each<[any, object, number, string]>([
  [Ds3231, { calibration: -1 }, 0x10, 'ff'],
  [drivers.Pcf8523, { calibration: -1 }, 0x0e, '7f'],
])('%p gets its settings back, and does not pass a lost time for valid', async (Driver, settings, register, bytes) => {
  const { chip, device, run, held, restores } = await supervised<any>(Driver, (device) => device.writeFields(settings));
  await run(() => device.setTime(new Date('2030-01-02T03:04:05Z')));
  chip.fields.time = new Date('2030-01-02T03:04:06Z');
  expect([await run(() => device.getTime()), restores()]).toEqual([new Date('2030-01-02T03:04:06Z'), 0]);
  chip.reset();
  await expect(run(() => device.getTime())).rejects.toThrow(/oscillator has stopped/);
  expect(held(register, 1)).toBe(bytes);
});

test.each<[string, (device) => unknown]>([
  ['Eeprom24c02', (device) => device.writeFieldsAsync({ contents: new Uint8Array(256) })],
  ['Eeprom24c32', (device) => device.writeFieldsAsync({ contents: new Uint8Array(4096) })],
  ['Eeprom24c256', (device) => device.write(0, [1, 2])],
  ['Mlx90614', (device) => device.setEmissivity(0.5)],
  ['Tca9548a', (device) => (device.channels = 4)],
  ['Sht3x', (device) => device.setHeater(true)],
  ['Sht4x', (device) => device.heat()],
])('%s keeps nothing, so a run adds no traffic', async (name, job) => {
  const { chip, run, wire } = await supervised<any>(drivers[name]);
  await run(job);
  expect(wire()).not.toEqual([]);
  chip.reset();
  await run();
  expect(wire()).toEqual([]);
});

test('Mcp3008 converts under a supervisor', async () => {
  const bus = new MockBus({ wire: 'spi' });
  bus.attach(0, drivers.Mcp3008).reset();
  expect(await supervise(new drivers.Mcp3008(bus)).run((device) => device.measure(0, 3.3))).toBeCloseTo(1.65);
});

test.each<[string, object, (device) => unknown]>([
  ['Adxl345', { measuring: false }, (device) => device.sample()],
  ['Adxl345', {}, (device) => device.readFifo()],
  ['Mpu6050', {}, (device) => device.readFifo()],
  ['Ina219', {}, (device) => device.measure()],
  ['Scd4x', {}, (device) => device.stop().then(() => device.measure())],
])('%s, not started, says that settings are lost too (%#)', async (name, state, call) => {
  const { chip, device } = rig<any>(drivers[name]);
  Object.assign(chip.fields, state);
  await expect(settled((async () => call(device))())).rejects.toThrow(/settings are lost too: supervise/);
});

// Another program changes a chip between two calls, and the driver gives no wrong reading.
import { AccessError } from 'chipreg';
import { Adxl345, Bh1750, Ina219, LidarLiteV3, Lm75, Mcp23017, Mpu6050, Tca9548a } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';

const sharedBus = () => Object.assign(new MockBus(), { shared: true });

function shared<D>(Driver: new (bus, address) => D) {
  const bus = sharedBus();
  return { bus, chip: bus.attach(0x40, Driver as never) as any, device: new Driver(bus, 0x40) };
}

describe.each<[string, (device: Ina219) => unknown]>([
  ['measure', async (device) => (await device.measure()).current],
  ['current', (device) => device.current],
  ['power', (device) => device.power / 16],
])('Ina219 %s', (name, reading) => {
  /** 0.4 A at 16 V through 0.1 Ω, by the datasheet's arithmetic, at 0.1 mA a step. */
  async function loaded() {
    const { chip, device } = shared(Ina219);
    await device.calibrate({ shuntOhms: 0.1 });
    const registers = { calibration: 4096, rawCurrent: 4000, rawPower: 3200 };
    Object.assign(chip.fields, { ...registers, shuntVoltage: 0.04, busVoltage: 16, conversionReady: true });
    const read = async () => reading(device);
    expect(await read()).toBeCloseTo(0.4);
    return { chip, read };
  }

  test.each<[object, RegExp]>([
    [{ mode: 'bus' }, /mode bus/],
    [{ mode: 'powerDown', conversionReady: false }, /mode powerDown/],
    [{ shuntRange: 0.04 }, /end of its range/],
    ...(name === 'current' ? [] : [[{ busRange: 16 }, /busRange/] as [object, RegExp]]),
  ])('refuses a reading under %j', async (change, message) => {
    const { chip, read } = await loaded();
    Object.assign(chip.fields, change);
    await expect(read()).rejects.toThrow(message);
  });
});

test("Ina219 refuses a sample that was clipped under another program's range", async () => {
  const { chip, device } = shared(Ina219);
  Object.assign(chip.fields, { shuntRange: 0.04, shuntVoltage: 0.04, busVoltage: 12 });
  await device.calibrate({ shuntOhms: 0.1 });
  await expect(device.measure()).rejects.toThrow(/end of its range/);
});

test('Bh1750 sends its measurement time with each measurement', async () => {
  const { chip, device } = shared(Bh1750);
  // 1000 lx: 1.2 counts a lux, in proportion to the time.
  chip.onRead('count', () => (chip.fields.count = Math.round((1200 * chip.fields.timeRegister) / 69)));
  expect(await device.measure()).toBeCloseTo(1000);
  chip.fields.timeRegister = 31;
  expect(await device.measure()).toBeCloseTo(1000);
});

test.each(['sample', 'sampleAsync'])(
  'Mpu6050 %s follows the range, and refuses a chip put to sleep',
  async (method) => {
    const { chip, device } = shared(Mpu6050);
    Object.assign(chip.fields, { sleep: false, raw: { ax: 0, ay: 0, az: 4096, temperature: 0, gx: 0, gy: 0, gz: 0 } });
    const z = async () => (await device[method]()).acceleration.z;
    expect(await z()).toBeCloseTo(9.80665 / 4);
    chip.fields.accelerometerRange = 8;
    expect(await z()).toBeCloseTo(9.80665);
    chip.fields.sleep = true;
    await expect(z()).rejects.toThrow(/asleep/);
  },
);

test('Adxl345 follows the range, and refuses standby', () => {
  const { chip, device } = shared(Adxl345);
  expect(device.sample().acceleration.z).toBeCloseTo(9.80665);
  chip.fields.range = 4;
  expect(device.sample().acceleration.z).toBeCloseTo(2 * 9.80665);
  chip.fields.measuring = false;
  expect(() => device.sample()).toThrow(/standby/);
});

test('LidarLiteV3 refuses to measure with its receiver switched off', async () => {
  const { chip, device } = shared(LidarLiteV3);
  expect(await device.measure()).toBe(150);
  chip.fields.receiverOn = false;
  await expect(device.measure()).rejects.toThrow(AccessError);
});

test('a service reads its own sensor after a cron job has read another channel of the switch', () => {
  const bus = sharedBus();
  const [mux, sensor] = [bus.attach(0x70, Tca9548a), bus.attach(0x48, Lm75)];
  sensor.onRead('temperature', () => (sensor.fields.temperature = mux.fields.channels === 0b01 ? 21 : 35));
  const service = new Lm75(new Tca9548a(bus).channel(0));
  expect(service.temperature).toBe(21);
  mux.fields.channels = 0b10;
  expect(service.temperature).toBe(21);
});

test("Mcp23017 leaves another program's pin as it is", () => {
  const { chip, device } = shared(Mcp23017);
  device.output[0] = true;
  chip.fields.output[1] = true;
  device.output[2] = true;
  expect(chip.get(0x14)[0]).toBe(0b111);
});

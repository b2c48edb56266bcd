// What the drivers believe of a chip gives way to what the chip does.
import { Bme280, Ina219, LidarLiteV3, Mpu6050 } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { rig } from '../support/rig';

// The datasheet, section 3.3.1.
test('Bme280 is configured in the middle of a conversion, which delays its sleep', async () => {
  const { device, chip } = rig(Bme280, { 0xf4: '27', 0xf3: '08' });
  let polls = 0;
  const isConverting = () => polls < 3;
  chip.onRead(0xf3, () => ++polls === 3 && chip.set(0xf3, [0x00]));
  chip.onWrite(0xf2, () => isConverting() && chip.set(0xf2, [0x00]));
  chip.onWrite(0xf4, () => isConverting() && chip.set(0xf4, [0x24]));
  chip.onWrite(0xf5, () => isConverting() && chip.set(0xf5, [0x00]));
  await device.configure({ filter: 16, humidityOversampling: 4 });
  expect([0xf2, 0xf4, 0xf5].map((register) => chip.get(register)[0])).toEqual([0x03, 0x27, 0x10]);
});

test('LidarLiteV3 measures after a reset has switched its receiver back on', async () => {
  const { device, chip } = rig(LidarLiteV3);
  device.receiverOn = false;
  chip.reset();
  chip.fields.distance = 99;
  expect(await device.measure()).toBe(99);
});

describe('Mpu6050', () => {
  const FRAME = '00 00 00 00 10 00 00 00 00 00 00 00 00 00';

  test('samples once another program has woken it', () => {
    const { device, chip } = rig(Mpu6050, { 0x3b: FRAME });
    expect(device.sleep).toBe(true);
    chip.fields.sleep = false;
    expect(device.sample().acceleration.z).toBeCloseTo(9.80665 / 4);
  });

  test.each(['sample', 'sampleAsync'] as const)('%s follows a power cycle that is ended by hand', async (method) => {
    const { device, chip } = rig(Mpu6050);
    await device.wake();
    device.writeFields({ accelerometerRange: 8, gyroscopeRange: 500 });
    chip.reset();
    device.sleep = false;
    chip.set(0x3b, bytes(FRAME));
    expect((await device[method]()).acceleration.z).toBeCloseTo(9.80665 / 4);
  });

  const script = (text: string) =>
    new ScriptedBus({
      format: 'chipreg-recording',
      version: 1,
      steps: text.split(', ').map((step) => ({
        op: step[0] === 'R' ? 'read' : 'write',
        address: 0x68,
        register: parseInt(step.slice(2, 4), 16),
        data: bytes(step.slice(5)),
      })),
    });

  test.each([
    ['one range', `R 1c 00, W 1c 10, R 6b 40, W 6b 01, R 1b 00, R 3b ${FRAME}`, {}],
    ['both ranges', `R 1c 00, W 1c 10, R 1b 00, W 1b 08, R 6b 40, W 6b 01, R 3b ${FRAME}`, { gyroscopeRange: 500 }],
  ] as const)('replays a recording that has %s only before wake()', async (_, text, more) => {
    const bus = script(text);
    const device = new Mpu6050(bus);
    device.accelerometerRange = 8;
    Object.assign(device, more);
    await device.wake();
    expect(device.sample().acceleration.z).toBeCloseTo(9.80665);
    bus.done();
  });

  test('does not replay a range that the recording never had', async () => {
    const device = new Mpu6050(script(`R 6b 40, W 6b 01, R 3b ${FRAME}`));
    await device.wake();
    expect(() => device.sample()).toThrow(/Step 3 expected/);
  });
});

describe('Ina219', () => {
  async function calibrated() {
    const rigged = rig(Ina219);
    await rigged.device.calibrate({ shuntOhms: 0.1 });
    Object.assign(rigged.chip.fields, { busVoltage: 16, conversionReady: true });
    return rigged;
  }

  test('refuses a bus voltage at the end of its range, which leaves the current right', async () => {
    const { device } = await calibrated();
    expect((await device.measure()).busVoltage).toBe(16);
    device.busRange = 16;
    await expect(device.measure()).rejects.toThrow(/busRange/);
    expect(() => device.power).toThrow(/busRange/);
    expect(device.current).toBe(0);
  });

  test('has no current while it converts the bus voltage alone', async () => {
    const { device } = await calibrated();
    device.mode = 'bus';
    expect(() => device.current).toThrow(/mode bus/);
  });

  test('spends no more traffic on an idle load once the power has cleared conversionReady', async () => {
    const { device, chip, wire } = await calibrated();
    chip.onRead('rawPower', () => (chip.fields.conversionReady = false));
    wire();
    expect([device.power, device.power]).toEqual([0, 0]);
    expect(wire()).toHaveLength(6);
  });
});

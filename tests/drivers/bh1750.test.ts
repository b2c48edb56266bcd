// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
import { overI2c, ValueError } from 'chipreg';
import { Bh1750 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { sharedBus, supervised, withFakeTimers } from './helpers';

describe('Bh1750', () => {
  const sent = (...codes: string[]) => codes.map((code) => `S 23 W ${code} P`);
  const commands = (bus: MockBus) => bus.frames.filter((line) => line.includes(' W '));
  function mocked() {
    const bus = new MockBus();
    return { bus, chip: bus.attach(0x23, Bh1750), sensor: new Bh1750(bus.asyncOnly()) };
  }

  test("gives the captured value and the datasheet's, and sends the time once", async () => {
    const bus = ScriptedBus.fromWire([...sent('42', '65', '20'), 'S 23 R 00 29 P', ...sent('20'), 'S 23 R 83 90 P']);
    const sensor = new Bh1750(bus);
    expect(await sensor.measure()).toBeCloseTo(34.17, 2);
    expect(await sensor.measure()).toBeCloseTo(28066.67, 2);
    bus.done();
  });

  test('each call keeps the settings that it was made with', async () => {
    const { bus, sensor } = mocked();
    const first = sensor.measure();
    Object.assign(sensor, { resolution: 0.5, measurementTime: 138 });
    const second = sensor.measure();
    sensor.resolution = 4;
    expect(await Promise.all([first, second, sensor.measure()])).toEqual([300, 75, 150]);
    expect(commands(bus)).toEqual(sent('42', '65', '20', '44', '6a', '21', '44', '6a', '23'));
  });

  test.each([
    ['another instance', ({ bus }) => Object.assign(new Bh1750(bus), { measurementTime: 200 }).measure()],
    ['invalidateCache', ({ sensor }) => sensor.invalidateCache()],
    ['a no-ack', ({ bus, sensor }) => (bus.failNext('no-ack'), sensor.measure().catch(() => {}))],
  ])('sends the time again after %s', async (_, event) => {
    const { bus, sensor } = mocked();
    await sensor.measure();
    await event({ bus, sensor });
    bus.clearTransactions();
    await sensor.measure();
    expect(commands(bus)).toEqual(sent('42', '65', '20'));
  });

  test.each([
    [1, 69, 180],
    [0.5, 138, 360],
    [4, 138, 48],
  ])('at %d lx and time %d, waits the longest %d ms', async (resolution, measurementTime, ms) => {
    jest.useFakeTimers();
    try {
      const transfer = jest.fn((_address, _out, length) => new Uint8Array(length));
      const result = Object.assign(new Bh1750(overI2c({ transfer })), { resolution, measurementTime }).measure();
      await jest.advanceTimersByTimeAsync(ms - 1);
      expect(transfer).toHaveBeenCalledTimes(3);
      await jest.advanceTimersByTimeAsync(5);
      expect(await result).toBe(0);
    } finally {
      jest.useRealTimers();
    }
  });

  test('refuses saturation', async () => {
    const { chip, sensor } = mocked();
    chip.fields.count = 0xffff;
    await expect(sensor.measure()).rejects.toThrow(/beyond 54613 lx/);
  });

  test.each([{ resolution: 2 }, { resolution: '1' }, { measurementTime: 30 }, { measurementTime: 255 }])(
    'refuses %p',
    (setting) => expect(() => Object.assign(mocked().sensor, setting)).toThrow(ValueError),
  );
});

describe('Bh1750 on a bus shared with another program', () => {
  test('Bh1750 sends its measurement time with each measurement', async () => {
    const bus = sharedBus();
    const [chip, device] = [simulate(bus, Bh1750), new Bh1750(bus)];
    chip.world.lux = 1000;
    expect(await device.measure()).toBeCloseTo(1000);
    chip.fields.timeRegister = 31;
    expect(await device.measure()).toBeCloseTo(1000);
  });
});

describe('Bh1750 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test('Bh1750 sends its measurement time in each run', async () => {
    const { chip, device, run } = await supervised(Bh1750);
    await run(() => device.measure());
    chip.fields.timeRegister = 31;
    await run(() => device.measure());
    expect(chip.fields.timeRegister).toBe(69);
  });
});

describe("Bh1750 after another program's measurement time", () => {
  withFakeTimers();

  test('is right under a supervisor', async () => {
    const { chip, run } = await supervised(Bh1750, undefined, { isSimulated: true });
    chip.world.lux = 1000;
    expect(await run((device) => device.measure())).toBeCloseTo(1000);
    chip.fields.timeRegister = 31;
    expect(await run((device) => device.measure())).toBeCloseTo(1000);
  });
});

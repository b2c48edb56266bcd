// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
import { ChecksumError, overI2c, ValueError } from 'chipreg';
import { Bh1750, Mlx90614 } from 'chipreg/drivers';
import { MockBus, ScriptedBus } from 'chipreg/testing';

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

describe('Mlx90614', () => {
  function mocked() {
    const bus = new MockBus();
    return { bus, chip: bus.attach(0x5a, Mlx90614), sensor: new Mlx90614(bus.asyncOnly()) };
  }

  test("gives the datasheet's value, and checks its PEC", () => {
    const sensor = new Mlx90614(ScriptedBus.fromWire('S 5a W 07 Sr 5a R d2 3a 30 P\nS 5a W 07 Sr 5a R d3 3a 30 P'));
    expect(sensor.objectTemperature).toBe(28.01);
    expect(() => sensor.objectTemperature).toThrow(ChecksumError);
  });

  test('measures on a fresh mock, and follows it', async () => {
    const { sensor, chip } = mocked();
    expect(await sensor.measure()).toEqual({ objectTemperature: 28.01, ambientTemperature: 22.01 });
    chip.fields.objectTemperature = 36.61;
    expect((await sensor.measure()).objectTemperature).toBe(36.61);
  });

  test.each([
    [0x07, 0xbad2, /error flag/],
    [0x06, 0xbad2, /error flag/],
    [0x07, 0x0000, /power-up/],
    [0x07, 0x27ad, /range/],
    [0x07, 0x7fff, /range/],
    [0x06, 0x2de4, /range/],
    [0x06, 0x4dc4, /range/],
  ])('refuses register %d with the word %d', async (address, word, message) => {
    const { sensor, chip } = mocked();
    chip.set(address, [word & 0xff, word >> 8]);
    await expect(sensor.measure()).rejects.toThrow(message);
  });

  test('erases before it stores an emissivity, and spares the EEPROM a repeat', async () => {
    const { sensor, bus } = mocked();
    await Promise.all([sensor.setEmissivity(0.8), sensor.setEmissivity(0.8)]);
    expect(bus.frames.filter((line) => !line.includes('Sr'))).toEqual([
      'S 5a W 24 00 00 28 P',
      expect.stringMatching(/^S 5a W 24 cc cc .. P$/),
    ]);
    expect((await sensor.readFieldsAsync('emissivity')).emissivity).toBeCloseTo(0.8, 5);
  });

  test('reports an emissivity that was not kept', async () => {
    const { sensor, chip } = mocked();
    chip.onWrite(0x24, () => chip.set(0x24, [0, 0]));
    await expect(sensor.setEmissivity(0.8)).rejects.toThrow('did not keep');
  });

  test.each([0, 1.01, NaN, '1'])('refuses the emissivity %p before any traffic', async (emissivity) => {
    await expect(new Mlx90614(new MockBus()).setEmissivity(emissivity as never)).rejects.toThrow(ValueError);
  });
});

// The bytes expected after a brown-out are from the datasheet's register table.
import { ValueError } from 'chipreg';
import { Bme280 } from 'chipreg/drivers';
import { rig } from '../support/rig';
import { settled, simulated, supervised, withFakeTimers } from './helpers';

describe('Bme280', () => {
  withFakeTimers();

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

describe('Bme280 takes no marker, saturated or stale sample for a reading', () => {
  withFakeTimers();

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
      const { device, chip } = simulated(Bme280);
      chip.fields.mode = mode;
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

describe('Bme280 follows changes of state', () => {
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
});

describe('Bme280 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  async function sensor(setUp?: (device: Bme280) => unknown) {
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

describe('Bme280 beside another program', () => {
  withFakeTimers();

  test("is restored from that program's normal mode, in which it ignores a filter", async () => {
    const { chip, run, held } = await supervised(Bme280, (device) => device.configure({ filter: 4, mode: 'sleep' }), {
      isSimulated: true,
    });
    await run((device) => device.configure({ filter: 16 }));
    Object.assign(chip.fields, { filter: 0, mode: 'normal' });
    await run();
    expect([held(0xf4), held(0xf5)]).toEqual(['00', '10']);
  });

  test('stays in a normal mode that was assigned', async () => {
    const { chip, device } = rig(Bme280);
    await device.configure({ filter: 4 });
    device.mode = 'normal';
    device.invalidateCache();
    await device.configure({ filter: 16 });
    expect(chip.fields.mode).toBe('normal');
  });
});

test.each([
  [0xb6, 0, true],
  [0x00, 4, false],
])('Bme280.resetCommand = %d leaves the filter at %d', (value, filter, readsTrimAgain) => {
  const { chip, device, wire } = rig(Bme280);
  device.filter = 4;
  const { trim } = device;
  device.resetCommand = value;
  wire();
  expect([chip.fields.filter, device.trim, wire().length > 0]).toEqual([filter, trim, readsTrimAgain]);
});

// The bytes expected after a brown-out are from the datasheet's register table.
import { AccessError, overI2c, ValueError } from 'chipreg';
import { Ina219 } from 'chipreg/drivers';
import { bytes } from '../support/bytes';
import { rig } from '../support/rig';
import { near, settled, shared, supervised, withFakeTimers } from './helpers';

describe('Ina219', () => {
  withFakeTimers();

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

describe('Ina219 takes no marker, saturated or stale sample for a reading', () => {
  withFakeTimers();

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

describe('Ina219 follows changes of state', () => {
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

describe('Ina219 on a bus shared with another program', () => {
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
});

describe('Ina219 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  const calibrate = (device: Ina219) => device.calibrate({ shuntOhms: 0.1 });
  /** The datasheet's arithmetic for 1 A at 16 V. */
  function convert({ fields }) {
    const rawCurrent = Math.trunc((10_000 * fields.calibration) / 4096);
    Object.assign(fields, { shuntVoltage: 0.1, busVoltage: 16, rawCurrent, rawPower: Math.trunc(rawCurrent * 0.8) });
  }

  test.each<[string, boolean, (device: Ina219) => unknown]>([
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

describe('Ina219 whose conversions take their time', () => {
  withFakeTimers();

  test.each([
    ['bothOnce', '12bit', 1.172],
    ['bothOnce', 'x128', 149.8],
    ['both', 'x128', 149.8],
  ] as const)('measures anew after each power-down, in mode %s with %s', async (mode, adc, longestMs) => {
    const words = [0x399f, 0, 0, 0, 0, 0];
    let [amperes, endsAt] = [0, Infinity];
    const bus = overI2c({
      transfer(_, [at, high, low], length) {
        if (Date.now() >= endsAt) {
          words[1] = amperes * 10_000;
          [words[2], words[4]] = [(3000 << 3) | 2, Math.trunc((words[1] * words[5]) / 4096)];
        }
        if (length > 0) return Uint8Array.of(words[at] >> 8, words[at]);
        words[at] = (high << 8) | low;
        if (at === 0) endsAt = low & 3 ? Date.now() + longestMs : Infinity;
        if (at === 0 && low & 3) words[2] &= ~2;
        return new Uint8Array();
      },
    });
    const device = new Ina219(bus);
    await device.calibrate({ shuntOhms: 0.1 });
    device.writeFields({ busAdc: adc, shuntAdc: adc });
    for (const load of [1, 2]) {
      device.mode = 'powerDown';
      amperes = load;
      device.mode = mode;
      expect((await settled(device.measure())).current).toEqual(near(load));
    }
  });
});

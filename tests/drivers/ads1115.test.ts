import { ValueError } from 'chipreg';
import { Ads1115 } from 'chipreg/drivers';
import { rig } from '../support/rig';
import { settled, supervised, withFakeTimers } from './helpers';

describe('Ads1115', () => {
  withFakeTimers();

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

describe('Ads1115 takes no marker, saturated or stale sample for a reading', () => {
  withFakeTimers();

  test.each(['7f ff', '80 00'])('Ads1115 refuses the conversion %s', async (stored) => {
    await expect(rig(Ads1115, { 0: stored }).device.measure(0)).rejects.toThrow(/end of the range/);
  });
});

describe('Ads1115 traffic', () => {
  afterEach(() => jest.useRealTimers());

  // The datasheet lets the data rate vary by 10 %.
  test.each([0.9, 1, 1.1])(
    'at 8 samples a second, a conversion of %d times the nominal length takes at most 8 transactions',
    async (factor) => {
      jest.useFakeTimers();
      const { device, chip, bus } = rig(Ads1115);
      chip.fields.rate = 8;
      let doneAt = 0;
      chip.onWrite(0x01, () => (doneAt = Date.now() + 125 * factor));
      chip.onRead(0x01, () => (chip.fields.ready = Date.now() >= doneAt));
      chip.onRead(0x00, () => (chip.fields.conversion = Date.now() >= doneAt ? 16_000 : 0));
      const measured = jest.fn();
      void device.measure(0).then(measured);
      await jest.advanceTimersByTimeAsync(150);
      // The reset gain spans 2.048 V in 32,768 steps.
      expect(measured).toHaveBeenCalledWith(1);
      expect(bus.transactions.length).toBeLessThanOrEqual(8);
    },
  );
});

describe('Ads1115 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test('Ads1115 converts with its gain, and a conversion is no difference', async () => {
    const { chip, device, run, restores } = await supervised(Ads1115, (device) => (device.gain = 1));
    await run(() => device.measure(0));
    chip.reset();
    chip.fields.conversion = 16_384;
    expect([await run(() => device.measure(1)), await run(() => device.measure(2))]).toEqual([2.048, 2.048]);
    expect(restores()).toBe(1);
  });
});

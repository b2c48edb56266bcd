import { AccessError, TimeoutError, ValueError } from 'chipreg';
import { LidarLiteV3 } from 'chipreg/drivers';
import { rig } from '../support/rig';
import { settled, shared, supervised, withFakeTimers } from './helpers';

describe('LidarLiteV3', () => {
  withFakeTimers();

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

describe('LidarLiteV3 takes no marker, saturated or stale sample for a reading', () => {
  withFakeTimers();

  test('LidarLiteV3 measures only with its receiver on', async () => {
    const { device } = rig(LidarLiteV3);
    expect(await device.measure()).toBeGreaterThan(5);
    device.receiverOn = false;
    await expect(device.measure()).rejects.toThrow(/receiver/);
  });
});

describe('LidarLiteV3 follows changes of state', () => {
  test('LidarLiteV3 measures after a reset has switched its receiver back on', async () => {
    const { device, chip } = rig(LidarLiteV3);
    device.receiverOn = false;
    chip.reset();
    chip.fields.distance = 99;
    expect(await device.measure()).toBe(99);
  });
});

describe('LidarLiteV3 on a bus shared with another program', () => {
  test('LidarLiteV3 refuses to measure with its receiver switched off', async () => {
    const { chip, device } = shared(LidarLiteV3);
    expect(await device.measure()).toBe(150);
    chip.fields.receiverOn = false;
    await expect(device.measure()).rejects.toThrow(AccessError);
  });
});

describe('LidarLiteV3 under a supervisor, through a brown-out', () => {
  withFakeTimers();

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
});

// The bytes expected after a brown-out are from the datasheet's register table.
import { pause } from 'chipreg';
import { Lm75 } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { rig } from '../support/rig';
import { supervised, withFakeTimers } from './helpers';

describe('Lm75', () => {
  withFakeTimers();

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

describe('Lm75 takes no marker, saturated or stale sample for a reading', () => {
  withFakeTimers();

  test('Lm75 measures only while it runs', async () => {
    const bus = new MockBus();
    // An FM75's reply in the sigrok project's public-domain sigrok-dumps.
    bus.attach(0x4f, Lm75).set(0, [0x1e, 0x00]);
    const sensor = new Lm75(bus.asyncOnly(), 0x4f);
    expect(await sensor.measure()).toBe(30);
    await sensor.writeFieldsAsync({ shutdown: true });
    await expect(sensor.measure()).rejects.toThrow(/shut down/);
  });
});

describe('Lm75 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test('Lm75 gets its limits back, whatever the bits below them hold', async () => {
    const { chip, device, run, held } = await supervised(Lm75, (device) => pause(device, 300));
    chip.onWrite(0x03, ([high, low]) => chip.set(0x03, [high, low | 0x7f]));
    device.overTemperature = 30.5;
    chip.reset();
    await run();
    expect(held(0x03)).toBe('1e ff');
  });
});

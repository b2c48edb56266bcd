// Faults that the board model found, each cut down to its cause.
import { Bit, Bits, BusError, register, ResetsChip, ValidWhen, withRetry, WritableWhen, WriteOnly } from 'chipreg';
import { Lm75, Tca9548a } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { define, rig } from '../support/rig';

const CACHED = register(0, { cache: true });

test('a burst that makes a guard true does not vouch for the register before it', () => {
  const driver = define(
    {
      gain: Bits(CACHED, 0, 3),
      trim: [ValidWhen('on', true), Bits(CACHED, 4, 7)],
      on: Bit(1, 0),
      rate: [ValidWhen('on', true), Bits(1, 1, 7)],
    },
    { addressing: 'byte', burstWrites: true },
  );
  const { device, chip } = rig(driver, { 0: 'f0' }, { flat: true });
  device.writeFields({ gain: 1, on: true, rate: 2 });
  chip.set(0, [0x41]);
  expect(device.trim).toBe(4);
});

test('a guarded write is not cached across a brown-out that a retry hid', () => {
  const driver = define({ open: Bit(1, 0), trim: [WritableWhen('open', true), Bits(CACHED, 0, 7)] });
  const { bus, chip } = rig(driver, { 1: '01' }, { flat: true });
  const device = new driver(withRetry(bus), 0x40);
  bus.failNext('no-ack', { op: 'write' });
  device.trim = 9;
  chip.reset();
  expect(device.trim).toBe(0);
});

test('a guarded read is not cached across a brown-out that a retry hid', () => {
  const driver = define({ on: Bit(1, 0), trim: [ValidWhen('on', true), Bits(CACHED, 0, 7)] });
  const { bus, chip } = rig(driver, { 0: 'ff', 1: '01' }, { flat: true });
  const device = new driver(withRetry(bus), 0x40);
  bus.failNext('no-ack', { register: 0 });
  device.readFields('on', 'trim');
  chip.set(0, [42]);
  expect(device.trim).toBe(42);
});

test('a reset that was refused as busy keeps the shadows', () => {
  const driver = define({
    a: [WriteOnly, Bits(0, 0, 3)],
    b: [WriteOnly, Bits(0, 4, 7)],
    reset: [WriteOnly, ResetsChip, Bit(1, 0)],
  });
  const { bus, chip, device } = rig(driver);
  device.a = 5;
  bus.failNext('busy');
  expect(() => (device.reset = true)).toThrow(BusError);
  device.b = 1;
  expect(hexOf(chip.get(0))).toBe('15');
});

test('waitFor queues while another switch is in use', async () => {
  const bus = new MockBus();
  for (const address of [0x70, 0x71]) bus.attach(address, Tca9548a);
  bus.attach(0x48, Lm75);
  const [a, b] = [0x70, 0x71].map((address) => new Lm75(new Tca9548a(bus, address).channel(0)));
  const results = await Promise.all([a.readFieldsAsync('shutdown'), b.waitFor('shutdown', false)]);
  expect(results).toEqual([{ shutdown: false }, false]);
  await a.readFieldsAsync('shutdown');
  const byHand = new Tca9548a(bus, 0x70).writeFieldsAsync({ channels: 0x81 });
  expect(await Promise.all([byHand, b.waitFor('shutdown', false)])).toEqual([undefined, false]);
});

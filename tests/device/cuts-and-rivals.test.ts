// Faults that the board model found, each cut down to its cause.
import { Bit, Bits, ClearOnRead, ReadOnly, register, Split } from 'chipreg';
import { Lm75, Tca9548a } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { define, rig } from '../support/rig';

test('a raw access over maxTransfer may end inside a value', () => {
  const driver = define({ a: Bits(0, 0, 15), b: Bits(2, 0, 15) }, { addressing: 'byte', maxTransfer: 2 });
  const { device, wire } = rig(driver);
  device.writeRegister(0, [1, 2, 3]);
  expect([hexOf(device.readRegister(0, 3)), wire()]).toEqual([
    '01 02 03',
    ['W 00: 01 02', 'W 02: 03', 'R 00: 01 02', 'R 02: 03'],
  ]);
});

test('a clear-on-read register is not cut to keep a split value whole', () => {
  const [data, status] = [register(0, { width: 4 }), register(4, { width: 2 })];
  // prettier-ignore
  const count = [ReadOnly, Split([[data, 0, 15], [status, 8, 15]])];
  const driver = define({ count, ready: [ClearOnRead, Bit(status, 0)] }, { addressing: 'byte', maxTransfer: 3 });
  const { device, wire } = rig(driver, { 0: '00 00 01 02 03 01' });
  expect(device.readFields('count', 'ready')).toEqual({ count: 0x010203, ready: true });
  expect(wire()).toContain('R 04: 03 01');
});

describe('a second switch', () => {
  function board() {
    const bus = new MockBus();
    for (const address of [0x70, 0x71]) bus.attach(address, Tca9548a);
    bus.attach(0x48, Lm75);
    const sensorAt = (address: number, channel: number) => new Lm75(new Tca9548a(bus, address).channel(channel));
    const selectionsDuring = (action: () => unknown) => {
      bus.clearTransactions();
      action();
      return bus.transactions.filter(({ op }) => op === 'write').map(({ address, data }) => hexOf([address, ...data]));
    };
    return { bus, sensorAt, selectionsDuring };
  }

  test('disconnects a channel whose first transfer failed', () => {
    const { bus, sensorAt, selectionsDuring } = board();
    bus.failNext('io', { address: 0x48 });
    expect(() => sensorAt(0x70, 0).temperature).toThrow(/io/);
    expect(selectionsDuring(() => sensorAt(0x71, 0).temperature)).toEqual(['70 00', '71 01']);
  });

  test('disconnects a channel whose selection failed', () => {
    const { bus, sensorAt, selectionsDuring } = board();
    selectionsDuring(() => [sensorAt(0x70, 0).temperature, sensorAt(0x71, 0).temperature]);
    bus.failNext('io', { address: 0x70 });
    expect(() => sensorAt(0x70, 1).temperature).toThrow(/io/);
    expect(selectionsDuring(() => sensorAt(0x71, 0).temperature)).toEqual(['70 00', '71 01']);
  });

  test('is not held up by one that is absent', () => {
    const { sensorAt, selectionsDuring } = board();
    expect(() => sensorAt(0x72, 0).temperature).toThrow(/No chip/);
    expect(selectionsDuring(() => sensorAt(0x71, 0).temperature)).toEqual(['71 01']);
  });
});

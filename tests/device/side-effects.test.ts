import {
  AccessError,
  Bit,
  Bits,
  Block,
  BusError,
  ClearOnRead,
  dumpDevice,
  Fifo,
  Overlay,
  ReadOnly,
  register,
} from 'chipreg';
import { SelfClearing, ValidWhen, ValueError, WriteOneToClear, WriteOnly, WriteZeroToClear } from 'chipreg';
import { bytes } from '../support/bytes';
import { define, rig } from '../support/rig';

const flat = { flat: true };

describe('flags and triggers', () => {
  const driver = define({
    one: [WriteOneToClear, Bit(0, 0)],
    zero: [WriteZeroToClear, Bit(0, 1)],
    go: [SelfClearing, Bit(0, 2)],
    level: Bits(0, 3, 7),
  });

  test.each([
    ['level', 1, 'ff', ['W 00: 0a']],
    ['one', false, 'ff', ['R 00: ff', 'W 00: fb']],
    ['zero', false, 'ff', ['R 00: ff', 'W 00: f8']],
    ['go', true, '00', ['R 00: 00', 'W 00: 06']],
  ])('%s = %p on %s leaves the others alone', (name, value, stored, traffic) => {
    const { device, chip, wire } = rig(driver, { 0: stored }, flat);
    device[name] = value;
    expect(wire()).toEqual(traffic);
    chip.set(0, bytes(stored));
    device.writeFields({ [name]: value });
    expect(wire()).toEqual(traffic);
  });

  test.each(['one', 'zero'])('%s cannot be set', (name) => {
    const { device, wire } = rig(driver);
    expect(() => (device[name] = true)).toThrow(ValueError);
    expect(wire()).toEqual([]);
  });
});

describe('a clear-on-read flag', () => {
  const driver = define(
    {
      flag: [ClearOnRead, Bit(1, 0)],
      both: [ClearOnRead, WriteOneToClear, Bit(1, 1)],
      enable: Bit(1, 7),
      view: [Overlay, ReadOnly, Block(0, 2)],
      choice: Bits(2, 0, 1, { values: [0] }),
    },
    { addressing: 'byte' },
  );

  test.each<[string, (device) => unknown]>([
    ["a neighbour's read", (device) => device.enable],
    ["a neighbour's write", (device) => (device.enable = true)],
    ['an overlay', (device) => device.view],
    ['a raw read', (device) => device.readRegister(0, 3)],
    ['invalidateCache', (device) => [device.enable, device.invalidateCache()]],
    ['a snapshot that fails', (device) => expect(() => device.readFields('flag', 'choice')).toThrow(ValueError)],
  ])('survives %s', (_, action) => {
    const { device, chip } = rig(driver, { 1: '01 03' });
    action(device);
    expect(chip.fields['flag']).toBe(false);
    expect([device.flag, device.flag]).toEqual([true, false]);
  });

  test('is read-only, unless a write acknowledges it', () => {
    const { device } = rig(driver, { 1: '03' });
    expect(() => (device.flag = false)).toThrow(AccessError);
    device.both = false;
    expect(device.readFields('both', 'flag')).toEqual({ both: false, flag: true });
  });
});

describe('write-only bits', () => {
  const place = register(0, { reset: 0x8c });
  const driver = define({ a: [WriteOnly, Bit(place, 0)], b: [WriteOnly, Bits(place, 1, 2)] });

  test('come from the last successful write, else the reset value', () => {
    const { device, bus, wire } = rig(driver);
    device.a = true;
    bus.failNext('io');
    expect(() => (device.b = 1)).toThrow(BusError);
    device.a = false;
    device.writeRegister(0, [0x42]);
    device.a = true;
    device.invalidateCache();
    device.a = true;
    new driver(bus, 0x40).b = 0;
    expect(wire()).toEqual(['W 00: 8d', 'W 00: io', 'W 00: 8c', 'W 00: 42', 'W 00: 43', 'W 00: 8d', 'W 00: 88']);
  });

  test('ignore what the chip returns for them, and what the bus does to its data', () => {
    const written: number[] = [];
    const bus = { read: () => [0xff], write: (_, __, data) => void (written.push(data[0]), data.fill(0xff)) };
    const device = new (define({ a: [WriteOnly, Bits(0, 0, 3)], b: Bit(0, 4) }))(bus, 0x40);
    device.a = 5;
    device.b = false;
    expect(written).toEqual([0xf5, 0xe5]);
  });
});

test('a dump reads what is safe, and reports each failure in its place', () => {
  const driver = define({
    volts: Bits(register(0, { name: 'OUT', cache: true }), 0, 3, { scale: 0.5, unit: 'V' }),
    choice: Bits(0, 4, 5, { values: [1] }),
    secret: [WriteOnly, Bit(0, 6)],
    gated: [ValidWhen('volts', 0), Bit(0, 7)],
    broken: Bit(1, 0),
    command: [WriteOnly, Bits(2, 0, 7)],
    flag: [ClearOnRead, Bit(3, 0)],
    fifo: Fifo(4),
    last: Bit(5, 0),
  });
  const { device, bus, chip, wire } = rig(driver);
  expect([device.volts, wire().length]).toEqual([0, 1]);
  chip.set(0, [0x33]);
  bus.failNext('no-ack', { register: 1 });
  const fields = [
    { name: 'volts', value: 1.5, unit: 'V' },
    { name: 'choice', error: expect.any(ValueError) },
    { name: 'secret', skipped: 'write-only' },
    { name: 'gated', error: expect.any(AccessError) },
  ];
  expect(dumpDevice(device)).toMatchObject([
    { address: 0, name: 'OUT', bytes: bytes('33'), fields },
    { error: { kind: 'no-ack' }, fields: [{ name: 'broken', error: { kind: 'no-ack' } }] },
    { skipped: 'write-only' },
    { skipped: 'clear-on-read' },
    { skipped: 'fifo' },
    { fields: [{ name: 'last', value: false }] },
  ]);
  expect(wire()).toEqual(['R 00: 33', 'R 01: no-ack', 'R 05: 00']);
});

import { AccessError, Bit, Bits, Block, BusError, Overlay, ReadOnly, register, SelfClearing, Split } from 'chipreg';
import { define, rig } from '../support/rig';

describe('pages', () => {
  const driver = define(
    {
      a: Bits(register(0x10, { page: 0 }), 0, 7),
      b: Bits(register(0x10, { page: 2 }), 0, 3),
      any: Bit(0x20, 0),
      bank: Bits(0x7f, 4, 5),
    },
    { pageSelect: { register: 0x7f, lsb: 4, msb: 5 } },
  );

  test('are selected only on a change, with the other bits preserved', () => {
    const { device, wire } = rig(driver, { 0x7f: '81' });
    device.b = 1;
    expect([device.any, device.b]).toEqual([false, 1]);
    expect(wire()).toEqual(['R 7f: 81', 'W 7f: a1', 'R 10: 00', 'W 10: 01', 'R 20: 00', 'R 10: 01']);
    device.readFields('a', 'b');
    expect(wire()).toEqual(['R 10: 01', 'R 7f: a1', 'W 7f: 81', 'R 10: 00']);
  });

  test.each<[string, (rigged) => unknown]>([
    ['a field', ({ device }) => (device.bank = 0)],
    ['a raw write', ({ device }) => device.writeRegister(0x7f, [0])],
    ['another instance', ({ bus }) => new driver(bus, 0x40).a],
    ['a reset', ({ chip, device }) => [chip.set(0x7f, [0]), device.invalidateCache()]],
  ])('follow a change by %s', (_, change) => {
    const rigged = rig(driver);
    rigged.device.b = 7;
    change(rigged);
    expect(rigged.device.b).toBe(7);
  });

  test('are unknown after a failed selection', () => {
    const { device, bus, chip } = rig(driver);
    device.b = 7;
    bus.failNext('timeout', { op: 'write' });
    expect(() => device.a).toThrow(BusError);
    chip.set(0x7f, [0]);
    expect(device.b).toBe(7);
  });

  test('must be named in raw access', () => {
    const { device } = rig(driver);
    expect(() => device.readRegister(0x10)).toThrow(AccessError);
    device.writeRegister(register(0x10, { page: 2 }), [5]);
    expect([device.a, device.b]).toEqual([0, 5]);
  });
});

describe('a cached register', () => {
  const [first, second] = [0, 1].map((address) => register(address, { cache: true }));
  const driver = define(
    {
      a: Bits(first, 0, 3),
      go: [SelfClearing, Bit(first, 7)],
      b: Bits(second, 0, 3),
      id: [ReadOnly, Bits(second, 4, 7)],
      both: [Overlay, Block(0, 2)],
      joined: [
        Overlay,
        Split([
          [first, 0, 3],
          [second, 0, 3],
        ]),
      ],
      live: Bits(2, 0, 7),
    },
    { addressing: 'byte' },
  );

  test('is read once, even as a gap in a burst', () => {
    const { device, wire } = rig(driver, { 0: '01 52 03' });
    expect(device.readFields('a', 'live')).toEqual({ a: 1, live: 3 });
    expect(device.readFields('b', 'a', 'live')).toEqual({ a: 1, b: 2, live: 3 });
    expect(wire()).toEqual(['R 00: 01 52 03', 'R 02: 03']);
  });

  test.each<[string, (device) => unknown]>([
    ['an overlay', (device) => (device.both = [0x04, 0xf6])],
    ['a split', (device) => (device.joined = 0x46)],
    ['a raw write', (device) => device.writeRegister(0, [0x04, 0xf6, 0])],
  ])('stays true through %s, cold or warm', (_, write) => {
    for (const isWarm of [false, true]) {
      const { device, wire } = rig(driver, { 0: '01 52' });
      if (isWarm) device.readFields('both');
      write(device);
      wire();
      expect(device.readFields('a', 'b')).toEqual({ a: 4, b: 6 });
      if (isWarm) expect(wire()).toEqual([]);
      expect(device.id).toBe(5);
    }
  });

  test('is dropped by a failed write', () => {
    const { device, bus, chip } = rig(driver);
    device.a = 1;
    bus.failNext('io');
    expect(() => (device.a = 2)).toThrow(BusError);
    chip.set(0, [2]);
    expect(device.a).toBe(2);
  });

  test('never serves a trigger, or waitFor', async () => {
    const { device, chip } = rig(driver);
    device.go = true;
    expect(device.go).toBe(false);
    chip.set(0, [9]);
    expect([device.a, await device.waitFor('a', 9, { timeoutMs: 0 })]).toEqual([0, 9]);
  });
});

// A chip restarts in the middle of a call, and withRetry hides the missing acknowledge.
import { AccessError, Bit, Bits, register, ValidWhen, withRetry, WritableWhen } from 'chipreg';
import { Lm75, Tca9548a } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { define, rig } from '../support/rig';

const cached = (address: number) => register(address, { cache: true, reset: 0 });
const driver = define({
  unlock: Bit(cached(0), 0),
  key: [WritableWhen('unlock', true), Bits(cached(1), 0, 7)],
  transmit: Bit(cached(2), 7),
  gain: Bits(cached(2), 0, 1),
  range: Bits(3, 0, 0),
  level: Bits(4, 0, 7, { scale: { by: 'range', table: { 0: 1, 1: 4 } } }),
});

describe.each(['', 'Async'])('fields%s', (style) => {
  function board() {
    const { bus, chip } = rig<any>(driver);
    const device = new driver(withRetry(bus), 0x40);
    device.writeFields({ unlock: true, transmit: true, range: 1 });
    /** The chip restarts just before the next transfer to a register. */
    const brownOutAt = (register: number) => {
      const spies = (['read', 'write'] as const).map((op) => {
        const original = bus[op].bind(bus) as any;
        return jest.spyOn(bus, op).mockImplementation((address, at, rest) => {
          if (at === register) {
            for (const spy of spies) spy.mockRestore();
            chip.reset();
            chip.set(4, [10]);
            bus.failNext('no-ack');
          }
          return original(address, at, rest);
        });
      });
    };
    return { chip, brownOutAt, call: async (name: string, argument) => device[name + style](argument) };
  }

  test('cached neighbours are read again, and not written back', async () => {
    const { chip, brownOutAt, call } = board();
    brownOutAt(2);
    await call('writeFields', { gain: 1 });
    expect([...chip.get(2)]).toEqual([0x01]);
  });

  test.each([
    [1, { key: 42 }],
    [4, { level: 40 }],
  ])('a write to %i whose lock or scale is gone is refused', async (at, values) => {
    const { brownOutAt, call } = board();
    brownOutAt(at);
    await expect(call('writeFields', values)).rejects.toThrow(AccessError);
  });

  test('a read takes the scale that the chip has afterwards', async () => {
    const { brownOutAt, call } = board();
    brownOutAt(4);
    expect(await call('readFields', 'level')).toEqual({ level: 10 });
  });
});

test("a neighbour's write keeps a guarded field cached", () => {
  const { device, wire } = rig(
    define({
      value: [ValidWhen('mode', false), Bits(cached(0), 0, 3)],
      other: Bit(cached(0), 7),
      mode: Bit(cached(1), 0),
    }),
  );
  expect(device.value).toBe(0);
  device.other = true;
  device.other = false;
  expect([device.value, wire()]).toEqual([0, ['R 01: 00', 'R 00: 00', 'W 00: 80', 'W 00: 00']]);
});

test('a switch that has gone fails its rival once, and no more', () => {
  const bus = new MockBus();
  bus.attach(0x48, Lm75).fields.temperature = 21;
  const [a, b] = [0x70, 0x71].map((address) => {
    bus.attach(address, Tca9548a);
    return new Lm75(new Tca9548a(bus, address).channel(0));
  });
  expect([a.temperature, b.temperature]).toEqual([21, 21]);
  bus.detach(0x71);
  expect(() => a.temperature).toThrow(/0x71/);
  expect([a.temperature, a.temperature]).toEqual([21, 21]);
});

test('a new instance does not trust the page that an older one selected', () => {
  const paged = define(
    { x: Bits(register(0x10, { page: 2 }), 0, 7) },
    { pageSelect: { register: 0x7f, lsb: 0, msb: 7 } },
  );
  const { bus, chip, device, wire } = rig(paged);
  device.x = 1;
  chip.reset();
  new paged(bus, 0x40).x = 2;
  expect([device.x, wire().slice(2)]).toEqual([2, ['W 7f: 02', 'W 10: 02', 'R 10: 02']]);
});

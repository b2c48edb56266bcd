import { Bits, ChipError, register, ResetsChip, Bit, BusError, switchedBus, withRetry, wrapBus } from 'chipreg';
import { Lm75, Tca9548a } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { turn, WAYS } from '../support/access';
import { define, thrownBy } from '../support/rig';
import { Switch, switchedBoard } from './switched-board';

const lm75 = (celsius: number) => ({ 0x48: [celsius, 0] });

function oneSwitch() {
  const hardware = new Switch({ 2: lm75(22), 3: lm75(23) });
  const { bus, wire } = switchedBoard({ 0x70: hardware });
  const mux = new Tca9548a(bus);
  return { hardware, bus, wire, mux, a: new Lm75(mux.channel(2)), b: new Lm75(mux.channel(3)) };
}

describe.each(WAYS)('$way', ({ read, write, writeRaw }) => {
  async function temperatures(...sensors) {
    const values = [];
    for (const sensor of sensors) values.push(await read(sensor, 'temperature'));
    return values;
  }

  test('instances of one switch share its selection', async () => {
    const { bus } = oneSwitch();
    const [a, b] = [2, 3].map((n) => new Lm75(new Tca9548a(bus).channel(n)));
    expect(await temperatures(a, b, a)).toEqual([22, 23, 22]);
  });

  test('each instance selects on its first transfer, and then only on a change', async () => {
    const { bus, wire, a } = oneSwitch();
    const again = new Lm75(new Tca9548a(bus).channel(2));
    await temperatures(a, again, a, again);
    expect(wire()).toEqual(['70 W 04', '48 R', '70 W 04', '48 R', '48 R', '48 R']);
  });

  test('a chip behind a channel is one chip, whichever instance leads to it', async () => {
    const memory = [0, 0];
    const { bus } = switchedBoard({ 0x70: new Switch({ 1: { 0x40: memory } }) });
    const driver = define({ gain: Bits(register(0, { cache: true }), 0, 7) });
    const [a, b] = [0, 1].map(() => new driver(new Tca9548a(bus).channel(1), 0x40));
    await write(a, { gain: 1 });
    await write(b, { gain: 2 });
    expect(await read(a, 'gain')).toBe(2);
  });

  test.each<[string, (board) => unknown]>([
    ['its field', ({ mux }) => write(mux, { channels: 8 })],
    ['a raw write', ({ mux }) => writeRaw(mux, 0, [8])],
    ['another instance', ({ bus }) => write(new Tca9548a(bus), { channels: 8 })],
    [
      'another class',
      ({ bus }) => write(new (define({ all: Bits(0, 0, 7) }, { addressWidth: 0 }))(bus, 0x70), { all: 8 }),
    ],
    ['a reset', ({ mux, hardware }) => [(hardware.control = 0), mux.invalidateCache()]],
    [
      'a reset told to another instance',
      ({ bus, hardware }) => [(hardware.control = 0), new Tca9548a(bus).invalidateCache()],
    ],
  ])('the selection follows a change by %s', async (_, change) => {
    const board = oneSwitch();
    await temperatures(board.a);
    await change(board);
    expect(await temperatures(board.a)).toEqual([22]);
  });

  test('a failure through one instance ends the selection for all', async () => {
    const { bus, hardware, a } = oneSwitch();
    const again = new Lm75(new Tca9548a(bus).channel(2));
    await temperatures(a, again);
    hardware.control = 0;
    await expect(temperatures(a)).rejects.toMatchObject({ kind: 'no-ack' });
    expect(await temperatures(again)).toEqual([22]);
  });

  test.each<[string, (bus) => any]>([
    ['above', (bus) => withRetry(new Tca9548a(bus).channel(2))],
    ['below', (bus) => new Tca9548a(withRetry(bus)).channel(2)],
  ])('withRetry %s a switch selects again before it repeats', async (_, route) => {
    const { bus, hardware, wire } = oneSwitch();
    const sensor = new Lm75(route(bus));
    await temperatures(sensor);
    hardware.control = 0;
    expect(await temperatures(sensor)).toEqual([22]);
    expect(wire()).toEqual(['70 W 04', '48 R', '48 no-ack', '70 W 04', '48 R']);
  });

  test('withRetry below a switch makes no more attempts than it was given', async () => {
    const { bus, wire } = oneSwitch();
    const absent = new Lm75(new Tca9548a(withRetry(bus, { attempts: 2 })).channel(5));
    await expect(temperatures(absent)).rejects.toMatchObject({ kind: 'no-ack' });
    expect(wire()).toEqual(['70 W 20', '48 no-ack', '70 W 20', '48 no-ack']);
  });

  test('a switch whose channel has reached the same address is disconnected first', async () => {
    const { bus, wire } = switchedBoard({ 0x70: new Switch({ 0: lm75(21) }), 0x71: new Switch({ 0: lm75(26) }) });
    const [a, b] = [0x70, 0x71].map((address) => new Lm75(new Tca9548a(bus, address).channel(0)));
    expect(await temperatures(a, b, a)).toEqual([21, 26, 21]);
    expect(wire()).toEqual(['70 W 01', '48 R', '70 W 00', '71 W 01', '48 R', '71 W 00', '70 W 01', '48 R']);
  });

  test('a write reaches only its own chip, after a failure left the other switch in doubt', async () => {
    const [first, second] = [[1], [2]];
    const { bus } = switchedBoard({
      0x70: new Switch({ 0: { 0x40: first } }),
      0x71: new Switch({ 0: { 0x40: second } }),
    });
    const driver = define({ level: Bits(0, 0, 7) });
    const [left, right] = [0x70, 0x71].map((address) => new Tca9548a(bus, address).channel(0));
    await write(new driver(left, 0x40), { level: 5 });
    await expect(read(new driver(left, 0x41), 'level')).rejects.toMatchObject({ kind: 'no-ack' });
    await write(new driver(right, 0x40), { level: 6 });
    expect([first, second]).toEqual([[5], [6]]);
  });

  test.each(['io', 'timeout', 'short-transfer'] as const)(
    'a channel whose only transfer failed with %s may have reached its chip',
    async (kind) => {
      const { bus } = switchedBoard({ 0x70: new Switch({ 0: lm75(21) }), 0x71: new Switch({ 0: lm75(26) }) });
      let faults = 1;
      const spoil = ({ address }, send) => {
        if (address === 0x48 && faults-- > 0) throw new BusError(kind, 'Noise.');
        return send();
      };
      const noisy = wrapBus(bus, { sync: spoil, async: spoil });
      const [a, b] = [0x70, 0x71].map((address) => new Lm75(new Tca9548a(noisy, address).channel(0)));
      await expect(temperatures(a)).rejects.toMatchObject({ kind });
      expect(await temperatures(b)).toEqual([26]);
    },
  );

  test('withRetry below a switch selects the channel and the page again', async () => {
    const memory = [0, 0];
    const hardware = new Switch({ 1: { 0x40: memory } });
    const { bus, wire } = switchedBoard({ 0x70: hardware });
    const driver = define(
      { gain: Bits(register(1, { page: 3 }), 0, 7) },
      { pageSelect: { register: 0, lsb: 0, msb: 7 } },
    );
    const device = new driver(new Tca9548a(withRetry(bus)).channel(1), 0x40);
    await write(device, { gain: 1 });
    wire();
    hardware.control = memory[0] = 0;
    await write(device, { gain: 2 });
    expect(wire()).toEqual(['40 no-ack', '70 W 02', '40 W 03', '40 W 02']);
  });

  test('switches whose chips have different addresses stay connected', async () => {
    const { bus, wire } = switchedBoard({
      0x70: new Switch({ 0: lm75(21) }),
      0x71: new Switch({ 0: { 0x49: [26, 0] } }),
    });
    const [a, b] = [0, 1].map((i) => new Lm75(new Tca9548a(bus, 0x70 + i).channel(0), 0x48 + i));
    expect(await temperatures(a, b, a)).toEqual([21, 26, 21]);
    expect(wire()).toEqual(['70 W 01', '48 R', '71 W 01', '49 R', '48 R']);
  });

  test('nested switches keep apart, and beside a third', async () => {
    const inner = (base: number) => ({ 0x71: new Switch({ 0: lm75(base), 1: lm75(base + 1) }) });
    const { bus } = switchedBoard({
      0x70: new Switch({ 0: inner(10), 1: inner(20) }),
      0x72: new Switch({ 0: lm75(33) }),
    });
    const at = (outer, n) => new Lm75(new Tca9548a(new Tca9548a(bus).channel(outer), 0x71).channel(n));
    const [a, b, c, d] = [at(0, 0), at(0, 1), at(1, 0), new Lm75(new Tca9548a(bus, 0x72).channel(0))];
    expect(await temperatures(a, b, c, a, d, c, b, d)).toEqual([10, 11, 20, 10, 33, 20, 11, 33]);
  });

  test('switchedBus routes through any field, and a reset of that chip ends the selection', async () => {
    const driver = define({ route: Bits(3, 0, 2), other: Bit(3, 7), restart: [ResetsChip, Bit(4, 0)] });
    const bus = new MockBus();
    const chip = bus.attach<any>(0x70, driver);
    chip.set(3, [0x80]);
    const sensor = bus.attach(0x48, Lm75);
    sensor.onRead(0, () => (sensor.fields.temperature = chip.get(3)[0] / 2));
    const mux = new driver(bus, 0x70);
    const [a, b] = [4, 6].map((value) => new Lm75(switchedBus(mux, 'route', value)));
    expect(await temperatures(a, b, a)).toEqual([0x42, 0x43, 0x42]);
    await write(mux, { restart: true });
    chip.set(3, [0]);
    expect(await temperatures(a)).toEqual([2]);
  });
});

test.each([
  ['nope', 1],
  ['channels', 0],
  ['channels', 256],
])('switchedBus refuses %s = %s before any traffic', (field, value) => {
  const { mux, wire } = oneSwitch();
  expect(thrownBy(() => switchedBus(mux as any, field as never, value as never))).toBeInstanceOf(ChipError);
  expect(wire()).toEqual([]);
});

test("a switch's exclusive job and another task both read through it", async () => {
  const { mux, a, b } = oneSwitch();
  const job = mux.exclusive(async () => {
    await turn();
    return [await a.readFieldsAsync('temperature'), await b.readFieldsAsync('temperature')];
  });
  const results = await Promise.all([job, a.readFieldsAsync('temperature'), b.readFieldsAsync('temperature')]);
  expect(results.flat().map(({ temperature }) => temperature)).toEqual([22, 23, 22, 23]);
}, 5000);

test.each([0, 1, 2, 3])(
  "a write to the switch's register %i turns later does not part a selection from its transfer",
  async (turns) => {
    const { mux, a } = oneSwitch();
    const reading = a.readFieldsAsync('temperature');
    for (let i = 0; i < turns; i++) await turn();
    await mux.writeFieldsAsync({ channels: 8 });
    expect(await reading).toEqual({ temperature: 22 });
    expect(a.temperature).toBe(22);
  },
  5000,
);

test('a synchronous write to the switch is busy while a transfer goes through it', async () => {
  const { mux, a } = oneSwitch();
  const reading = a.readFieldsAsync('temperature');
  await turn();
  expect(thrownBy(() => (mux.channels = 8)).kind).toBe('busy');
  expect(await reading).toEqual({ temperature: 22 });
});

test('concurrent reads through sibling and nested switches each reach their own chip', async () => {
  const nested = new Switch({ 0: lm75(21), 1: { 0x72: new Switch({ 4: lm75(12) }) } });
  const { bus } = switchedBoard({ 0x70: nested, 0x71: new Switch({ 0: lm75(26) }) });
  const [left, right] = [0x70, 0x71].map((address) => new Tca9548a(bus, address));
  const sensors = [left.channel(0), right.channel(0), new Tca9548a(left.channel(1), 0x72).channel(4)].map(
    (route) => new Lm75(route),
  );
  const results = await Promise.all([0, 1, 2, 1, 0, 2].map((i) => sensors[i].readFieldsAsync('temperature')));
  expect(results.map(({ temperature }) => temperature)).toEqual([21, 26, 12, 26, 21, 12]);
}, 5000);

import 'chipreg/jest';
import { Command, Device, supervise } from 'chipreg';
import { Eeprom24c16, Lm75, Sht4x, Tca9548a } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';

test('the last byte written connects its channels, until a power cycle', async () => {
  const bus = new MockBus();
  const chip = simulate(bus, Tca9548a);
  simulate(bus, Lm75);
  await new Lm75(new Tca9548a(bus).channel(3)).measure();
  expect(chip.world.channels).toBe(0x08);
  bus.write(0x70, 0, Uint8Array.of(0x01, 0x82));
  expect([...bus.read(0x70, 0, 2)]).toEqual([0x82, 0x82]);
  chip.reset();
  expect(chip.world.channels).toBe(0);
});

function twoSensors() {
  const bus = new MockBus();
  const chip = simulate(bus, Tca9548a);
  const sensors = [0, 1].map((n) => simulate(chip.channel(n), Lm75));
  [sensors[0].world.temperature, sensors[1].world.temperature] = [20, -5];
  const mux = new Tca9548a(bus);
  return { bus, chip, sensors, mux, on: (n: number) => new Lm75(mux.channel(n)) };
}

test('a chip answers only while its channel is connected', () => {
  const { bus, chip, on } = twoSensors();
  expect([bus.scan(), on(0).temperature, on(1).temperature, bus.scan()]).toEqual([[0x70], 20, -5, [0x48, 0x70]]);
  chip.reset();
  expect(() => new Lm75(bus).temperature).toThrow('No chip is at 0x48');
  expect(() => on(7).temperature).toThrow('No chip is at 0x48');
  expect(() => chip.channel(8)).toThrow(/channel/);
});

test('chips on two connected channels both take a write, and spoil a read', () => {
  const { bus, sensors, mux } = twoSensors();
  mux.channels = 0b11;
  bus.write(0x48, 0x03, Uint8Array.of(40, 0));
  expect(sensors.map(({ fields }) => fields.overTemperature)).toEqual([40, 40]);
  expect(() => new Lm75(bus).temperature).toThrow('Several chips answer');
});

test("a channel has its own chips' traffic and faults", () => {
  const { bus, chip, sensors, on } = twoSensors();
  on(1).shutdown = true;
  expect(sensors[1]).toHaveWrittenFields({ shutdown: true });
  expect(sensors[0]).toHaveNoTraffic();
  expect(bus.frames).toEqual(['S 70 W 02 P', ...chip.channel(1).frames]);
  chip.channel(0).failNext('timeout');
  expect(on(1).shutdown).toBe(true);
  expect(() => on(0).shutdown).toThrow('injected');
});

test('switches nest', () => {
  const { chip, mux } = twoSensors();
  simulate(simulate(chip.channel(5), Tca9548a, 0x71).channel(2), Lm75).world.temperature = 33;
  expect(new Lm75(new Tca9548a(mux.channel(5), 0x71).channel(2)).temperature).toBe(33);
});

test('a channel logs and fails the transfers to a switch behind it, and to the chips behind that', () => {
  const { chip, mux } = twoSensors();
  const inner = simulate(chip.channel(5), Tca9548a, 0x71);
  simulate(inner.channel(2), Lm75);
  const sensor = new Lm75(new Tca9548a(mux.channel(5), 0x71).channel(2));
  sensor.shutdown = true;
  expect(chip.channel(5).frames).toEqual(['S 71 W 04 P', ...inner.channel(2).frames]);
  chip.channel(5).failNext('timeout', { address: 0x48 });
  expect(() => sensor.temperature).toThrow('injected');
  chip.channel(5).spoilChecksum();
  simulate(inner.channel(3), Sht4x);
  expect(() => new Sht4x(new Tca9548a(mux.channel(5), 0x71).channel(3)).temperature).toThrow(/checksum|CRC/i);
});

test('each chip that takes a write or a general call has it in its log', async () => {
  class Caller extends Device {
    @Command(0x06, { generalCall: true }) readonly resetAll;
  }
  const { bus, chip, sensors, mux } = twoSensors();
  const callers = [0, 1, 2].map((n) => chip.channel(n).attach(0x20, Caller));
  mux.channels = 0b11;
  bus.write(0x48, 0x03, Uint8Array.of(40, 0));
  await new Caller(bus, 0x20).resetAll();
  for (const n of [0, 1]) {
    expect(sensors[n]).toHaveWrittenFields({ overTemperature: 40 });
    expect(callers[n]).toHaveWritten('resetAll');
  }
  expect(callers[2]).toHaveNoTraffic();
});

test('a write to two memories lands in the same block of each', async () => {
  const { bus, chip, mux } = twoSensors();
  for (const n of [0, 1]) simulate(chip.channel(n), Eeprom24c16);
  mux.channels = 0b11;
  await new Eeprom24c16(bus).contents.write(0x310, Uint8Array.of(7));
  for (const n of [0, 1]) {
    const { contents } = new Eeprom24c16(mux.channel(n));
    expect([...(await contents.read(0x310, 1)), ...(await contents.read(0x10, 1))]).toEqual([7, 0xff]);
  }
});

test('a chip is detached from its channel, which logs the transfers that then fail', () => {
  const { bus, chip, sensors, on } = twoSensors();
  expect(() => bus.detach(0x48)).toThrow('channel(n).detach');
  chip.channel(0).detach(0x48);
  expect(() => on(0).temperature).toThrow('No chip is at 0x48');
  expect(sensors.map(({ transactions }) => transactions.map(({ fault }) => fault))).toEqual([['no-ack'], []]);
  bus.detach(0x70);
  expect(bus.scan()).toEqual([]);
});

test("the bus's log is cleared and switched off together with its channels'", () => {
  const { bus, sensors, on } = twoSensors();
  for (const n of [0, 1]) on(n).shutdown = true;
  bus.clearTransactions();
  for (const sensor of sensors) expect(sensor).toHaveNoTraffic();
  bus.logging = false;
  on(0).shutdown = false;
  expect(sensors[0].transactions).toEqual([]);
  expect(() => expect(sensors[0]).toHaveNoTraffic()).toThrow('not logging');
});

test('a matcher on the bus does not deny what a chip behind the switch may have got', async () => {
  const { bus, chip } = twoSensors();
  simulate(bus, Lm75, 0x49);
  simulate(bus, Sht4x, 0x45);
  simulate(chip.channel(0), Sht4x);
  const recorder = new RecordingBus(bus);
  const channel = new Tca9548a(recorder).channel(0);
  new Lm75(channel).shutdown = true;
  await new Sht4x(channel).reset();
  for (const subject of [bus, recorder]) {
    expect(() => expect(subject).not.toHaveWrittenFields({ shutdown: true })).toThrow('behind a switch');
    expect(() => expect(subject).not.toHaveWritten('reset')).toThrow('behind a switch');
    expect(subject).toHaveWrittenFields({ channels: 1 });
    expect(subject).not.toHaveWrittenFields({ channels: 2 });
  }
});

test('a supervisor mends a power cut of the switch and of a chip, and a recording of that replays', async () => {
  const { bus, chip, sensors } = twoSensors();
  async function program(on, cutPower) {
    const sensor = supervise(new Lm75(new Tca9548a(on).channel(1)), (lm75) => (lm75.overTemperature = 60));
    const read = () => sensor.run((lm75) => lm75.readFieldsAsync('temperature', 'overTemperature'));
    await read();
    cutPower();
    await read().catch(() => {});
    return read();
  }
  const recorder = new RecordingBus(bus);
  const expected = { temperature: -5, overTemperature: 60 };
  expect(await program(recorder, () => [chip, sensors[1]].forEach((each) => each.reset()))).toEqual(expected);
  expect(sensors[0]).toHaveNoTraffic();
  const replay = new ScriptedBus(recorder.toJSON());
  expect(await program(replay, () => {})).toEqual(expected);
  replay.done();
});

test('two switches have chips at one address', async () => {
  const { bus, on } = twoSensors();
  simulate(simulate(bus, Tca9548a, 0x71).channel(0), Lm75).world.temperature = 33;
  const sensors = [on(0), new Lm75(new Tca9548a(bus, 0x71).channel(0)), on(1), on(0)];
  expect(await Promise.all(sensors.map((sensor) => sensor.measure()))).toEqual([20, 33, -5, 20]);
});

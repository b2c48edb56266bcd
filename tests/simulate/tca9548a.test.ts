import 'chipreg/jest';
import { Lm75, Tca9548a } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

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

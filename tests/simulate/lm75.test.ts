import { Lm75 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  return { bus, chip: simulate(bus, Lm75), sensor: new Lm75(bus) };
}

// The datasheet's table of temperature data, shifted into the top nine bits.
test.each([
  [125, [0x7d, 0x00]],
  [0.5, [0x00, 0x80]],
  [-0.5, [0xff, 0x80]],
  [-55, [0xc9, 0x00]],
])('%d °C is on the wire as the datasheet has it', async (celsius, bytes) => {
  const { bus, chip, sensor } = setUp();
  chip.world.temperature = celsius;
  expect([...bus.read(0x48, 0, 2)]).toEqual(bytes);
  expect(await sensor.measure()).toBe(celsius);
});

test('the temperature stands still in shutdown, which a power cycle ends', () => {
  const { chip, sensor } = setUp();
  chip.world.temperature = 20;
  sensor.shutdown = true;
  chip.world.temperature = 30;
  expect(sensor.temperature).toBe(20);
  chip.reset();
  expect([sensor.shutdown, sensor.temperature]).toEqual([false, 30]);
});

test('as a thermostat, OS trips above 80 °C and releases below 75 °C', () => {
  const { chip } = setUp();
  const seen = [80, 80.5, 75, 74.5].map((celsius) => ((chip.world.temperature = celsius), chip.pin.active));
  expect(seen).toEqual([false, true, true, false]);
});

test('as an interrupt, OS trips at each limit in turn, and a read clears it', () => {
  const { chip, sensor } = setUp();
  sensor.interruptMode = true;
  for (const celsius of [90, 70]) {
    chip.world.temperature = celsius;
    expect(chip.pin.active).toBe(true);
    expect(sensor.temperature).toBe(celsius);
    expect(chip.pin.active).toBe(false);
  }
});

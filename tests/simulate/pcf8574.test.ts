import { supervise } from 'chipreg';
import { Pcf8574 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  return { bus, chip: simulate(bus, Pcf8574), port: new Pcf8574(bus.asyncOnly()) };
}

test('a pin is low if its latch or the world pulls it low', async () => {
  const { bus, chip, port } = setUp();
  await port.init({ low: [0] });
  chip.world.level[7] = false;
  expect(await port.measure()).toEqual([false, true, true, true, true, true, true, false]);
  expect(bus.frames.at(-1)).toBe('S 20 R 7e P');
});

test('INT is active while an input differs from the last read or write', async () => {
  const { chip, port } = setUp();
  await port.init();
  const seen = [false, true, false].map((level) => ((chip.world.level[3] = level), chip.pin.active));
  expect(seen).toEqual([true, false, true]);
  await port.setOutput(0, false);
  expect(chip.pin.active).toBe(false);
});

test('a power cycle lets the outputs go, and the next run brings them back', async () => {
  const { chip, port } = setUp();
  const supervisor = supervise(port, (device) => device.init({ low: [0] }));
  await supervisor.run((device) => device.setOutput(1, false));
  chip.reset();
  expect(chip.world.output.slice(0, 3)).toEqual([true, true, true]);
  await supervisor.run((device) => device.measure());
  expect(chip.world.output.slice(0, 3)).toEqual([false, false, true]);
});

test('an open pin reads high', async () => {
  const { chip, port } = setUp();
  await port.init();
  chip.world.level[2] = false;
  chip.world.level[2] = null;
  expect((await port.measure())[2]).toBe(true);
});

test('an output that was refused before init is not driven after it', async () => {
  const { chip, port } = setUp();
  await expect(port.setOutput(3, false)).rejects.toThrow('init()');
  await port.init();
  expect(chip.world.output[3]).toBe(true);
});

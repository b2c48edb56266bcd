import { AccessError, supervise } from 'chipreg';
import { Aht20 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  return { bus, chip: simulate(bus, Aht20), sensor: new Aht20(bus.asyncOnly()) };
}

test('half of each scale is on the wire as the datasheet has it', async () => {
  const { bus, chip, sensor } = setUp();
  Object.assign(chip.world, { temperature: 50, humidity: 50 });
  expect(await sensor.measure()).toEqual({ temperature: 50, humidity: 50 });
  expect(bus.frames.at(-1)).toMatch(/^S 38 R 18 80 00 08 00 00 .. P$/);
});

test('the result stands until the next trigger, and a power cycle clears it', async () => {
  const { chip, sensor } = setUp();
  chip.world.temperature = -12.3;
  await sensor.measure();
  chip.world.temperature = 30;
  expect(chip.fields.result.temperature).toBeCloseTo(-12.3, 3);
  chip.reset();
  expect(chip.fields.result).toEqual({ status: 0x18, temperature: -50, humidity: 0 });
});

test('a supervisor starts a chip that has lost its calibration', async () => {
  const { chip, sensor } = setUp();
  const supervisor = supervise(sensor, (device) => device.init());
  const measure = () => supervisor.run((device) => device.measure());
  await measure();
  chip.fields.calibrated = false;
  await expect(measure()).rejects.toThrow(AccessError);
  await expect(measure()).rejects.toThrow(AccessError);
  expect((await measure()).humidity).toBeCloseTo(45, 3);
});

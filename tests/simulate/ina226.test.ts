import { supervise } from 'chipreg';
import { Ina226 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  return { bus, chip: simulate(bus, Ina226), monitor: new Ina226(bus.asyncOnly()) };
}

test("the datasheet's example is on the wire: 10 A through 2 mΩ at 11.98 V", async () => {
  const { bus, chip, monitor } = setUp();
  Object.assign(chip.world, { shuntOhms: 0.002, current: 10, busVoltage: 11.98 });
  expect([...bus.read(0x40, 1, 2), ...bus.read(0x40, 2, 2)]).toEqual([0x1f, 0x40, 0x25, 0x70]);
  await monitor.init({ shuntOhms: 0.002 });
  chip.world.current = -40;
  expect(await monitor.measure()).toMatchObject({ current: -40, busVoltage: 11.98 });
});

test.each([
  ['powerDown', 0.025, 12],
  ['bothOnce', 0.025, 12],
  ['shunt', 0.05, 12],
  ['bus', 0.025, 5],
  ['both', 0.05, 5],
] as const)('in mode %s the registers become %d V and %d V, and measure is fresh', async (mode, shunt, volts) => {
  const { chip, monitor } = setUp();
  await monitor.init({ shuntOhms: 0.1 });
  await monitor.writeFieldsAsync({ mode });
  Object.assign(chip.world, { current: 0.5, busVoltage: 5 });
  expect([chip.fields.shuntVoltage, chip.fields.busVoltage]).toEqual([shunt, volts]);
  expect(await monitor.measure()).toMatchObject({ current: 0.5, busVoltage: 5 });
});

test('a current beyond the range is clipped, and refused', async () => {
  const { chip, monitor } = setUp();
  await monitor.init({ shuntOhms: 0.1 });
  chip.world.current = 0.82;
  await expect(monitor.measure()).rejects.toThrow(/end of its range/);
});

test('a power cycle between the conversion and its read is no reading, and the next run is', async () => {
  const { chip, monitor } = setUp();
  const supervisor = supervise(monitor, (device) => device.init({ shuntOhms: 0.1, averages: 64 }));
  const remove = chip.onRead('shuntVoltage', () => chip.reset());
  await expect(supervisor.run((device) => device.measure())).rejects.toThrow();
  remove();
  expect(await supervisor.run((device) => device.measure())).toMatchObject({ current: 0.25 });
  expect(chip.fields.averages).toBe(64);
});

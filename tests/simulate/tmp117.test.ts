import { supervise } from 'chipreg';
import { Tmp117 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  return { bus, chip: simulate(bus, Tmp117), sensor: new Tmp117(bus.asyncOnly()) };
}

// The datasheet's table 7-1.
test.each([
  [-25, [0xf3, 0x80]],
  [0.0078125, [0x00, 0x01]],
  [100, [0x32, 0x00]],
])('%d °C is on the wire as the datasheet has it', async (celsius, bytes) => {
  const { bus, chip, sensor } = setUp();
  await sensor.init();
  chip.world.temperature = celsius;
  expect(chip.fields.temperature).toBe(22.5);
  expect(await sensor.measure()).toBe(celsius);
  expect([...bus.read(0x48, 0, 2), chip.fields.mode]).toEqual([...bytes, 'shutdown']);
});

test('ALERT trips at a conversion above the limit, until the configuration is read', async () => {
  const { chip, sensor } = setUp();
  await sensor.writeFieldsAsync({ highLimit: 30 });
  const seen = [30, 31, 20].map((celsius) => ((chip.world.temperature = celsius), chip.pin.active));
  expect(seen).toEqual([false, true, true]);
  expect(await sensor.readFieldsAsync('highAlert')).toEqual({ highAlert: true });
  expect(chip.pin.active).toBe(false);
});

test('init keeps a stored offset, and stores nothing in an EEPROM that was left unlocked', async () => {
  const { chip, sensor } = setUp();
  await sensor.writeFieldsAsync({ eepromUnlocked: true, offset: -0.5 });
  await sensor.init({ averages: 64 });
  expect(await sensor.measure()).toBe(22);
  chip.reset();
  expect([chip.fields.mode, chip.fields.averages, chip.fields.offset]).toEqual(['continuous', 8, -0.5]);
});

test("a supervised reading has its averages after a power cycle, and never another program's offset", async () => {
  const { chip, sensor } = setUp();
  const supervisor = supervise(sensor, (device) => device.init({ averages: 64 }));
  const measure = () => supervisor.run((device) => device.measure());
  await measure();
  chip.reset();
  expect([await measure(), chip.fields.averages]).toEqual([22.5, 64]);
  chip.fields.offset = 3;
  expect(await measure()).toBe(22.5);
});

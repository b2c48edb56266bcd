import { Ina219 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  const read = (register, length = 1) => [...bus.read(0x40, register, length)];
  const write = (register, ...bytes) => bus.write(0x40, register, Uint8Array.from(bytes));
  return { chip: simulate(bus, Ina219), driver: new Ina219(bus), read, write };
}

test("the datasheet's example: 10 A through 2 mΩ, at 11.98 V", () => {
  const { chip, read, write } = setUp();
  Object.assign(chip.world, { shuntOhms: 0.002, current: 10, busVoltage: 11.98 });
  write(5, 0x50, 0x00);
  expect([1, 2, 3, 4].flatMap((register) => read(register, 2))).toEqual([7, 0xd0, 0x5d, 0x9a, 0x17, 0x66, 0x27, 0x10]);
  chip.world.shuntVoltage = -1;
  expect([read(1, 2), read(2, 2)[1] & 1]).toEqual([[0x83, 0x00], 1]);
});

test('a triggered mode converts when it is written, and reading the power clears CNVR', () => {
  const { chip, driver, read } = setUp();
  driver.mode = 'bothOnce';
  chip.world.busVoltage = 12;
  expect([driver.busVoltage, driver.conversionReady]).toEqual([5, true]);
  read(3, 2);
  expect(driver.conversionReady).toBe(false);
  driver.mode = 'bothOnce';
  expect([driver.busVoltage, driver.conversionReady]).toEqual([12, true]);
});

test('the driver measures until a power cycle clears the calibration', async () => {
  const { chip, driver } = setUp();
  await driver.calibrate({ shuntOhms: 0.1 });
  expect(await driver.measure()).toMatchObject({ current: expect.closeTo(0.1, 3), power: expect.closeTo(0.5, 2) });
  chip.reset();
  await expect(driver.measure()).rejects.toThrow('not calibrated');
});

import { Ds3231 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  const read = (register, length = 1) => [...bus.read(0x68, register, length)];
  const write = (register, ...bytes) => bus.write(0x68, register, Uint8Array.from(bytes));
  return { chip: simulate(bus, Ds3231), driver: new Ds3231(bus), read, write };
}

test('the registers count in the mode that they were set in, and the pointer wraps', () => {
  const { chip, read, write } = setUp();
  write(0, 0x59, 0x59, 0x71, 7, 0x28, 0x02, 0x24);
  expect(chip.world.time).toEqual(new Date('2024-02-28T23:59:59Z'));
  chip.world.time = new Date('2024-02-29T00:00:01Z');
  chip.world.temperature = 25.25;
  expect(read(0x11, 9)).toEqual([0x19, 0x40, 0x01, 0x00, 0x52, 1, 0x29, 0x02, 0x24]);
});

test('an alarm on the way fires, and drives the pin until it is acknowledged', async () => {
  const { chip, driver, write } = setUp();
  // Fridays at 07:30, with Sunday as 1.
  write(0x0b, 0x30, 0x07, 0x46);
  driver.alarm2Interrupt = true;
  chip.world.time = new Date('2025-01-03T07:29:59Z');
  expect(chip.pin.active).toBe(false);
  chip.world.time = new Date('2099-01-01T00:00:00Z');
  expect([chip.pin.active, driver.alarm1Fired, driver.alarm2Fired]).toEqual([true, false, true]);
  driver.alarm2Fired = false;
  expect([chip.pin.active, await driver.getTime()]).toEqual([false, chip.world.time]);
});

test('only a battery keeps the time through a power cycle', async () => {
  const { chip, driver } = setUp();
  chip.reset();
  expect(await driver.getTime()).toEqual(new Date('2025-01-01T12:00:00Z'));
  chip.world.battery = false;
  chip.reset();
  await expect(driver.getTime()).rejects.toThrow('stopped');
});

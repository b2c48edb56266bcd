import { Pcf8523 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  const read = (register, length = 1) => [...bus.read(0x68, register, length)];
  const write = (register, ...bytes) => bus.write(0x68, register, Uint8Array.from(bytes));
  return { chip: simulate(bus, Pcf8523), driver: new Pcf8523(bus), read, write };
}

test('the registers count, unless the clock is stopped', async () => {
  const { chip, driver, read } = setUp();
  chip.world.time = new Date('2026-12-31T23:59:58Z');
  expect(await driver.getTime()).toEqual(chip.world.time);
  driver.stopped = true;
  chip.world.time = new Date('2027-01-01T00:00:00Z');
  expect(read(3, 7)).toEqual([0x58, 0x59, 0x23, 0x31, 4, 0x12, 0x26]);
});

test('an alarm of an hour fires once, at its start', () => {
  const { chip, driver, write } = setUp();
  write(0x0b, 0x13);
  driver.writeFields({ alarmInterrupt: true, clockOut: 0 });
  const seen = ['12:59:59', '13:00:00', '13:30:00'].map((time) => {
    driver.alarmFired = false;
    chip.world.time = new Date(`2025-01-01T${time}Z`);
    return chip.pin.active;
  });
  expect(seen).toEqual([false, true, false]);
});

test('the battery keeps the time only with the switch-over on, which a software reset ends', async () => {
  const { chip, driver, read, write } = setUp();
  chip.reset();
  expect([driver.switchedToBattery, driver.lostPower]).toEqual([true, false]);
  write(0, 0x58);
  expect(read(0, 3)).toEqual([0, 0, 0xe0]);
  driver.time = new Date('2030-01-01T00:00:00Z');
  chip.reset();
  await expect(driver.getTime()).rejects.toThrow('stopped');
});

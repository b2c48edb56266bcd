import { Ads1115 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  const read = (register, length = 1) => [...bus.read(0x48, register, length)];
  const write = (register, ...bytes) => bus.write(0x48, register, Uint8Array.from(bytes));
  return { chip: simulate(bus, Ads1115), driver: new Ads1115(bus), read, write };
}

test('a single shot converts once, and continuous mode follows the input', () => {
  const { chip, read, write } = setUp();
  chip.world.voltage = [0, 1.024, 0, 0];
  expect(read(0, 2)).toEqual([0, 0]);
  write(1, 0x85, 0x83);
  chip.world.voltage[0] = 4;
  expect([...read(0, 2), ...read(1, 2)]).toEqual([0xc0, 0, 0x85, 0x83]);
  write(1, 0x84, 0x83);
  expect([...read(0, 2), ...read(1, 2)]).toEqual([0x7f, 0xff, 0x04, 0x83]);
});

test('the comparator counts conversions, and releases below the low threshold', async () => {
  const { chip, driver } = setUp();
  driver.writeFields({ lowThreshold: 8000, highThreshold: 16000, comparatorQueue: 2 });
  const seen = [];
  for (const volts of [1.5, 1.5, 0.75, 0.25]) {
    chip.world.voltage[2] = volts;
    expect(await driver.measure(2)).toBeCloseTo(volts, 4);
    seen.push(chip.pin.active);
  }
  expect(seen).toEqual([false, true, true, false]);
});

test('a latched alert lasts until the conversion is read', () => {
  const { chip, driver, read } = setUp();
  driver.writeFields({ highThreshold: 16000, lowThreshold: 0, comparatorQueue: 1, latching: true, continuous: true });
  for (const volts of [3, 0]) chip.world.voltage[0] = volts;
  expect(chip.pin.active).toBe(true);
  read(0, 2);
  expect(chip.pin.active).toBe(false);
});

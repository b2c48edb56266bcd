import { Pca9685 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  const read = (register, length = 1) => [...bus.read(0x40, register, length)];
  const write = (register, ...bytes) => bus.write(0x40, register, Uint8Array.from(bytes));
  return { chip: simulate(bus, Pca9685), driver: new Pca9685(bus), read, write };
}

test('the driver centres a servo, and a power cycle switches it off', async () => {
  const { chip, driver, read } = setUp();
  await driver.setFrequency(200);
  await driver.setPulseWidth(2, 0.0015);
  // The datasheet's example of a prescale.
  expect(read(0xfe)).toEqual([0x1e]);
  expect(chip.world.frequency).toBeCloseTo(196.9, 1);
  expect(chip.world.pulseWidth[2]).toBeCloseTo(0.0015, 5);
  chip.reset();
  expect([chip.world.dutyCycle[2], read(0, 2)]).toEqual([0, [0x11, 0x11]]);
});

test('without auto-increment every byte lands in one register', () => {
  const { read, write } = setUp();
  write(0x06, 1, 2, 3, 4);
  write(0x00, 0x31);
  expect(read(0x06, 4)).toEqual([4, 0, 0, 0x10]);
});

test('the prescale changes only in sleep, and not below 3', () => {
  const { read, write } = setUp();
  write(0xfe, 1);
  write(0x00, 0);
  write(0xfe, 9);
  expect(read(0xfe)).toEqual([3]);
});

test.each([
  ['RESTART', 0x00, 0xa0],
  ['a write to an output', 0x42, 0],
])('outputs that sleep has stopped wait for %s', (_, register, byte) => {
  const { chip, read, write } = setUp();
  write(0x00, 0x20);
  // The datasheet's first example, 20 %, for all outputs.
  write(0xfa, 0x99, 0x01, 0xcc, 0x04);
  write(0x00, 0x30);
  write(0x00, 0x20);
  expect([read(0), chip.world.dutyCycle[7]]).toEqual([[0xa0], 0]);
  write(register, byte);
  expect([read(0), chip.world.dutyCycle[7]]).toEqual([[0x20], 819 / 4096]);
});

import { Adxl345 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  const read = (register, length = 1) => [...bus.read(0x53, register, length)];
  const write = (register, ...bytes) => bus.write(0x53, register, Uint8Array.from(bytes));
  return { chip: simulate(bus, Adxl345), driver: new Adxl345(bus), read, write };
}

const G = 9.80665;

test.each([
  ['±2 g', 0x00, [0xff, 0x01, 0x00, 0xff]],
  ['±16 g in 10 bits', 0x03, [0x60, 0x00, 0xe0, 0xff]],
  ['±16 g at full resolution', 0x0b, [0x00, 0x03, 0x00, 0xff]],
  ['±4 g, left-justified', 0x05, [0x00, 0x60, 0x00, 0xe0]],
])('3 g and -1 g at %s', (_, format, bytes) => {
  const { chip, read, write } = setUp();
  chip.world.acceleration = { x: 3 * G, y: -G, z: 0 };
  write(0x31, format);
  expect(read(0x32, 4)).toEqual([0, 0, 0, 0]);
  write(0x2d, 0x08);
  expect(read(0x32, 4)).toEqual(bytes);
});

test.each([
  ['FIFO', 0x40, 1],
  ['stream', 0x80, 8],
])('%s mode keeps 33 of 40 samples, and reports the overrun until a read', (_, mode, first) => {
  const { chip, read, write } = setUp();
  write(0x2d, 0x08);
  write(0x38, mode | 16);
  for (let step = 1; step <= 40; step++) {
    chip.world.acceleration.x = (step * G) / 256;
    chip.sample(1);
  }
  expect([read(0x39), read(0x30)]).toEqual([[32], [0x83]]);
  expect(Array.from({ length: 33 }, () => read(0x32)[0])).toEqual(Array.from({ length: 33 }, (_, i) => first + i));
  expect([read(0x39), read(0x30)]).toEqual([[0], [0]]);
});

test('the watermark drives INT1 until the driver drains the FIFO', async () => {
  const { chip, driver, write } = setUp();
  await driver.wake();
  driver.offsets[2] = -G / 2;
  expect(driver.sample().acceleration.z).toBeCloseTo(G / 2);
  await driver.startFifo();
  write(0x38, 0x84);
  write(0x2e, 0x02);
  expect([3, 1].map((count) => (chip.sample(count), chip.pin.active))).toEqual([false, true]);
  expect(await driver.readFifo()).toHaveLength(4);
  expect(chip.pin.active).toBe(false);
  chip.reset();
  await expect(driver.readFifo()).rejects.toThrow('standby');
});

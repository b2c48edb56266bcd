import { Mpu6050 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  const read = (register, length = 1) => [...bus.read(0x68, register, length)];
  const write = (register, ...bytes) => bus.write(0x68, register, Uint8Array.from(bytes));
  return { chip: simulate(bus, Mpu6050), driver: new Mpu6050(bus), read, write };
}

test('it is blank until woken, and then converts by its ranges', async () => {
  const { chip, driver, read, write } = setUp();
  expect(read(0x3b, 14)).toEqual(new Array(14).fill(0));
  await driver.wake();
  expect(driver.sample().acceleration.z).toBeCloseTo(9.80665);
  Object.assign(chip.world, { temperature: 35.53, angularVelocity: { x: Math.PI / 180, y: 0, z: -100 } });
  write(0x1c, 0x10);
  // 4096 steps a g at ±8 g, 340 a degree, and 131 for each °/s.
  expect(read(0x3b, 14)).toEqual([0, 0, 0, 0, 0x10, 0, 0xfe, 0xac, 0, 131, 0, 0, 0x80, 0]);
  chip.reset();
  expect(() => driver.sample()).toThrow('asleep');
});

test('the FIFO takes the sources that are on, repeats its last byte, and resets only while off', () => {
  const { chip, read, write } = setUp();
  chip.world.angularVelocity.z = Math.PI / 180;
  write(0x6b, 0);
  write(0x23, 0x18);
  chip.sample(1);
  write(0x6a, 0x40);
  chip.sample(1);
  expect(read(0x72, 2)).toEqual([0, 8]);
  expect(read(0x74, 9)).toEqual([0, 0, 0, 0, 0x40, 0, 0, 131, 131]);
  chip.sample(2);
  write(0x6a, 0x44);
  expect(read(0x72, 2)).toEqual([0, 16]);
  write(0x6a, 0x04);
  expect(read(0x72, 2)).toEqual([0, 0]);
});

test('an overflow drops the oldest bytes, and holds a latched INT until the status is read', () => {
  const { chip, read, write } = setUp();
  [
    [0x6b, 0],
    [0x23, 0x08],
    [0x37, 0x20],
    [0x38, 0x10],
    [0x6a, 0x40],
  ].forEach(([at, byte]) => write(at, byte));
  chip.sample(170);
  expect(chip.pin.active).toBe(false);
  chip.sample(1);
  expect([chip.pin.active, read(0x72, 2), read(0x74, 4)]).toEqual([true, [4, 0], [0, 0, 0x40, 0]]);
  expect([read(0x3a), chip.pin.active]).toEqual([[0x10], false]);
});

test('the driver drains the FIFO after a pulse on INT', async () => {
  const { chip, driver } = setUp();
  await driver.wake();
  await driver.startFifo();
  driver.dataReadyInterrupt = true;
  chip.sample(3);
  await chip.pin.whenActive();
  expect(chip.pin.active).toBe(false);
  expect(await driver.readFifo()).toHaveLength(3);
});

test.each(['readFifo', 'readFifoWithGaps'])('a power cycle during %s gives no samples of zeros', async (method) => {
  const bus = new MockBus();
  const [chip, driver] = [simulate(bus, Mpu6050), new Mpu6050(bus)];
  await driver.wake();
  await driver.startFifo();
  chip.sample(10);
  const readAsync = bus.readAsync.bind(bus);
  let reads = 0;
  jest.spyOn(bus, 'readAsync').mockImplementation((address, register, ...rest) => {
    if (register === 0x74 && ++reads === 2) chip.reset();
    return readAsync(address, register, ...rest);
  });
  await expect(driver[method]()).rejects.toThrow('asleep');
});

import { LidarLiteV3 } from 'chipreg/drivers';
import { bench } from './bench';

test('it measures only on command, and tells the change', async () => {
  const { chip, sensor, read, write } = bench(LidarLiteV3);
  chip.world.distance = 312;
  expect(await sensor.measure()).toBe(312);
  chip.world.distance = 300;
  expect(read(0x0f, 2)).toEqual([0x01, 0x38]);
  write(0x00, 0x04);
  expect([read(0x01, 1), read(0x09, 1), read(0x0f, 2)]).toEqual([[0x20], [0xf4], [0x01, 0x2c]]);
});

test('beyond 40 m there is no echo', async () => {
  const { chip, sensor, read } = bench(LidarLiteV3);
  chip.world.distance = Infinity;
  await expect(sensor.measure()).rejects.toThrow('No echo');
  expect([read(0x01, 1), read(0x0f, 2)]).toEqual([[0x28], [0, 1]]);
});

test('a loop count of 0xff repeats until command 0 resets the chip', () => {
  const { chip, sensor, write } = bench(LidarLiteV3);
  write(0x11, 0xff);
  write(0x00, 0x04);
  chip.world.distance = 77;
  expect(sensor.distance).toBe(77);
  write(0x00, 0x00);
  expect([sensor.burstCount, sensor.distance]).toEqual([1, 0]);
});

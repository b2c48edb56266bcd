import { Bh1750 } from 'chipreg/drivers';
import { bench } from './bench';

test("the datasheet's example: 28067 lx is 0x8390, in continuous mode", () => {
  const { chip, read, write } = bench(Bh1750);
  expect(read(0, 2)).toEqual([0, 0]);
  write(0x10);
  chip.world.lux = 28_067;
  expect(read(0, 2)).toEqual([0x83, 0x90]);
});

test('a one-time measurement powers down, and only a powered chip clears its result', () => {
  const { chip, read, write } = bench(Bh1750);
  chip.world.lux = 100;
  write(0x20);
  chip.world.lux = 200;
  write(0x07);
  expect(read(0, 2)).toEqual([0, 120]);
  write(0x01);
  write(0x07);
  expect(read(0, 2)).toEqual([0, 0]);
});

test('twice the measurement time gives twice the count, until the power goes', () => {
  const { chip, read, write } = bench(Bh1750);
  chip.world.lux = 100;
  for (const code of [0x44, 0x6a, 0x20]) write(code);
  expect(read(0, 2)).toEqual([0, 240]);
  chip.reset();
  write(0x20);
  expect(read(0, 2)).toEqual([0, 120]);
});

test.each([0.5, 1, 4] as const)('the driver reads the light at a resolution of %d lx', async (resolution) => {
  const { chip, sensor } = bench(Bh1750);
  chip.world.lux = 1234;
  Object.assign(sensor, { resolution, measurementTime: 100 });
  expect(Math.abs((await sensor.measure()) - 1234)).toBeLessThan(resolution / 2);
  chip.world.lux = 100_000;
  await expect(sensor.measure()).rejects.toThrow('end of the range');
});

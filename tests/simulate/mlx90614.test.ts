import { Mlx90614 } from 'chipreg/drivers';
import { bench } from './bench';

test("the words are the datasheet's, and stop at the ends of the range", async () => {
  const { chip, sensor, read } = bench(Mlx90614);
  Object.assign(chip.world, { objectTemperature: 28.75, ambientTemperature: 200 });
  expect([...read(0x07, 2), ...read(0x06, 2)]).toEqual([0xf7, 0x3a, 0xc4, 0x4d]);
  chip.world.ambientTemperature = -10.01;
  expect(await sensor.measure()).toEqual({
    objectTemperature: expect.closeTo(28.75),
    ambientTemperature: expect.closeTo(-10.01),
  });
});

test('the EEPROM takes a value only once erased, and keeps it without power', async () => {
  const { chip, sensor, read, write } = bench(Mlx90614);
  write(0x24, 0x33, 0x33);
  expect(read(0x24, 2)).toEqual([0xff, 0xff]);
  await sensor.setEmissivity(0.8);
  chip.reset();
  expect(read(0x24, 2)).toEqual([0xcc, 0xcc]);
});

test('word 0x2f is locked until command 0x60', () => {
  const { read, write } = bench(Mlx90614);
  write(0x2f, 0, 0);
  expect(read(0x2f, 2)).not.toEqual([0, 0]);
  write(0x60);
  write(0x2f, 0, 0);
  expect(read(0x2f, 2)).toEqual([0, 0]);
});

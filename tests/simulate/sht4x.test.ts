import { Sht4x } from 'chipreg/drivers';
import { bench, NO_ACK } from './bench';

test("the words follow the datasheet's scales, at each precision and after a pulse", async () => {
  const { chip, sensor, read } = bench(Sht4x);
  Object.assign(chip.world, { temperature: 25, humidity: 19 });
  for (const command of [0xfd, 0xe0, 0x39]) expect(read(command, 4)).toEqual([0x66, 0x66, 0x33, 0x33]);
  await sensor.heat(20, 100);
  await sensor.reset();
  expect(await sensor.measure()).toEqual({ temperature: expect.closeTo(25), humidity: expect.closeTo(19) });
});

test('an unknown command is refused, and a temperature off the scale stops at its end', () => {
  const { chip, read } = bench(Sht4x);
  expect(() => read(0x24ff, 4)).toThrow(NO_ACK);
  chip.world.temperature = 200;
  expect(read(0xfd, 2)).toEqual([0xff, 0xff]);
});

import { Sht3x } from 'chipreg/drivers';
import { bench, NO_ACK } from './bench';

test("the words follow the datasheet's scales", async () => {
  const { chip, sensor, read } = bench(Sht3x);
  Object.assign(chip.world, { temperature: 25, humidity: 20 });
  for (const command of [0x2400, 0x2c06]) expect(read(command, 4)).toEqual([0x66, 0x66, 0x33, 0x33]);
  expect(await sensor.measure()).toEqual({ temperature: expect.closeTo(25), humidity: expect.closeTo(20) });
});

test('the status shows the heater and a reset', async () => {
  const { sensor, read } = bench(Sht3x);
  expect(read(0xf32d, 2)).toEqual([0x80, 0x10]);
  await sensor.setHeater(true);
  await sensor.clearStatus();
  expect(read(0xf32d, 2)).toEqual([0x20, 0x00]);
  await sensor.reset();
  expect([sensor.heater, sensor.wasReset]).toEqual([false, true]);
});

test.each(['break', 'power cycle'])('periodic mode has samples to fetch, and no single shot, until a %s', (end) => {
  const { chip, read, write } = bench(Sht3x);
  chip.world.temperature = 25;
  write(0x2130);
  expect(read(0xe000, 2)).toEqual([0x66, 0x66]);
  expect(() => read(0x2400, 4)).toThrow(NO_ACK);
  expect(() => write(0x30a2)).toThrow(NO_ACK);
  if (end === 'break') write(0x3093);
  else chip.reset();
  expect(() => read(0xe000, 4)).toThrow(NO_ACK);
  expect(read(0x2400, 2)).toEqual([0x66, 0x66]);
});

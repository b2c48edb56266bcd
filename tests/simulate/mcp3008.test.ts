import { Mcp3008 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

test('a code is 1024 times the input over the reference, within 0 to 1023', async () => {
  const bus = new MockBus({ wire: 'spi' });
  const [chip, driver] = [simulate(bus, Mcp3008), new Mcp3008(bus)];
  Object.assign(chip.world, { referenceVolts: 4.096, voltage: [1, 3, 5, -1, 0, 0, 0, 0] });
  expect([...driver.channels].slice(0, 4)).toEqual([250, 750, 1023, 0]);
  expect([...driver.differences].slice(0, 2)).toEqual([0, 500]);
  expect(await driver.measure(1, 4.096)).toBeCloseTo(3);
  expect(bus.frames.at(-1)).toMatch(/^SPI 01 90 00 < .* 02 ee$/);
});

import { Lm75, Tca9548a } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

test('the last byte written connects its channels, until a power cycle', async () => {
  const bus = new MockBus();
  const chip = simulate(bus, Tca9548a);
  simulate(bus, Lm75);
  await new Lm75(new Tca9548a(bus).channel(3)).measure();
  expect(chip.world.channels).toBe(0x08);
  bus.write(0x70, 0, Uint8Array.of(0x01, 0x82));
  expect([...bus.read(0x70, 0, 2)]).toEqual([0x82, 0x82]);
  chip.reset();
  expect(chip.world.channels).toBe(0);
});

import { Eeprom24c02, Eeprom24c16, Eeprom24c256, Eeprom24c32 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

describe.each([
  ['24C02', Eeprom24c02, 256, 8],
  ['24C32', Eeprom24c32, 4096, 32],
  ['24C256', Eeprom24c256, 32768, 64],
])('%s', (_, Driver, size, page) => {
  test('a write wraps in its page, and a read at the end of the memory', () => {
    const bus = new MockBus();
    simulate(bus, Driver);
    bus.write(0x50, page - 1, Uint8Array.of(1, 2));
    expect([...bus.read(0x50, page - 1, 2), ...bus.read(0x50, size - 1, 2)]).toEqual([1, 0xff, 0xff, 2]);
  });

  test('bytes outlast a power cycle, and WP drops a write', async () => {
    const bus = new MockBus();
    const [chip, driver] = [simulate(bus, Driver), new Driver(bus)];
    await driver.write(page - 1, [1, 2]);
    chip.reset();
    chip.world.writeProtected = true;
    await expect(driver.write(page, [9], { verify: true })).rejects.toThrow('not stored');
    expect([...(await driver.read(page - 1, 2))]).toEqual([1, 2]);
  });
});

test("a 24C16's blocks are apart and outlast a power cycle, and WP drops a write", async () => {
  const bus = new MockBus();
  const [chip, driver] = [simulate(bus, Eeprom24c16), new Eeprom24c16(bus)];
  await driver.write(255, [1, 2]);
  chip.reset();
  chip.world.writeProtected = true;
  await expect(driver.write(256, [9], { verify: true })).rejects.toThrow('at 256 was not stored');
  expect([...(await driver.read(255, 2)), ...(await driver.read(0, 1))]).toEqual([1, 2, 0xff]);
});

import { Mcp23017 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

function setUp() {
  const bus = new MockBus();
  const read = (register, length = 1) => [...bus.read(0x20, register, length)];
  const write = (register, ...bytes) => bus.write(0x20, register, Uint8Array.from(bytes));
  return { chip: simulate(bus, Mcp23017), driver: new Mcp23017(bus), read, write };
}

test('inputs follow the world, pull-ups and polarity, and a write to GPIO sets the latch', () => {
  const { chip, read, write } = setUp();
  chip.world.level[0] = true;
  write(0x0c, 0x02);
  write(0x02, 0x04);
  write(0x01, 0xfe);
  write(0x13, 0x03);
  expect(read(0x12, 4)).toEqual([0x07, 0x01, 0x00, 0x03]);
  expect(chip.world.output.slice(7, 10)).toEqual([null, true, null]);
});

test('the first change is captured, and one that came meanwhile interrupts again', async () => {
  const { chip, driver } = setUp();
  driver.interruptEnabled[3] = true;
  chip.world.level[3] = true;
  chip.world.level[3] = false;
  for (const level of [true, false]) {
    expect(chip.pin.active).toBe(true);
    expect(await driver.readInterrupts()).toEqual([{ pin: 3, level }]);
  }
  expect(chip.pin.active).toBe(false);
});

test('a level interrupt outlasts a read, and port B reaches INTA only when mirrored', () => {
  const { chip, read, write } = setUp();
  [0x05, 0x07, 0x09].forEach((register) => write(register, 0x01));
  read(0x13);
  expect([chip.world.interruptB, chip.pin.active]).toEqual([true, false]);
  write(0x0b, 0x40);
  chip.world.level[8] = true;
  expect(chip.pin.active).toBe(true);
  expect([read(0x11), chip.pin.active]).toEqual([[0], false]);
});

test('BANK moves the registers until init, and SEQOP keeps the pointer on a pair', async () => {
  const { driver, read, write } = setUp();
  write(0x0a, 0xa0);
  write(0x1a, 0x55);
  expect([read(0x05), read(0x15), read(0x10, 2), read(0x0b)]).toEqual([[0xa0], [0xa0], [0xff, 0xff], [0]]);
  await driver.init();
  expect(read(0x14, 4)).toEqual([0, 0x55, 0, 0x55]);
});

test('an MCP23S17 answers on SPI', async () => {
  const bus = new MockBus({ wire: 'spi' });
  const [chip, driver] = [simulate(bus, Mcp23017, 0x21), new Mcp23017(bus, 0x21)];
  await driver.init();
  chip.world.level[9] = true;
  expect([driver.hardwareAddressing, driver.level[9], driver.level[8]]).toEqual([true, true, false]);
});

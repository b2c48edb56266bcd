import { SpiFlash } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

async function setUp() {
  const bus = new MockBus({ wire: 'spi' });
  const [chip, flash] = [simulate(bus, SpiFlash), new SpiFlash(bus)];
  await flash.init();
  return { chip, flash, read: async (offset: number, length: number) => [...(await flash.read(offset, length))] };
}

test('a program only clears bits, an erase sets a sector or a block, and both outlast a power cycle', async () => {
  const { chip, flash, read } = await setUp();
  await flash.program(4095, [0x0f, 0x0f]);
  await flash.program(4095, [0x3c, 0x3c], { verify: false });
  await flash.erase(0, 4096);
  chip.reset();
  expect(await read(4095, 2)).toEqual([0xff, 0x0c]);
  await flash.erase(0, 65_536);
  expect(await read(4095, 2)).toEqual([0xff, 0xff]);
});

test('an erase needs a write enable of its own', async () => {
  const { flash, read } = await setUp();
  await flash.program(0, [1]);
  await flash['eraseSector']({ offset: 0 });
  expect(await read(0, 1)).toEqual([1]);
});

test('a protected chip drops programs and erases', async () => {
  const { chip, flash, read } = await setUp();
  await flash.program(0, [1]);
  chip.world.writeProtected = true;
  await expect(flash.program(1, [2])).rejects.toThrow('blocks are write-protected');
  await expect(flash.erase(0, 4096, { verify: false })).rejects.toThrow('at 0 was not erased');
  expect(await read(0, 2)).toEqual([1, 0xff]);
});

test('a chip that is powered down answers nothing until it is released', async () => {
  const { flash, read } = await setUp();
  await flash.program(0, [1]);
  await flash.powerDown();
  expect(flash.jedecId).toBe(0xffffff);
  expect(await read(0, 1)).toEqual([1]);
});

test('the id sets the size, past which the chip wraps', async () => {
  const { chip, flash } = await setUp();
  chip.world.jedecId = 0xef4014;
  await flash.init();
  await flash.program(0, [1]);
  expect([flash.size, ...flash['contents'].read(2 ** 20 - 1, 2)]).toEqual([2 ** 20, 0xff, 1]);
});

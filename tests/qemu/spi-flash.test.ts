import { ValueError } from 'chipreg';
import { SpiFlash } from 'chipreg/drivers';
import { flashBoard } from './flash-board';

const [KIB, MIB] = [2 ** 10, 2 ** 20];

async function started(model: string) {
  const board = await flashBoard(model);
  const flash = new SpiFlash(board.bus);
  await flash.init();
  return { ...board, flash };
}

// The sizes are those in the chips' names.
test.each([
  ['w25x10', 128 * KIB],
  ['w25q80bl', MIB],
  ['w25q64', 8 * MIB],
  ['mx25l1606e', 2 * MIB],
  ['gd25q32', 4 * MIB],
  ['en25q64', 8 * MIB],
  ['n25q128a13', 16 * MIB],
])('a %s has %d bytes, and is programmed and erased up to its last', async (model, size) => {
  const { flash, send } = await started(model);
  expect(flash.size).toBe(size);
  const data = Uint8Array.from({ length: 300 }, (_, i) => i * 7);
  await flash.program(size - 300, data);
  await flash.program(size - 4097, [0x5a]);
  // The model wraps where the driver says that the chip ends, and not at half of that.
  const at = (offset: number) => send(0x03, (offset >> 16) & 0xff, (offset >> 8) & 0xff, offset & 0xff, 0);
  const found = [await at(size - 300), await at(2 * size - 300), await at(size / 2 - 300)];
  expect(found.map((reply) => reply[4])).toEqual([0, 0, 0xff]);
  expect(await flash.read(size - 300, 300)).toEqual(data);
  await expect(flash.read(size - 1, 2)).rejects.toThrow(ValueError);
  await expect(flash.program(size - 300, [1])).rejects.toThrow('Erase its sector first');
  await flash.erase(size - 4096, 4096);
  expect([...(await flash.read(size - 4097, 2)), ...(await flash.read(size - 1, 1))]).toEqual([0x5a, 0xff, 0xff]);
});

test('an erase of a block and the sectors beside it spares their neighbours', async () => {
  const { flash } = await started('w25q64');
  const edges = [0xefff, 0xffff, 0x1ffff, 0x20fff];
  for (const edge of edges) await flash.program(edge, [1, 2]);
  await flash.erase(0xf000, 0x12000, { verify: false });
  const left = await Promise.all(edges.map(async (edge) => [...(await flash.read(edge, 2))]));
  expect(left.flat()).toEqual([1, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 2]);
});

test('a chip that another program put in 4-byte mode is read rightly', async () => {
  const { flash, send } = await started('n25q128a13');
  await flash.program(0x123456, [1, 2, 3]);
  await send(0x06);
  await send(0xb7);
  expect([...(await flash.read(0x123456, 3))]).toEqual([1, 2, 3]);
});

test('a program of a protected block is refused, even without verify', async () => {
  const { flash, send } = await started('n25q128a13');
  await send(0x06);
  await send(0x01, 0x04);
  await flash.program(0, [1]);
  await expect(flash.program(flash.size - 1, [1], { verify: false })).rejects.toThrow('blocks are write-protected');
});

test.each([
  ...['w25q256', 'mx25l25635e', 'n25q512a'].map((model) => [model, 'above 16 MiB']),
  ...['sst25vf016b', 'at25df321a', 's25sl064a', 'm25p16'].map((model) => [model, 'no family']),
])('a %s is refused: %s', (model, reason) => expect(started(model)).rejects.toThrow(reason));

import { Bit, Bits, Chip, Command, Device, ReadOnly } from 'chipreg';
import { flashBoard } from './flash-board';

@Chip({ spi: { readFlag: 0, writeFlag: 0 } })
class Flash extends Device {
  @ReadOnly @Bits(0x9f, 0, 23) readonly jedecId!: number;
  @ReadOnly @Bit(0x05, 1) readonly writeEnabled!: boolean;
  @Command(0x06) enableWrites!: () => Promise<void>;
}

// The ids are from Winbond's and Macronix's datasheets.
test.each([
  ['w25q64', 0xef4017],
  ['mx25l6405d', 0xc22017],
])('a declared flash reads the id of a %s, and enables writes', async (model, jedecId) => {
  const flash = new Flash((await flashBoard(model)).bus);
  expect(await flash.readFieldsAsync('jedecId', 'writeEnabled')).toEqual({ jedecId, writeEnabled: false });
  await flash.enableWrites();
  expect(await flash.readFieldsAsync('writeEnabled')).toEqual({ writeEnabled: true });
});

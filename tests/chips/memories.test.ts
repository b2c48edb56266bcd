// Chips with a memory. Frames have the shape that the named driver gives.
import { Bit, Bits, Chip, Command, Device, Memory, ReadOnly, register, struct, WriteOnly } from 'chipreg';
import type { MemoryPort } from 'chipreg';
import { bytes, hexOf } from '../support/bytes';
import { replay } from './replay';

const A24 = 'aaaaaaaa aaaaaaaa aaaaaaaa';
class W25q128 extends Device {
  @Memory(1 << 24, {
    spi: { header: { read: `00000011 ${A24}`, write: `00000010 ${A24}` } },
    writePage: 256,
    beforeWrite: 'writeEnable',
    busy: 'busy',
  })
  readonly data!: MemoryPort;
  @Command([0x06]) readonly writeEnable!: () => Promise<void>;
  @Command([0x20], { args: struct({ offset: 'u24' }) }) readonly erase!: (args: { offset: number }) => Promise<void>;
  @Command([0x9f], { reply: struct({ maker: 'u8', type: 'u8', capacity: 'u8' }) })
  readonly identify!: () => Promise<{ maker: number; type: number; capacity: number }>;
  @ReadOnly @Bit(register(0x05, { spi: { header: [0x05] } }), 0) readonly busy!: boolean;
}
replay(
  'W25Q128 (Adafruit)',
  [W25q128],
  `SPI 9f 00 00 00 < 00 ef 40 18
   SPI 06
   SPI 20 12 30 00
   SPI 05 00 < 00 03
   SPI 05 00 < 00 00
   SPI 06
   SPI 02 12 34 fe 01 02
   SPI 05 00 < 00 03
   SPI 05 00 < 00 00
   SPI 06
   SPI 02 12 35 00 03
   SPI 05 00 < 00 00
   SPI 03 12 34 fe 00 00 00 < 00 00 00 00 01 02 03`,
  async (chip, { port }) => {
    expect(await chip.identify()).toEqual({ maker: 0xef, type: 0x40, capacity: 0x18 });
    await chip.writeEnable();
    await chip.erase({ offset: 0x123000 });
    await chip.waitFor('busy', false);
    await port(chip.data, 'write', 0x1234fe, [1, 2, 3]);
    expect(await port(chip.data, 'read', 0x1234fe, 3)).toEqual(bytes('01 02 03'));
  },
);

@Chip({ address: 0x50 })
class Eeprom24lc16 extends Device {
  @Memory(2048, { chipAddress: 'ddddaaa', writePage: 16, busyMs: 5 }) readonly data!: MemoryPort;
}
replay(
  '24LC16 (Linux)',
  [Eeprom24lc16],
  `S 53 W 10 Sr 53 R aa P
   S 53 W ff 01 P
   S 54 W NACK P
   S 54 W 00 02 P
   S 53 W ff Sr 53 R 01 P
   S 54 W 00 Sr 54 R 02 P`,
  async (chip, { port }) => {
    expect(await port(chip.data, 'read', 0x310, 1)).toEqual(bytes('aa'));
    await port(chip.data, 'write', 0x3ff, [1, 2]);
    expect(await port(chip.data, 'read', 0x3ff, 2)).toEqual(bytes('01 02'));
  },
);

// A status byte comes before all that it gives.
@Chip({
  addressing: 'byte',
  spi: { header: { read: '00011101 aaaaaaaa aaaaaaaa', write: '00001101 aaaaaaaa aaaaaaaa' }, dummyBytes: 1 },
})
class Sx1262 extends Device {
  @Bits(0x0740, 0, 15) syncWord!: number;
  @Command([0x86], { args: struct({ steps: 'u32' }) }) readonly tune!: (args: { steps: number }) => Promise<void>;
  @Command([0x13], { reply: struct({ length: 'u8', offset: 'u8' }) })
  readonly received!: () => Promise<{ length: number; offset: number }>;
  @Memory(256, { spi: { header: { read: '00011110 aaaaaaaa', write: '00001110 aaaaaaaa' } } })
  readonly buffer!: MemoryPort;
}
replay(
  'SX1262 (RadioLib)',
  [Sx1262],
  `SPI 0d 07 40 34 44
   SPI 86 36 40 00 00
   SPI 0e 00 68 69
   SPI 13 00 00 00 < a2 a2 02 80
   SPI 1e 80 00 00 00 < a2 a2 a2 6f 6b`,
  async (chip, { write, port }) => {
    await write(chip, { syncWord: 0x3444 });
    await chip.tune({ steps: (868 * 2 ** 25) / 32 });
    await port(chip.buffer, 'write', 0, bytes('68 69'));
    const { offset, length } = await chip.received();
    expect(await port(chip.buffer, 'read', offset, length)).toEqual(bytes('6f 6b'));
  },
);

@Chip({ address: 0x49, addressWidth: 2, delayMs: { read: 8 } })
class Seesaw extends Device {
  @ReadOnly @Bits(0x0001, 0, 7) readonly id!: number;
  @WriteOnly @Bits(0x0e03, 0, 15) pixelBytes!: number;
  @Memory(512, { i2c: { header: '00001110 00000100 aaaaaaaa aaaaaaaa' }, maxTransfer: 22 })
  readonly pixels!: MemoryPort;
  @Command(0x0e05) readonly show!: () => Promise<void>;
}
const colours = Array.from({ length: 24 }, (_, i) => i + 1);
replay(
  'seesaw (Adafruit)',
  [Seesaw],
  `S 49 W 00 01 P
   S 49 R 55 P
   S 49 W 0e 03 00 18 P
   S 49 W 0e 04 00 00 ${hexOf(colours.slice(0, 22))} P
   S 49 W 0e 04 00 16 17 18 P
   S 49 W 0e 05 P`,
  async (chip, { read, write, port }) => {
    expect(await read(chip, 'id')).toBe(0x55);
    await write(chip, { pixelBytes: 24 });
    await port(chip.pixels, 'write', 0, colours);
    await chip.show();
  },
);

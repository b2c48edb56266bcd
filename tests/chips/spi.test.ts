// Chips on SPI. "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps. Other
// frames have the shape that the named driver or the datasheet gives.
import { Bit, Bits, Block, Chip, Command, Device, dumpDevice, evenParity, Fifo, overSpi, ReadOnly } from 'chipreg';
import { register, Repeat, ValidWhen, WriteOneToClear, WriteOnly } from 'chipreg';
import type { FieldArray, FifoPort } from 'chipreg';
import { bytes, hexOf } from '../support/bytes';
import { replay } from './replay';

@Chip({ addressing: 'byte', spi: { header: { read: '0100ddd1 aaaaaaaa', write: '0100ddd0 aaaaaaaa' } } })
class Mcp23s17 extends Device {
  @Repeat(8, { bits: 1 }) @Bit(0x14, 0) latchA!: FieldArray<boolean>;
}
replay(
  'MCP23S17 (ESPHome)',
  [Mcp23s17, 3],
  `SPI 47 14 00 < 00 00 01
   SPI 46 14 81`,
  (chip, { write }) => write(chip, { 'latchA[7]': true }),
);

@Chip({ registerWidth: 2, spi: { header: '00000001 1aaa' } })
class Mcp3008 extends Device {
  @ReadOnly @Repeat(8, 1) @Bits(0, 0, 9) readonly channels!: FieldArray<number>;
}
replay('MCP3008 (ESPHome)', [Mcp3008], 'SPI 01 b0 00 < ff fa 5f', async (chip, { read }) => {
  expect(await read(chip, 'channels[3]')).toBe(607);
});

@Chip({ maxTransfer: 1, spi: { header: { read: '1aaaaaa0', write: '0aaaaaa0' } } })
class Mfrc522 extends Device {
  @Fifo(0x09) readonly fifo!: FifoPort;
}
replay(
  'MFRC522 (datasheet)',
  [Mfrc522],
  `SPI 12 26
   SPI 92 00 < 00 04
   SPI 92 00 < 00 07`,
  async (chip, { port }) => {
    await port(chip.fifo, 'write', [0x26]);
    expect(await port(chip.fifo, 'read', 2)).toEqual(bytes('04 07'));
  },
);

@Chip({
  addressing: 'byte',
  spi: { header: { read: 'aaaaaaaa aaaaaaaa ppppp000', write: 'aaaaaaaa aaaaaaaa ppppp100' } },
})
class W5500 extends Device {
  @Block(register(0x0f, { page: 0 }), 4) ip!: Uint8Array;
  @ReadOnly @Bits(register(0x03, { page: 1 }), 0, 7) readonly status0!: number;
  @ReadOnly @Bits(register(0x03, { page: 5 }), 0, 7) readonly status1!: number;
}
replay(
  'W5500 (Adafruit)',
  [W5500],
  `SPI 00 0f 04 c0 a8 01 02
   SPI 00 03 28 00 < 01 02 03 17
   SPI 00 03 08 00 < 01 02 03 14`,
  async (chip, { read, write }) => {
    await write(chip, { ip: Uint8Array.of(192, 168, 1, 2) });
    expect([await read(chip, 'status1'), await read(chip, 'status0')]).toEqual([0x17, 0x14]);
  },
);

// The status comes back during any first byte, so a no-operation reads it.
const NRF_STATUS = register(0x07, { spi: { header: { read: [0xff], write: '001aaaaa' }, replyAt: 0 } });
@Chip({ spi: { header: { read: '000aaaaa', write: '001aaaaa' } } })
class Nrf24l01 extends Device {
  @Bit(0x00, 1) powerUp!: boolean;
  @Bits(0x05, 0, 7, { max: 125 }) channel!: number;
  @WriteOneToClear @Bit(NRF_STATUS, 6) received!: boolean;
  @WriteOneToClear @Bit(NRF_STATUS, 5) sent!: boolean;
  @WriteOneToClear @Bit(NRF_STATUS, 4) gaveUp!: boolean;
  @Block(0x10, 5) txAddress!: Uint8Array;
  @WriteOnly @Fifo(register(0xa0, { spi: { header: [0xa0] } })) readonly payload!: FifoPort;
}
replay(
  'nRF24L01 (captured)',
  [Nrf24l01],
  `SPI 00 00 < 0e 0a
   SPI 20 08 < 0e 00
   SPI 25 3e < 0e 00
   SPI 30 7e 36 74 67 37 < 0e 00 00 00 00 00
   SPI a0 6d 65 73 73 61 67 65 20 23 30 < 0e 00 00 00 00 00 00 00 00 00 00
   SPI ff < 0e
   SPI ff < 2e
   SPI ff < 2e
   SPI 27 2e < 2e 00   # The captured host sends 20; the low bits are read-only.`,
  async (chip, { write, port }) => {
    await write(chip, { powerUp: false });
    await write(chip, { channel: 62, txAddress: bytes('7e 36 74 67 37') });
    await port(chip.payload, 'write', new TextEncoder().encode('message #0'));
    expect(await chip.waitFor('sent', true)).toBe(true);
    await write(chip, { sent: false });
  },
);

// From 0x30 on, an address is a strobe without the burst bit, and a status register with it.
const status = (address: number) => register(address, { spi: { header: '11aaaaaa' } });
@Chip({ spi: { header: { read: '10aaaaaa', write: '00aaaaaa' }, burstFlag: 0x40 } })
class Cc1101 extends Device {
  @Bits(0x07, 0, 7) packetControl!: number;
  @Command(0x35) readonly transmit!: () => Promise<void>;
  @Command(0x36) readonly idle!: () => Promise<void>;
  @Command(0x3a) readonly flushReceived!: () => Promise<void>;
  @ReadOnly @Bits(status(0x35), 0, 4) readonly radioState!: number;
  @ReadOnly @Bits(status(0x38), 0, 7) readonly packetStatus!: number;
  @ReadOnly @Bits(status(0x3b), 0, 6) readonly waiting!: number;
  @Fifo(register(0x3f, { spi: { burstFlag: 0x40 } })) readonly fifo!: FifoPort;
}
replay(
  'CC1101 (captured)',
  [Cc1101],
  `SPI f8 00 < 10 30
   SPI 36 < 1f
   SPI 07 4c < 0f 0f
   SPI 87 00 < 00 4c
   SPI fb 00 < 0d 0d
   SPI bf 00 < 0d 0a
   SPI ff 00 00 00 00 00 00 00 00 00 00 < 0c 70 cc aa 98 41 98 22 ba 3f 80
   SPI 3a < 0f`,
  async (chip, { read, write, port }) => {
    expect(await read(chip, 'packetStatus')).toBe(0x30);
    await chip.idle();
    await write(chip, { packetControl: 0x4c });
    expect([await read(chip, 'packetControl'), await read(chip, 'waiting')]).toEqual([0x4c, 13]);
    const [length] = await port(chip.fifo, 'read', 1);
    expect(await port(chip.fifo, 'read', length)).toEqual(bytes('70 cc aa 98 41 98 22 ba 3f 80'));
    await chip.flushReceived();
  },
);
replay(
  'CC1101 (RadioLib)',
  [Cc1101],
  `SPI 7f 01 02 03
   SPI 35
   SPI f5 00 < 2f 13`,
  async (chip, { read, port }) => {
    await port(chip.fifo, 'write', [1, 2, 3]);
    await chip.transmit();
    expect(await read(chip, 'radioState')).toBe(0x13);
  },
);

test('a dump of a CC1101 sends no strobe', async () => {
  const sent: string[] = [];
  await dumpDevice(new Cc1101(overSpi({ exchange: (out) => (sent.push(hexOf(out)), new Uint8Array(out.length)) })));
  expect(sent).toEqual(['87 00', 'f5 00', 'f8 00', 'fb 00']);
});

@Chip({ registerWidth: 4, spi: { readFlag: 0, writeFlag: 0x80, pipelined: true } })
class Tmc5160 extends Device {
  @Bit(0x00, 4) reversed!: boolean;
  @Bits(0x21, 0, 31, { signed: true }) position!: number;
}
replay(
  'TMC5160 (ADI)',
  [Tmc5160],
  `SPI 21 00 00 00 00 < 00 12 34 56 78
   SPI 21 00 00 00 00 < 00 ff ff fc 18
   SPI 00 00 00 00 00 < 00 ff ff fc 18
   SPI 00 00 00 00 00 < 00 00 00 00 08
   SPI 80 00 00 00 18`,
  async (chip, { read, write }) => {
    expect(await read(chip, 'position')).toBe(-1000);
    await write(chip, { reversed: true });
  },
);

@Chip({
  registerWidth: 2,
  checksum: evenParity,
  spi: {
    header: { read: 'e1aaaaaa aaaaaaaa', write: 'e0aaaaaa aaaaaaaa' },
    pipelined: true,
    replyAt: 0,
    separateData: true,
  },
})
class As5048a extends Device {
  @WriteOnly @Bits(0x0016, 0, 7) zeroHigh!: number;
  @ReadOnly @Bit(0x3ffe, 14) readonly failed!: boolean;
  @ValidWhen('failed', false) @ReadOnly @Bits(0x3ffe, 0, 13) readonly magnitude!: number;
}
replay(
  'AS5048A (SimpleFOC)',
  [As5048a],
  `SPI 7f fe < 00 00
   SPI 7f fe < a0 00
   SPI 80 16
   SPI 80 07`,
  async (chip, { read, write }) => {
    expect(await read(chip, 'magnitude')).toBe(8192);
    await write(chip, { zeroHigh: 7 });
  },
);

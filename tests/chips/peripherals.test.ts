// Displays, memories and others on I2C. "Captured" bytes are a physical chip's, from the sigrok project's public-domain
// sigrok-dumps. Other frames have the shape that the named driver or the datasheet gives.
import { Bit, Bits, Block, Chip, Command, counted, Device, Fifo, Overlay, ReadOnly, register } from 'chipreg';
import { Repeat, WriteOnly, type FieldArray, type FifoPort } from 'chipreg';
import { bytes } from '../support/bytes';
import { replay } from './replay';

@Chip({ address: 0x3c, i2c: { header: '00000000 aaaaaaaa' } })
class Ssd1306 extends Device {
  @Command(0xae) readonly off!: () => Promise<void>;
  @WriteOnly @Bits(0x81, 0, 7) contrast!: number;
  @WriteOnly @Fifo(register(0x40, { i2c: { header: [0x40] } })) readonly pixels!: FifoPort;
}
replay(
  'SSD1306 (datasheet)',
  [Ssd1306],
  `S 3c W 00 ae P
   S 3c W 00 81 cf P
   S 3c W 40 ff 81 ff P`,
  async (chip, { write, port }) => {
    await chip.off();
    await write(chip, { contrast: 0xcf });
    await port(chip.pixels, 'write', [0xff, 0x81, 0xff]);
  },
);

const DISPLAY = register(0x80, { i2c: { header: '1000' } });
@Chip({ address: 0x70 })
class Ht16k33 extends Device {
  @WriteOnly @Bits(register(0xe0, { i2c: { header: '1110' } }), 0, 3) brightness!: number;
  @WriteOnly @Bit(DISPLAY, 0) on!: boolean;
  @WriteOnly @Bits(DISPLAY, 1, 2, { values: [0, 2, 1, 0.5] }) blinkHz!: 0 | 2 | 1 | 0.5;
  @Block(0x00, 2) firstRow!: Uint8Array;
}
replay(
  'HT16K33 (Adafruit)',
  [Ht16k33],
  `S 70 W e7 P
   S 70 W 81 P
   S 70 W 85 P
   S 70 W 00 3f 00 P`,
  async (chip, { write }) => {
    await write(chip, { brightness: 7, on: true });
    await write(chip, { blinkHz: 1, firstRow: bytes('3f 00') });
  },
);

const LEFT_DAC = register(0x0a, { reset: 0x0ff });
@Chip({ address: 0x1a, registerWidth: 2, i2c: { header: 'aaaaaaa' } })
class Wm8960 extends Device {
  @WriteOnly @Bit(LEFT_DAC, 8) update!: boolean;
  @WriteOnly @Bits(LEFT_DAC, 0, 7) volume!: number;
}
replay(
  'WM8960 (Adafruit)',
  [Wm8960],
  `S 1a W 15 ff P
   S 1a W 14 80 P`,
  async (chip, { write }) => {
    await write(chip, { update: true });
    await write(chip, { update: false, volume: 0x80 });
  },
);

@Chip({ address: 0x0b, byteOrder: 'little' })
class SmartBattery extends Device {
  @ReadOnly @Bits(0x09, 0, 15) readonly millivolts!: number;
  @ReadOnly @Block(0x20, counted(32)) readonly manufacturer!: Uint8Array;
  @ReadOnly @Block(0x21, counted(32)) readonly model!: Uint8Array;
}
replay(
  'Smart Battery (Linux)',
  [SmartBattery],
  `S 0b W 20 Sr 0b R 03 P
   S 0b W 20 Sr 0b R 03 41 42 43 P
   S 0b W 09 Sr 0b R e0 2e P`,
  async (chip, { read }) => {
    expect(await read(chip, 'manufacturer')).toEqual(bytes('41 42 43'));
    expect(await read(chip, 'millivolts')).toBe(12_000);
  },
);

@Chip({ address: 0x50, addressWidth: 2, addressing: 'byte', writePage: 64, busyMs: 5 })
class Eeprom24lc256 extends Device {
  @Bits(0x3e, 0, 31) serial!: number;
}
replay(
  '24LC256 (Zephyr)',
  [Eeprom24lc256],
  `S 50 W 00 3e 01 02 P
   S 50 W NACK P
   S 50 W 00 40 03 04 P
   S 50 W NACK P
   S 50 W 00 3e Sr 50 R 01 02 03 04 P`,
  async (chip, { read, write }) => {
    await write(chip, { serial: 0x01020304 });
    expect(await read(chip, 'serial')).toBe(0x01020304);
  },
);

// In the captures, these 16 bytes in one write wrap to 0x00, and each write is followed by three refusals.
@Chip({ address: 0x50, addressing: 'byte', writePage: 16, busyMs: 5 })
class Eeprom24aa025 extends Device {
  @Block(0x08, 16) label!: Uint8Array;
}
replay(
  '24AA025 (as captured)',
  [Eeprom24aa025],
  `S 50 W 08 00 01 02 03 04 05 06 07 P
   S 50 W NACK P
   S 50 W NACK P
   S 50 W NACK P
   S 50 W 10 08 09 0a 0b 0c 0d 0e 0f P`,
  (chip, { write }) => write(chip, { label: Uint8Array.from({ length: 16 }, (_, i) => i) }),
);

const PORT = register(0, { reset: 0xff });
@Chip({ address: 0x20, addressWidth: 0 })
class Pcf8574 extends Device {
  @WriteOnly @Repeat(8, { bits: 1 }) @Bit(PORT, 0) outputs!: FieldArray<boolean>;
  @Overlay @ReadOnly @Repeat(8, { bits: 1 }) @Bit(PORT, 0) readonly inputs!: FieldArray<boolean>;
}
replay(
  'PCF8574: an input that is low is not latched as an output',
  [Pcf8574],
  `S 20 R 7f P
   S 20 W fe P
   S 20 R 7e P
   S 20 W fc P`,
  async (chip, { read, write }) => {
    expect(await read(chip, 'inputs[7]')).toBe(false);
    await write(chip, { 'outputs[0]': false });
    expect(await read(chip, 'inputs[1]')).toBe(true);
    await write(chip, { 'outputs[1]': false });
  },
);

// Chips with frames of their own, in the shape that the named driver or the datasheet gives.
import { Bit, Bits, ChecksumError, Chip, Command, crc, Device, ReadOnly, register, signMagnitude } from 'chipreg';
import { struct, type Packet } from 'chipreg';
import { ScriptedBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { replay } from './replay';

const modbus = crc({ bits: 16, polynomial: 0x8005, initial: 0xffff, reflectIn: true, reflectOut: true });
const AOSONG: Packet = {
  request: ({ register, length }) => ({ send: [0x03, register, length], receive: length + 4 }),
  reply(received) {
    if (modbus(received) !== 0) throw new ChecksumError('The CRC is wrong.');
    return received.subarray(2, -2);
  },
};
@Chip({ address: 0x5c, addressing: 'byte', packet: AOSONG, delayMs: { read: 2 } })
class Am2320 extends Device {
  @Command([0x00]) readonly wake!: () => Promise<void>;
  @ReadOnly @Bits(0x00, 0, 15, { scale: 0.1 }) readonly humidity!: number;
  @ReadOnly @Bits(0x02, 0, 15, { codec: signMagnitude, scale: 0.1 }) readonly temperature!: number;
}
replay(
  'AM2320 (ESPHome)',
  [Am2320],
  `S 5c W 03 00 04 P
   S 5c R 03 04 01 f4 80 65 10 0d P`,
  async (chip, { readAll }) => {
    expect(await readAll(chip, 'humidity', 'temperature')).toEqual({ humidity: 50, temperature: -10.1 });
  },
);

test('an AM2320 is woken by a write that it does not acknowledge, and its CRC is checked', async () => {
  const bus = ScriptedBus.fromWire(`
    S 5c W NACK P
    S 5c W 03 00 04 P
    S 5c R 03 04 01 f5 80 65 10 0d P`);
  const chip = new Am2320(bus);
  await expect(chip.wake()).rejects.toMatchObject({ kind: 'no-ack' });
  expect(() => chip.readFields('humidity', 'temperature')).toThrow(ChecksumError);
  bus.done();
});

const negatedSum = (bytes: Iterable<number>) => -[...bytes].reduce((sum, byte) => sum + byte) & 0xff;
const INSTRUCTION: Packet = {
  request({ register, data }) {
    const body = [0xd4, register, ...data];
    return { send: [0x00, 0x00, 0xff, body.length, negatedSum([body.length]), ...body, negatedSum(body), 0x00] };
  },
};
// Every read starts with the status byte.
const ACKNOWLEDGEMENT: Packet = {
  request: () => ({ send: [], receive: 7 }),
  reply(received) {
    if (hexOf(received) !== '01 00 00 ff 00 ff 00') throw new ChecksumError('The instruction was not acknowledged.');
    return received;
  },
};
const RESPONSE: Packet = {
  request: ({ length }) => ({ send: [], receive: length + 10 }),
  reply(received, { register }) {
    if (negatedSum(received.subarray(4, 6)) || negatedSum(received.subarray(6, -1)) || received[7] !== register)
      throw new ChecksumError('The response is spoilt.');
    return received.subarray(8, -2);
  },
};
const FIRMWARE = struct({ chip: 'u8', major: 'u8', minor: 'u8', cards: 'u8' });
@Chip({ address: 0x24, packet: INSTRUCTION })
class Pn532 extends Device {
  @ReadOnly @Bit(register(0, { i2c: { header: [] } }), 0) readonly ready!: boolean;
  @Command(register(0, { packet: ACKNOWLEDGEMENT })) readonly takeAcknowledgement!: () => Promise<void>;
  @Command(0x02) readonly askFirmware!: () => Promise<void>;
  @Command(register(0x03, { packet: RESPONSE }), { reply: FIRMWARE })
  readonly takeFirmware!: () => Promise<{ chip: number; major: number; minor: number; cards: number }>;
  @Command(0x14, { args: struct({ mode: 'u8', timeout: 'u8', irq: 'u8' }) })
  readonly configureSam!: (args: { mode: number; timeout: number; irq: number }) => Promise<void>;

  firmware() {
    return this.exclusive(async () => {
      await this.askFirmware();
      await this.waitFor('ready', true);
      await this.takeAcknowledgement();
      await this.waitFor('ready', true);
      return this.takeFirmware();
    });
  }
}
replay(
  'PN532 (ESPHome)',
  [Pn532],
  `S 24 W 00 00 ff 02 fe d4 02 2a 00 P
   S 24 R 01 P
   S 24 R 01 00 00 ff 00 ff 00 P
   S 24 R 00 P
   S 24 R 01 P
   S 24 R 01 00 00 ff 06 fa d5 03 32 01 06 07 e8 00 P   # ESPHome asks for the length first; here it is known.
   S 24 W 00 00 ff 05 fb d4 14 01 14 01 02 00 P`,
  async (chip) => {
    expect(await chip.firmware()).toEqual({ chip: 0x32, major: 1, minor: 6, cards: 7 });
    await chip.configureSam({ mode: 1, timeout: 0x14, irq: 1 });
  },
);

// A frame has six words of three bytes: the answer to the frame before, four samples, and a CRC.
const FRAME = 18;
const ccitt = crc({ bits: 16, polynomial: 0x1021, initial: 0xffff });
const WORDS: Packet = {
  request({ op, register, data }) {
    const word = op === 'command' ? register : (op === 'read' ? 0xa000 : 0x6000) | (register << 7);
    const send = new Uint8Array(FRAME);
    send.set([word >> 8, word & 0xff, 0, ...data]);
    return { send, receive: op === 'read' ? FRAME : 0 };
  },
  reply(received, { op }) {
    const frame = received.subarray(-FRAME);
    if (ccitt(frame.subarray(0, -1)) !== 0) throw new ChecksumError('The CRC is wrong.');
    return op === 'read' ? frame.subarray(0, 2) : frame.subarray(3, 15);
  },
};
@Chip({ registerWidth: 2, packet: WORDS, spi: { selectEach: FRAME } })
class Ads131m04 extends Device {
  @Bits(0x03, 2, 4) oversampling!: number;
  @Command(0x0000, { reply: struct({ a: 'i24', b: 'i24', c: 'i24', d: 'i24' }) })
  readonly sample!: () => Promise<{ a: number; b: number; c: number; d: number }>;
}
const frame = (start = '00') => start.padEnd(3 * FRAME - 1, ' 00');
replay(
  'ADS131M04 (datasheet)',
  [Ads131m04],
  `SPI ${frame('a1 80')}
   SPI ${frame()} < 0f 0e 00 00 00 00 00 00 00 00 00 00 00 00 00 f1 1d 00
   SPI ${frame('61 80 00 0f 1e')}
   SPI ${frame()} < 41 80 00 00 03 e8 ff fc 18 7f ff ff 80 00 00 de c2 00`,
  async (chip, { write }) => {
    await write(chip, { oversampling: 7 });
    expect(await chip.sample()).toEqual({ a: 1000, b: -1000, c: 2 ** 23 - 1, d: -(2 ** 23) });
  },
);

// Zephyr's driver for its sibling ends each frame after one word, and so before the CRC.
const SHORT: Packet = {
  request: ({ register }) => ({ send: [0xa0 | (register >> 1), (register & 1) << 7, 0], receive: 3 }),
  reply: (received) => received.subarray(3, 5),
};
@Chip({ registerWidth: 2, packet: SHORT, spi: { selectEach: 3 } })
class ShortAds131m04 extends Device {
  @ReadOnly @Bits(0x03, 0, 15) readonly clock!: number;
}
replay('ADS131M04 (Zephyr)', [ShortAds131m04], 'SPI a1 80 00\nSPI 00 00 00 < 0f 0e 00', async (chip, { read }) => {
  expect(await read(chip, 'clock')).toBe(0x0f0e);
});

const trinamic = crc({ bits: 8, polynomial: 0x07, reflectIn: true });
const DATAGRAM: Packet = {
  request({ op, address, register, data }) {
    const body = [0x05, address, op === 'write' ? register | 0x80 : register, ...data];
    return { send: [...body, trinamic(Uint8Array.from(body))], receive: op === 'read' ? 8 : 0 };
  },
  reply(received) {
    if (trinamic(received.subarray(0, 7)) !== received[7]) throw new ChecksumError('The CRC is wrong.');
    return received.subarray(3, 7);
  },
};
@Chip({ registerWidth: 4, packet: DATAGRAM })
class Tmc2209 extends Device {
  @Bit(0x00, 6) pinIsUart!: boolean;
  @Bit(0x00, 7) microstepsByRegister!: boolean;
  @ReadOnly @Bits(0x06, 24, 31) readonly version!: number;
}
replay(
  'TMC2209 (Janelia)',
  [Tmc2209, 0],
  `UART 05 00 00 48 < 05 ff 00 00 00 00 00 84
   UART 05 00 80 00 00 00 c0 40
   UART 05 00 06 6f < 05 ff 06 21 00 00 40 4f`,
  async (chip, { read, write }) => {
    await write(chip, { pinIsUart: true, microstepsByRegister: true });
    expect(await read(chip, 'version')).toBe(0x21);
  },
);

// What the manual and the API reference say in words, without a sample, held to the bytes on the wire.
import { Bit, Bits, Block, Chip, Command, Device, Overlay, register, smbusPec, struct } from 'chipreg';
import { ScriptedBus } from 'chipreg/testing';

test("PMBus's PAGE is one byte among words", () => {
  const PAGE = register(0x00, { width: 1 });
  @Chip({ address: 0x40, registerWidth: 2, byteOrder: 'little', pageSelect: { register: PAGE, lsb: 0, msb: 7 } })
  class Regulator extends Device {
    @Bits(register(0x21, { page: 1 }), 0, 15) secondVoltage!: number;
  }
  const bus = ScriptedBus.fromWire(`
    S 40 W 00 01 P
    S 40 W 21 34 12 P`);
  new Regulator(bus).secondVoltage = 0x1234;
  bus.done();
});

test("a bit at a block's address is in the block's first byte", () => {
  @Chip({ address: 0x40, addressing: 'byte' })
  class Tracker extends Device {
    @Block(0x08, struct({ x: 'i16', y: 'i16' })) position!: { x: number; y: number };
    @Overlay @Bit(0x08, 7) isLeft!: boolean;
  }
  expect(new Tracker(ScriptedBus.fromWire('S 40 W 08 Sr 40 R 80 P')).isLeft).toBe(true);
});

test("a 25-series EEPROM's status and its byte 5 have one number and two headers", () => {
  @Chip({ addressing: 'byte', spi: { header: { read: '00000011 aaaaaaaa', write: '00000010 aaaaaaaa' } } })
  class Eeprom extends Device {
    @Block(4, 2) serial!: Uint8Array;
    @Bits(register(5, { spi: { header: { read: [0x05], write: [0x01] } } }), 0, 7) status!: number;
  }
  const bus = ScriptedBus.fromWire(`
    SPI 03 04 00 00 < 00 00 12 34
    SPI 05 00 < 00 02`);
  expect(new Eeprom(bus).readFields('serial', 'status')).toEqual({ serial: Uint8Array.of(0x12, 0x34), status: 2 });
});

test('a list of bytes sent as a general call has no PEC', async () => {
  @Chip({ address: 0x5a, checksum: smbusPec })
  class Sensor extends Device {
    @Command([0x06], { generalCall: true }) readonly reset!: () => Promise<void>;
  }
  const bus = ScriptedBus.fromWire('S 00 W 06 P');
  await new Sensor(bus).reset();
  bus.done();
});

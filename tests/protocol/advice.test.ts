// Each test makes a mistake, and then does what its error says.
import { Block, Command, crc8, Memory, ReadOnly, struct } from 'chipreg';
import { ScriptedBus } from 'chipreg/testing';
import { define, rig, thrownBy } from '../support/rig';

test("a 24C16's high addresses need a memory with chipAddress", () => {
  const chip = { address: 0x50, addressing: 'byte' } as const;
  const advice = /24C16, declare a @Memory with chipAddress/;
  expect(thrownBy(() => rig(define({ data: Block(0x310, 2) }, chip)).device.data).message).toMatch(advice);
  expect(thrownBy(() => rig(define({}, chip)).device.readRegister(0x310, 2)).message).toMatch(advice);

  const bus = ScriptedBus.fromWire('S 53 W 10 01 02 P');
  new (define({ data: Memory(2048, { chipAddress: 'ddddaaa' }) }, chip))(bus).data.write(0x310, [1, 2]);
  bus.done();
});

test("a Sensirion block that exceeds maxTransfer is a command's reply", async () => {
  const checksum = crc8({ polynomial: 0x31, initial: 0xff, every: 2 });
  const chip = { address: 0x69, addressWidth: 2, checksum, maxTransfer: 2 } as const;
  const { message } = thrownBy(() => rig(define({ values: [ReadOnly, Block(0x0300, 4)] }, chip)));
  expect(message).toMatch(/declare a @Command with reply/);

  const fields = { values: Command(0x0300, { reply: struct({ a: 'u16', b: 'u16' }), delayMs: 1 }) };
  expect(thrownBy(() => rig(define(fields, chip))).message).toMatch(/never cut: raise maxTransfer/);
  const bus = ScriptedBus.fromWire(['S 69 W 03 00 P', 'S 69 R be ef 92 80 00 a2 P']);
  expect(await new (define(fields, { ...chip, maxTransfer: 4 }))(bus).values()).toEqual({ a: 0xbeef, b: 0x8000 });
  bus.done();
});

test('bulk memory is a memory, which reaches past 0xffff', () => {
  const blocks = Object.fromEntries(Array.from({ length: 17 }, (_, i) => [`part${i}`, Block(i, 65_536)]));
  expect(thrownBy(() => rig(define(blocks, { addressWidth: 2 }))).message).toMatch(/declare bulk memory as a @Memory/);

  const bus = ScriptedBus.fromWire('SPI 03 01 00 00 00 < 00 00 00 00 2a');
  const header = { read: `00000011 ${'a'.repeat(24)}`, write: `00000010 ${'a'.repeat(24)}` };
  expect([...new (define({ data: Memory(1 << 17, { spi: { header } }) }))(bus).data.read(0x10000, 1)]).toEqual([42]);
  bus.done();
});

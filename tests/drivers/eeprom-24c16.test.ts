// The datasheet's address byte is 1 0 1 0 A10 A9 A8, and a page has 16 bytes.
import { ValueError } from 'chipreg';
import { Eeprom24c16 } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';

test('a write is cut at pages and blocks, and waits for each write cycle at the next address', async () => {
  const page = '00 01 02 03 04 05 06 07 08 09 0a 0b 0c 0d 0e 0f';
  const bus = ScriptedBus.fromWire(`
    S 52 W ef aa P
    S 52 W NACK P
    S 52 W f0 ${page} P
    S 53 W NACK P
    S 53 W 00 bb P
    S 52 W NACK P
    S 52 W ef Sr 52 R aa ${page} P
    S 53 W 00 Sr 53 R bb P`);
  await new Eeprom24c16(bus).write(0x2ef, [0xaa, ...Array(16).keys(), 0xbb], { verify: true });
  bus.done();
});

test('the last byte is at 0x57', async () => {
  const eeprom = new Eeprom24c16(ScriptedBus.fromWire('S 57 W ff Sr 57 R 5a P'));
  expect([eeprom.size, ...(await eeprom.read(2047, 1))]).toEqual([2048, 0x5a]);
});

test('a range that leaves the chip, or a bad byte, is a ValueError before any traffic', async () => {
  const eeprom = new Eeprom24c16(new ScriptedBus([]));
  await expect(eeprom.read(2047, 2)).rejects.toThrow(ValueError);
  await expect(eeprom.write(2048, [1])).rejects.toThrow(ValueError);
  await expect(eeprom.write(15, [1, 256])).rejects.toThrow(ValueError);
  expect(await eeprom.read(2048, 0)).toHaveLength(0);
});

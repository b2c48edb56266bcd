// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
import { Chip, ValueError } from 'chipreg';
import { Eeprom24c02, Eeprom24c256, Eeprom24c32 } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { setUp } from './helpers';

describe.each([
  [Eeprom24c02, 256, 8],
  [Eeprom24c32, 4096, 32],
  [Eeprom24c256, 32768, 64],
])('%p', (Driver, size, page) => {
  test('starts erased, and writes page by page up to its last byte', async () => {
    const { bus, remote } = setUp(Driver, 0x50);
    const data = Uint8Array.from({ length: page + 3 }, (_, i) => i);
    await remote.write(size - data.length, data);
    expect(bus.transactions.map(({ register, data }) => [register, data.length])).toEqual([
      [size - page - 3, 3],
      [size - page, page],
    ]);
    expect(hexOf(await remote.read(0, size))).toBe('ff '.repeat(size - data.length) + hexOf(data));
  });

  test('refuses a bad range or bad bytes before any traffic', async () => {
    const { bus, device } = setUp(Driver, 0x50);
    for (const offset of [-1, 0.5, NaN, '1', undefined, size - 1, size]) {
      await expect(device.read(offset, 2)).rejects.toThrow(ValueError);
      await expect(device.write(offset, [1, 2])).rejects.toThrow(ValueError);
    }
    for (const data of ['ab', undefined, [256], Uint16Array.of(300), new DataView(new ArrayBuffer(1))]) {
      await expect(device.write(0, data, { verify: true })).rejects.toThrow(ValueError);
    }
    await device.write(size, []);
    expect(await device.read(size, 0)).toHaveLength(0);
    expect(bus.frames).toEqual([]);
  });
});

describe('EEPROMs on the wire', () => {
  test('the 24C32 of a DS3231 board (captured)', async () => {
    const bus = ScriptedBus.fromWire('S 50 W 00 35 Sr 50 R cd 05 14 00 P\nS 50 W 05 e1 Sr 50 R 01 P');
    const eeprom = new Eeprom24c32(bus);
    expect([hexOf(await eeprom.read(0x35, 4)), hexOf(await eeprom.read(0x5e1, 1))]).toEqual(['cd 05 14 00', '01']);
  });

  test('the write that wrapped on a captured 24AA025 is cut, and its three refusals are waited out', async () => {
    const bus = ScriptedBus.fromWire(`
      S 50 W 08 00 01 02 03 04 05 06 07 P
      ${'S 50 W NACK P\n'.repeat(3)}
      S 50 W 10 08 09 0a 0b 0c 0d 0e 0f P`);
    await new Eeprom24c02(bus).write(8, [...Array(16).keys()]);
    bus.done();
  });

  test('verify notices write protection', async () => {
    const bus = ScriptedBus.fromWire(`
      S 50 W 04 01 02 P
      S 50 W NACK P
      S 50 W 04 Sr 50 R 01 02 P
      S 50 W 04 01 03 P
      S 50 W 04 Sr 50 R 01 02 P`);
    const eeprom = new Eeprom24c02(bus);
    await eeprom.write(4, [1, 2], { verify: true });
    await expect(eeprom.write(4, [1, 3], { verify: true })).rejects.toThrow('byte at 5 was not stored');
  });
});

test("a subclass with smaller pages fits an MCP2221's 60 bytes", async () => {
  @Chip({ writePage: 32, maxTransfer: 32 })
  class Bridged extends Eeprom24c256 {}
  const { bus, remote } = setUp(Bridged, 0x50);
  const record = Uint8Array.from({ length: 128 }, (_, i) => i);
  await remote.write(0, record);
  expect(await remote.read(0, 128)).toEqual(record);
  expect(Math.max(...bus.transactions.map(({ data }) => 2 + data.length))).toBeLessThanOrEqual(60);
});

// The model's memory is a file, which the tests fill and read themselves. QEMU 7.2 always takes two bytes of offset, so
// it has no 24C02.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Eeprom24c256, Eeprom24c32 } from 'chipreg/drivers';
import { i2cBoard } from './i2c-board';

let image: number;
beforeEach(() => {
  const directory = mkdtempSync(join(tmpdir(), 'chipreg-qemu-'));
  image = openSync(join(directory, 'image'), 'w+');
  rmSync(directory, { recursive: true });
});
afterEach(() => closeSync(image));

describe.each([
  [Eeprom24c32, 4096],
  [Eeprom24c256, 32768],
])('%p', (Driver, size) => {
  async function setUp(writable = 'on') {
    // The period is a prime, so a wrong bit in an offset gives other bytes.
    const contents = Uint8Array.from({ length: size }, (_, i) => i % 251);
    writeSync(image, contents);
    const device = `at24c-eeprom,address=0x50,rom-size=${size},drive=image,writable=${writable}`;
    return { contents, eeprom: new Driver((await i2cBoard([device], { image })).bus) };
  }

  test('reads its start, its middle and its end', async () => {
    const { eeprom, contents } = await setUp();
    for (const offset of [0, size / 2 - 35, size - 70]) {
      expect(await eeprom.read(offset, 70)).toEqual(contents.slice(offset, offset + 70));
    }
  });

  test('writes across pages up to its last byte, and nowhere else', async () => {
    const { eeprom, contents } = await setUp();
    const bytes = contents.slice(-150).map((byte) => ~byte);
    await eeprom.write(size - 150, bytes, { verify: true });
    contents.set(bytes, size - 150);
    const stored = new Uint8Array(size);
    readSync(image, stored, 0, size, 0);
    expect(stored).toEqual(contents);
  });

  test('verify notices write protection', async () => {
    const { eeprom } = await setUp('off');
    await expect(eeprom.write(5, [0xff], { verify: true })).rejects.toThrow(/byte at 5 was not stored/);
  });
});

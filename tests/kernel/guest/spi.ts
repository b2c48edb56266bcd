import { deepStrictEqual as equal, rejects, throws } from 'node:assert';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { SpiBus, withRetry } from 'chipreg';
import { Bme280 } from 'chipreg/drivers';
import { bytes, hexOf } from '../../support/bytes';
import { chipClass, failAt, parameter, wire } from './board';

for (const style of ['', 'Async']) {
  const framings: [object, number, string, string[], string][] = [
    [{}, 0xf4, '27', ['SPI 74 27', 'SPI f4 00'], '27'],
    [{}, 0x0b, '01 02', ['SPI 0b 01 02', 'SPI 8b 00 00'], '01 02'],
    [{ spi: { burstFlag: 0x40 } }, 0x32, '03 04', ['SPI 72 03 04', 'SPI f2 00 00'], '03 04'],
    [{ spi: { burstFlag: 0x40 } }, 0x32, '05', ['SPI 32 05', 'SPI b2 00'], '05'],
    // The simulated chip sends no dummy byte, so its first byte is taken for one.
    [{ spi: { dummyBytes: 1 } }, 0x20, '06 07', ['SPI 20 06 07', 'SPI a0 00 00 00'], '07 00'],
    // It knows only a read flag, and answers what it takes for a write with ff.
    [{ spi: { readFlag: 0, writeFlag: 0x80 } }, 0x25, '08', ['SPI a5 08', 'SPI 25 00'], 'ff'],
    [{ addressWidth: 2 }, 0x2809, '0a', ['SPI 28 09 0a', 'SPI a8 09 00'], '0a'],
  ];
  for (const [options, register, data, traffic, reply] of framings) {
    test(`SPI with ${JSON.stringify(options)}: ${traffic.join(', ')} (${style || 'sync'})`, async () => {
      using bus = SpiBus.open(0, 0);
      wire();
      const device = new (chipClass(options))(withRetry(bus));
      await device[`writeRegister${style}`](register, bytes(data));
      equal([hexOf(await device[`readRegister${style}`](register, bytes(data).length)), wire()], [reply, traffic]);
    });
  }
}

test('SPI mode and speed reach the controller, and its faults and limit the caller', async () => {
  using bus = SpiBus.open(0, 0, { mode: 3, speedHz: 250_000 });
  equal(bus.read(0, 0, 4095).length, 4095);
  equal(
    ['spi_mode', 'spi_speed'].map((name) => Number(readFileSync(parameter(name), 'utf8'))),
    [3, 250_000],
  );
  wire();
  throws(() => bus.read(0, 0, 4096), { kind: 'unsupported', message: /4096/ });
  equal(wire(), []);
  failAt(0, 110);
  throws(() => bus.read(0, 0, 1), { kind: 'timeout' });
  failAt(0, 5);
  await rejects(bus.writeAsync(0, 0, bytes('01')), { kind: 'io' });
});

test("another program's opening does not change the mode of our transfers", async () => {
  using bus = SpiBus.open(0, 0, { mode: 3 });
  using other = SpiBus.open(0, 0, { mode: 1 });
  const modes: number[] = [];
  for (const transfer of [() => bus.read(0, 0, 1), () => bus.readAsync(0, 0, 1), () => other.read(0, 0, 1)]) {
    SpiBus.open(0, 0).close();
    await transfer();
    modes.push(Number(readFileSync(parameter('spi_mode'), 'utf8')));
  }
  equal(modes, [3, 3, 1]);
  const pending = bus.readAsync(0, 0, 1);
  throws(() => other.read(0, 0, 1), { kind: 'busy' });
  await pending;
});

test('the BMP280 driver runs unchanged on SPI', async () => {
  using bus = SpiBus.open(0, 0);
  bus.write(0, 0x88, bytes('70 6b 43 67 18 fc 7d 8e 43 d6 d0 0b 27 0b 8c 00 f9 ff 8c 3c f8 c6 70 17'));
  bus.write(0, 0xd0, bytes('58'));
  bus.write(0, 0xf3, bytes('00 00 00 00 65 5a c0 7e ed 00'));
  wire();
  const { temperature, pressure } = await new Bme280(bus).measure();
  equal([temperature, pressure.toFixed(2)], [25.08, '100653.25']);
  equal(wire().slice(0, 5), ['SPI d0 00', 'SPI f4 00', 'SPI 74 25', 'SPI f3 00', 'SPI f7 00 00 00 00 00 00']);
});

import { deepStrictEqual as equal, match } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { failAt, load, peek, sh, whileBound, whileScripted, wire, withoutQuickWrite } from './board';

function chipreg(line: string, input?: string) {
  const main = join(dirname(require.resolve('chipreg')), 'cli/main.js');
  return spawnSync(process.execPath, [main, ...line.split(' ')], { encoding: 'utf8', input });
}

const json = (line: string, input?: string) => JSON.parse(chipreg(`${line} --json`, input).stdout);
const valuesOf = (dump) =>
  Object.fromEntries(
    dump.flatMap(({ fields }) => fields).map(({ name, value, error }) => [name, error?.message ?? value]),
  );

test('chipreg scan marks an owned address, and dump explains it', () =>
  whileBound('lm75', 'lm75', 0x49, () => {
    const found = json('scan --bus 1');
    equal([found.length, found.filter(({ owned }) => owned).map(({ address }) => address)], [11, [0x49]]);
    const { status, stdout, stderr } = chipreg('dump Lm75 --bus 1 --address 0x49');
    equal([status, stdout], [1, '']);
    match(stderr, /kernel driver owns/);
  }));

test('chipreg scan works without the Quick write, and names an address with an odd reply', async () => {
  equal(await withoutQuickWrite(() => json('scan --bus 0').map(({ address }) => address)), [0x20, 0x76]);
  failAt(1, 110);
  const { status, stdout, stderr } = chipreg('scan --bus 1 --json');
  equal([status, JSON.parse(stdout).length], [0, 11]);
  match(stderr, /0x09.*ETIMEDOUT/);
});

test('chipreg get, watch and set work on I2C, and a dry run writes nothing', () => {
  load(0x48, '00 e7 00', '01 18 00');
  equal(chipreg('get Lm75 temperature --bus 1').stdout, 'temperature = -25 °C\n');
  equal(json('watch Lm75 temperature --bus 1 --count 1').values, { temperature: -25 });
  wire();
  equal([chipreg('set Lm75 shutdown=true overTemperature=200 --bus 1').status, wire()], [1, []]);
  equal(
    [chipreg('set Lm75 shutdown=true --bus 1 --dry-run').stdout, wire()],
    ['would write 0x01: 19\n', ['S 48 W 01 Sr 48 R 18 P']],
  );
  equal([chipreg('set Lm75 shutdown=true --bus 1').stdout, peek(0x48, '01', 1)], ['wrote 0x01: 19\n', '19']);
  const refused = chipreg('set Pcf8523 alarmFired=false --bus 1 --dry-run');
  equal([refused.status, wire()], [1, []]);
  match(refused.stderr, /would clear its flags/);
});

test('chipreg set works on SPI', () => {
  wire();
  equal([chipreg('set Bme280 resetCommand=0xb6 --spi 0.0 --spi-mode 3').status, wire()], [0, ['SPI 60 b6']]);
});

test('chipreg takes --address on SPI, for a header that carries it', async () => {
  const driver = `const { Bits, Chip, Device } = require(${JSON.stringify(require.resolve('chipreg'))});
    class Mcp23s17 extends Device {}
    Bits(0x14, 0, 7)(Mcp23s17.prototype, 'latch');
    Chip({ spi: { header: { read: '0100ddd1 aaaaaaaa', write: '0100ddd0 aaaaaaaa' } } })(Mcp23s17);
    module.exports = { Mcp23s17 };`;
  writeFileSync('/run/expander.cjs', driver);
  const { result } = await whileScripted(['SPI 47 14 00 < 00 00 01'], () =>
    json('get /run/expander.cjs latch --spi 0.0 --address 3'),
  );
  equal(result, { latch: 1 });
  match(chipreg('get Bme280 chipId --spi 0.0 --address 3').stderr, /cannot be used with --spi/);
});

test('chipreg dump skips what is unsafe, and goes on after a fault', () => {
  wire();
  failAt(0);
  const { status, stdout } = chipreg('dump Mpu6050 --bus 1');
  equal([status, wire().filter((line) => /^S 68 W (3a|74)/.test(line))], [1, []]);
  match(stdout, /0x19 SMPLRT_DIV .*did not answer[^]*INT_STATUS {2}not read: clear-on-read[^]*chipId/);
});

test("chipreg dump --from decodes i2cdump's bytes, words, ranges and failures", () => {
  load(0x68, '00 58 59 23 01 20 12 26 30 80 80 80 00 07 80 1c 88 fb 19 40');
  const live = valuesOf(json('dump Ds3231 --bus 1'));
  equal([live.time, live.temperature, live.calibration], ['2026-12-20T23:59:58.000Z', 25.25, -5]);
  for (const mode of ['b', 'w']) equal(valuesOf(json('dump Ds3231 --from -', sh(`i2cdump -y 1 0x68 ${mode}`))), live);

  failAt(4);
  const partial = valuesOf(json('dump Ds3231 --from -', sh('i2cdump -y -r 0x0e-0x12 1 0x68 b')));
  equal(
    [partial.time, partial.squareWave, partial.calibration, partial.temperature],
    ['It is not in the dump.', 8192, 'i2cdump could not read it (XX).', 25.25],
  );

  load(0x40, '01 f0 60', '02 5d 9a');
  const words = valuesOf(json('dump Ina219 --from -', sh('i2cdump -y -r 1-5 1 0x40 w')));
  equal([words.shuntVoltage.toFixed(5), words.busVoltage.toFixed(3)], ['-0.04000', '11.980']);
});

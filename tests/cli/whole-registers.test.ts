import { join } from 'node:path';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const chipreg = (line: string) =>
  workspace.run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...line.split(' ')], { env: { NO_COLOR: '1' } });

workspace.write(
  'chip.js',
  `const c = require('chipreg');
  class Sensor extends c.Device {
    #reads = 0;
    frame() { const data = Buffer.alloc(64); data[63] = this.#reads++ >> 1; return { data }; }
    echo(value) { return value; }
  }
  const word = { width: 2, byteOrder: 'little' };
  const fields = {
    alarm: [c.WriteOneToClear, c.Bit(0, 0)],
    start: [c.SelfClearing, c.Bit(0, 1)],
    restart: [c.ResetsChip, c.SelfClearing, c.Bit(0, 2)],
    sleep: [c.Bit(0, 3)],
    prescale: [c.WritableWhen('sleep', true), c.Bits(1, 0, 7)],
    overrun: [c.ClearOnRead, c.Bit(2, 0)],
    key: [c.WriteOnly, c.Bits(3, 0, 7)],
    limit: [c.Bits(c.register(4, { ...word, name: 'LIMIT', reset: 0x1234, writeAddress: 0x14 }), 0, 15)],
    level: [c.ReadOnly, c.Bits(c.register(0x14, { name: 'LEVEL' }), 0, 7)],
    mode: [c.Bits(0x20, 0, 7)],
    range: [c.Bits(0x58, 0, 0, { values: ['auto', 40], unit: 'lx' })],
    id: [c.ReadOnly, c.Bits(0x21, 0, 7)],
  };
  for (const [name, all] of Object.entries(fields)) for (const decorate of all) decorate(Sensor.prototype, name);
  c.Chip({ address: 0x40, addressing: 'byte' })(Sensor);
  exports.Sensor = Sensor;`,
);

test.each([
  ['set chip.js 0x00=8', []],
  ['set chip.js 0x00=3', ['0x00=3 clears alarm.', '0x00=3 sets off start.']],
  ['call chip.js 0x00=4', ['0x00=4 resets the chip.']],
  ['set chip.js 0x00=8 0x01=9', ['0x01=9 does not check that sleep is true, as a write of prescale needs.']],
  [
    'set chip.js 0x20=hex:0102',
    ["0x20=hex:0102 runs 1 byte past the register's end.", '0x20=hex:0102 cannot change the read-only id.'],
  ],
  ['set chip.js 0x30=1', ['0x30=1 goes to 0x30, where Sensor declares nothing to write.']],
  ['set Eeprom24c02 0x10=hex:0102', []],
  ['get chip.js 0x00 LIMIT', []],
  ['get chip.js 0x02 0x03', ['Reading 0x02 clears overrun.', 'Reading 0x03 says nothing of the write-only key.']],
  ['get chip.js 0x30', ['Reading 0x30 takes 1 byte from an address that Sensor does not declare.']],
  ['watch Mpu6050 0x74 -c 1', ['Reading 0x74 takes data out of a FIFO.']],
  ['get Sht3x MEASURE', ['Reading MEASURE has an effect on the chip.']],
])('%s says what else it does', (line, notes) => {
  const { stderr } = chipreg(`${line} --mock`);
  expect(stderr.match(/(?<=^note: ).*/gm) ?? []).toEqual(notes);
});

test.each([
  ['get Bh1750 0x20', /is the command startNormal/],
  ['get Scd4x 0x3632', /may run one/],
  ['call Lm75 hysteresis=999', /address 0x48/],
  ['call Lm75 hysteresis=999 --address 0x4f', /address 0x4f/],
  ['set chip.js LEVEL=1', /LEVEL is read-only.*0x04/],
  ['set chip.js LIMIT=00001010', /leading zero/],
  ['set Ads1115 gain=8/2/7', /8\/2\/7/],
  ['call chip.js echo 0x20000000000001', /cannot hold/],
  ['call chip.js echo 1e999', /cannot hold/],
  ['call chip.js echo False', /lower case/],
  ['call chip.js echo 2030-01-31T25:00Z', /no date and time/],
])('%s is refused before any traffic', (line, message) => {
  const { status, stderr } = chipreg(`${line} --mock --trace`);
  expect([status, stderr.trimEnd().split('\n')]).toEqual([1, [expect.stringMatching(message)]]);
});

test('a choice that is a word has no unit', () => {
  expect(chipreg('get chip.js range --mock').stdout).toBe('range = auto\n');
});

test("a write address takes its register's width and byte order", () => {
  expect(chipreg('set chip.js 0x14=1 --mock --trace').stderr).toBe('S 40 W 14 01 00 P\n');
});

test("a CSV cell is a little-endian register's number", () => {
  expect(chipreg('watch chip.js LIMIT --mock --csv -c 1').stdout).toMatch(/,0x1234\n$/);
});

test('--changes sees the end of a long Buffer', () => {
  const { stdout } = chipreg('watch chip.js frame --mock --changes -i 0 -c 4');
  expect(stdout.match(/\d\d(?=> }$)/gm)).toEqual(['00', '01']);
});

test.each([
  ['Sht3x', /heaterOn .* heater on\./],
  ['Bh1750', /startFine .* 0\.5 lx/],
])('the map of %s describes its private commands', (name, row) => {
  expect(chipreg(`map ${name}`).stdout).toMatch(row);
});

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const MAIN = join(ROOT, 'dist/cli/main.js');
const chipreg = (line: string, input?: string) =>
  workspace.run(process.execPath, [MAIN, ...line.split(' ')], { input });
const json = (line: string) => JSON.parse(chipreg(`${line} --json`).stdout);

const DRIVER = `
import { Bit, Bits, Block, Device, register, Repeat, struct, type FieldArray } from 'chipreg';
const NASTY = '<script>alert(1)</script> | [x](y) \\x1b[2J\\n# a';
export class Mine extends Device {
  @Bits(register(1, { name: NASTY, description: NASTY, reset: 0xf6 }), 0, 7, { signed: true, unit: NASTY, description: NASTY }) level!: number;
  @Bits(2, 0, 63, { bigint: true }) serial!: bigint;
  @Repeat(2, 1) @Bit(3, 0) flags!: FieldArray<boolean>;
  @Block(5, 2) raw!: Uint8Array;
  @Block(6, struct({ x: 'i8', id: 'u64' })) point!: { x: number; id: bigint };
  constructor() { super(undefined as never); }
}`;
workspace.write('mine.ts', DRIVER);
workspace.write('esm/mine.ts', DRIVER);
workspace.write('esm/package.json', { type: 'module' });
workspace.write(
  'two.js',
  `const { Lm75, Ina219 } = require('chipreg/drivers'); module.exports = { a: Lm75, b: Ina219 };`,
);
workspace.write('one.mjs', `export { Lm75 as default } from 'chipreg/drivers';`);
workspace.write('none.js', 'exports.x = () => 1;');
workspace.write('broken.js', 'throw new Error("boom");');
workspace.write('huge.csv', Buffer.alloc(8 * 2 ** 20 + 1, 'a'));

test.each(['', 'generate', 'scan', 'dump', 'get', 'set', 'watch', 'map'])('%s --help has examples', (command) => {
  expect(chipreg(`${command} --help`.trim())).toEqual({
    status: 0,
    stderr: '',
    stdout: expect.stringMatching(/Examples:\n {2}chipreg /),
  });
});

test.each<[string, object]>([
  ['get lm-75 overTemperature shutdown', { overTemperature: 80, shutdown: false }],
  ['get mine.ts level serial flags raw', { level: -10, serial: '0', flags: [false, false], raw: '00 00' }],
  ['get esm/mine.ts flags[1]', { 'flags[1]': false }],
  ['get two.js --class Ina219 busRange', { busRange: 32 }],
  ['get one.mjs hysteresis', { hysteresis: 75 }],
])('%s', (line, values) => {
  expect(json(`${line} --mock`)).toEqual(values);
});

test.each([
  ['Ads1115 gain=2/3 channel=0-3 comparatorQueue=off continuous=on', '0x01: 10 83'],
  ['Ds3231 time=2026-12-21T00:59:58+01:00', '0x00: 58 59 23 01 20 12 26'],
  ['Ds3231 alarm2={"every":"day","hour":7,"minute":30}', '0x0b: 30 07 80'],
  ['mine.ts level=-0x0a', '0x01: f6'],
  ['mine.ts serial=0xffffffffffffffff', '0x02: ff ff ff ff ff ff ff ff'],
  ['mine.ts flags[1]=1', '0x04: 01'],
  ['mine.ts raw=0102', '0x05: 01 02'],
  ['mine.ts point={"x":-1,"id":"2n"}', '0x06: ff 00 00 00 00 00 00 00 02'],
])('set %s', (line, write) => {
  expect(chipreg(`set ${line} --mock --dry-run`)).toEqual({ status: 0, stderr: '', stdout: `would write ${write}\n` });
});

test.each<[string, RegExp]>([
  ['frobnicate', /unknown command/],
  ['dump Lm75', /--bus 1, --spi 0.0, or --mock/],
  ['dump Nope --mock', /neither a file nor a shipped driver.*Lm75/],
  ['dump Lm75 --bus 9999', /i2c-9999|i2c-bus/],
  ['dump Lm75 --bus 1 --spi 0.0', /cannot be used with/],
  ['dump Lm75 --mock --address 48', /such as 0x48/],
  ['dump Lm75 --mock --address 0x90', /use 0x48/],
  ['dump mine.ts --bus 9999', /Give --address/],
  ['dump two.js --mock', /--class.*Lm75, Ina219/],
  ['dump none.js --mock', /no class that extends Device/],
  ['dump broken.js --mock', /Cannot load.*boom/],
  ['dump Lm75 --from missing.txt', /Cannot read missing.txt/],
  ['get Lm75 temp --mock', /no field temp.*temperature/],
  ['get LidarLiteV3 command --mock', /write-only/],
  ['set Lm75 shutdown=true overTemperature=200 --mock', /from -128 to 127.5/],
  ['set Lm75 overTemperature=1,5 --mock', /'1,5' does not fit/],
  ['set Lm75 overTemperature= --mock', /field=value/],
  ['set Lm75 shutdown=maybe --mock', /true or false/],
  ['set Lm75 shutdown=1 shutdown=0 --mock', /twice/],
  ['set Lm75 temperature=1 --mock', /read-only/],
  ['set Ds3231 time=2026-12-20T12:00:00 --mock', /with a zone/],
  ['set Ds3231 time=2026-02-30T12:00:00Z --mock', /no date/],
  ['set Ds3231 alarm1={every} --mock', /not JSON/],
  ['set mine.ts flags=1 --mock', /flags\[0\]/],
  ['watch Lm75 temperature --mock --interval soon', /integer/],
  ['generate huge.csv --name X', /limit of 8 MiB/],
  ['generate . --name X', /Cannot read/],
  ['generate mine.ts', /--name/],
])('%s fails with a message and no trace', (line, message) => {
  const { status, stdout, stderr } = chipreg(line);
  expect([status, stdout, stderr]).toEqual([1, '', expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('dump shows bytes, fields and units, and skips what is unsafe', () => {
  const { stdout } = chipreg('dump Mpu6050 --mock');
  expect(stdout).toContain('0x1c ACCEL_CONFIG  [00]\n  accelerometerRange  2 g\n');
  expect(stdout).toContain('0x3a INT_STATUS  not read: clear-on-read\n');
  expect(json('dump Lm75 --mock')[3]).toEqual({
    address: 3,
    name: 'TOS',
    bytes: '50 00',
    fields: [{ name: 'overTemperature', unit: '°C', value: 80 }],
  });
});

test('generate takes standard input and chip flags, and keeps notes off standard output', () => {
  const flags =
    '--address 0x62 --byte-order little --addressing byte --no-repeated-start --burst-flag 0x80 --spi-dummy-bytes 1';
  const { stdout, stderr } = chipreg(`generate - --name X ${flags}`, 'Address,Name,Colour\n0x01,A,red\n');
  expect(stdout).toContain(
    "@Chip({ address: 0x62, byteOrder: 'little', addressing: 'byte', i2c: { repeatedStart: false, burstFlag: 0x80 }, spi: { dummyBytes: 1 } })",
  );
  expect(stderr).toMatch(/^note: Column 3/);
  workspace.write('x.ts', stdout);
  expect(json('get x.ts a --mock')).toEqual({ a: 0 });
});

test('map shows each register', () => {
  expect(chipreg('map Lm75').stdout).toContain('## 0x03 TOS\n\n2 bytes, big-endian, reset 0x5000.\n');
  expect(chipreg('map Bme280').stdout).toContain('| 7:4 | h5\\[3:0\\] | R | signed |  |');
  const row = '<td class="unused"></td>'.repeat(3) + '<td colspan="2" class="read-write">fault<wbr>Queue</td>';
  expect(chipreg('map Lm75 --html').stdout).toContain(`<th>0</th></tr><tr>${row}`);
  expect(json('map Lm75').fields[0]).toMatchObject({ name: 'temperature', parts: [{ lsb: 7, msb: 15 }] });
});

test("a driver's text stays text", () => {
  const [markdown, html, dump] = ['map mine.ts', 'map mine.ts --html', 'dump mine.ts --mock'].map(
    (line) => chipreg(line).stdout,
  );
  expect(markdown).toContain('\\<script\\>alert(1)\\</script\\> \\| \\[x\\](y)');
  expect(html).toContain('&#60;script&#62;alert(1)');
  expect(html).not.toMatch(/<script|src=|href=|url\(/);
  for (const text of [markdown, html, dump])
    expect([text.includes('\x1b'), text.includes('\n# a')]).toEqual([false, false]);
});

test('colour is for terminals, unless NO_COLOR is set', () => {
  const preload = workspace.write('tty.js', 'process.stdout.isTTY = true;');
  const isColoured = (env) =>
    workspace.run(process.execPath, ['-r', preload, MAIN, 'dump', 'Lm75', '--mock'], { env }).stdout.includes('\x1b[');
  expect([isColoured({}), isColoured({ NO_COLOR: '1' })]).toEqual([true, false]);
});

describe('watch', () => {
  test('prints a line for each read', () => {
    expect(chipreg('watch Lm75 hysteresis --mock -c 3 -i 0').stdout).toMatch(
      /^(\d{4}-\S+Z {2}hysteresis = 75 °C\n){3}$/,
    );
  });

  test.each<[string, (child) => unknown, number]>([
    ['Ctrl-C', (child) => child.kill('SIGINT'), 130],
    ['a closed pipe', (child) => child.stdout.destroy(), 0],
  ])('ends quietly on %s', async (_, end, code) => {
    const child = spawn(process.execPath, [MAIN, ...'watch Lm75 temperature --mock -i 1 -c 60000'.split(' ')]);
    const errors = child.stderr.toArray();
    await once(child.stdout, 'data');
    end(child);
    expect([await once(child, 'exit'), await errors]).toEqual([[code, null], []]);
  });
});

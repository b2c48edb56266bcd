import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Sht3x } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const decode = (line: string, ...input: string[]) =>
  workspace.run(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'decode', ...line.split(' ')], {
    input: input.join('\n'),
  });

test('the manual shows what is printed', () => {
  const page = readFileSync(join(ROOT, 'docs/decode.md'), 'utf8');
  const capture = readFileSync(join(ROOT, 'docs/examples/ds3231-capture.txt'), 'utf8');
  expect(decode('Ds3231 -', capture).stdout).toBe(/```text\n(.*?)```/s.exec(page)![1]);
  expect(decode('Ds3231 - --json', capture).stdout).toContain(/```json\n(.*?)```/s.exec(page)![1]);
  const marked = /## Marks.*?```text\n(.*?)```/s.exec(page)![1];
  expect(decode('Ds3231 -', 'S 68 W 11 19 00 P').stdout).toContain(marked);
});

test('the only address that answers stands in for the default, and of several the user picks', () => {
  const [own, other] = ['S 4f W 00 Sr 4f R 1e 00 P', 'S 50 R 00 P'];
  expect(decode('Lm75 -', 'S 10 W NACK P', own)).toMatchObject({
    stdout: expect.stringContaining('temperature = 30 °C'),
    stderr: expect.stringContaining('so 0x4f is decoded'),
  });
  expect(decode('Lm75 -', other, own)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('0x4f (1), 0x50 (1). Pick one with --address'),
  });
  expect(decode('Lm75 - --address 0x4f', other, own).stdout).toContain('with 0x4f. Other addresses: 0x50 (1).');
});

test('a transaction that the capture ends inside is marked, and is a comment in wire text', () => {
  const capture = ['S 68 W 10 fe P', 'S 68 W 11 Sr 68 R 19'];
  expect(decode('Ds3231 -', ...capture).stdout).toMatch(/! cut: .*\n +temperature: partial/);
  expect(decode('Ds3231 - --wire', ...capture).stdout).toMatch(/^S 68 W 10 fe P\n# cut at its end: .*\n$/);
});

test('on SPI, the address in the header tells chips apart', () => {
  const { stdout } = decode('Mcp23017 - --address 0x23', 'SPI 46 14 00 ff', 'SPI 40 14 ff ff');
  expect(stdout).toContain('output[0..7] = false\n    output[8..15] = true\n');
  expect(stdout).toContain('1 transaction with 0x03. Other addresses: 0x00 (1).');
});

// The bytes are a physical SHT31's, from the sigrok project's public-domain sigrok-dumps.
test("--wire turns another host's capture into a test of the driver", async () => {
  const { stdout } = decode('Sht3x - --wire', 'S 50 R 00 P', 'S 44 W 24 00 Sr 44 R 67 ad ca 48 54 85 P');
  const bus = ScriptedBus.fromWire(stdout);
  expect((await new Sht3x(bus).measure()).temperature).toBeCloseTo(25.873, 3);
  bus.done();
});

test("a driver's text cannot steer the terminal", () => {
  workspace.write(
    'odd.js',
    `const c = require('chipreg');
    class Odd extends c.Device {}
    c.Bits(c.register(1, { name: 'A\\x1b[2J' }), 0, 7, { unit: '\\x1b[1m' })(Odd.prototype, 'b\\x1b[H');
    exports.Odd = Odd;`,
  );
  for (const flags of ['', ' --json']) {
    const { stdout } = decode(`odd.js - --address 0x40${flags}`, 'S 40 W 01 02 P');
    expect(stdout.match(/\\u001b/g)).toHaveLength(3);
    expect(stdout).not.toContain('\x1b');
  }
});

test.each([
  ['Lm75 missing.txt', '', /Cannot read missing.txt/],
  ['Lm75 - --address 0x90', '', /give 0x48/],
  ['Lm75 - --page 1', '', /no pageSelect/],
  ['Adxl345 - --pointer 0', 'SPI 80 00 < 00 e5', /Leave --pointer out/],
  ['Lm75 -', 'S 48 R 00 P\nSPI 00', /Line 2/],
])('%s is refused', (line, input, message) => {
  expect(decode(line, input)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});

test('a file over the limit is refused before any of it is decoded', () => {
  truncateSync(workspace.write('large.txt', 'S 48 W 00 Sr 48 R 1e 00 P\n'), 256 * 2 ** 20 + 1);
  expect(decode('Lm75 large.txt')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: The capture is over the limit of 256 MiB/),
  });
});

test('--wire says where it left out a reset of the bus', () => {
  const { stdout } = decode('Ads1115 - --wire', 'S 48 W 03 P', 'S 00 W 06 P', 'S 48 R 12 34 P');
  expect(stdout).toMatch(/^S 48 W 03 P\n# left out here.*\nS 48 R 12 34 P\n$/);
});

describe('a read without a pointer', () => {
  const [KEPT, LOST] = ['highThreshold = 4660', '! unknown-pointer'];

  test.each([
    ['S 00 W 06 P', LOST],
    ['S 00 W NACK P', KEPT],
    ['S 49 W 06 P', KEPT],
  ])('after %s', (between, expected) => {
    expect(decode('Ads1115 -', 'S 48 W 03 P', between, 'S 48 R 12 34 P').stdout).toContain(expected);
  });

  const write = (address = '048') => `i2c_write: i2c-1 #0 a=${address} f=0000 l=1 [00]`;
  const ask = (address = '048') => [write(address), `i2c_read: i2c-1 #1 a=${address} f=0001 l=2`];
  const result = (count: number, code: number) => `i2c_result: i2c-1 n=${count} ret=${code}`;
  test.each([
    ['lost events', ['CPU:0 [LOST 9 EVENTS]'], LOST],
    ['a timeout', [...ask(), result(2, -110)], LOST],
    ['a refusal of either address', [...ask(), result(2, -6)], LOST],
    ['a refusal that may be of a byte', [write(), result(1, -121)], LOST],
    ['a transfer that did not go through', [write(), result(1, 0)], LOST],
    ['a refusal of its one address', [write(), result(1, -6)], KEPT],
    ["another chip's timeout", [...ask('050'), result(2, -110)], KEPT],
  ])('in a Linux trace, after %s', (_, between, expected) => {
    const point = ['i2c_write: i2c-1 #0 a=048 f=0000 l=1 [03]', result(1, 1)];
    const read = ['i2c_read: i2c-1 #0 a=048 f=0001 l=2', 'i2c_reply: i2c-1 #0 a=048 f=0001 l=2 [12-34]', result(1, 1)];
    expect(decode('Ads1115 -', ...point, ...between, ...read).stdout).toContain(expected);
  });
});

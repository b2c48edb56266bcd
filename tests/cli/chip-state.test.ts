import { join } from 'node:path';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const MAIN = join(ROOT, 'dist/cli/main.js');
const chipreg = (line: string, input?: string, preload: string[] = []) =>
  workspace.run(process.execPath, [...preload, MAIN, ...line.split(' ')], { input });

workspace.write(
  'chip.js',
  `const c = require('chipreg');
  class Sensor extends c.Device {}
  const fields = {
    reset: [c.ResetsChip, c.Bit(c.register(0, { reset: 0x01 }), 7)],
    range: [c.Bits(0, 0, 1, { values: [2, 4] })],
    sleep: [c.Bit(0, 4)],
    limit: [c.Bits(c.register(1, { reset: 3 }), 0, 7, { scale: { by: 'range', table: { 2: 0.5, 4: 2 } }, unit: 'g' })],
    prescale: [c.WritableWhen('sleep', true), c.Bits(2, 0, 7, { min: 3, max: 200 })],
    pins: [c.Repeat(2, { bits: 4 }), c.Bit(3, 1)],
    captured: [c.ReadOnly, c.ReadHasEffect, c.Bit(c.register(4, { reset: 1 }), 0)],
    mask: [c.Bit(4, 1)],
    count: [c.Split([[5, 0, 7], [6, 0, 7]], { order: 'low-first' })],
    time: [c.Block(8, c.bcdDateTime({ keepFlags: true }))],
  };
  for (const [name, all] of Object.entries(fields)) for (const decorate of all) decorate(Sensor.prototype, name);
  c.Chip({ address: 0x40, addressing: 'byte', burstWrites: true })(Sensor);
  exports.Sensor = Sensor;`,
);

/** Makes --bus open a mock that prints each write it gets, since a dry run with --mock does send them. */
const FAKE_BUS = [
  '-r',
  workspace.write(
    'fake-bus.js',
    `const bus = new (require('chipreg/testing').MockBus)();
    bus.attach(0x40, require('./chip.js').Sensor);
    bus.write = () => console.log('sent');
    require('chipreg').I2cBus.open = () => bus;`,
  ),
];

test('dump follows a scale, and leaves alone a register whose read has an effect', () => {
  const { stdout } = chipreg('dump chip.js --mock');
  expect(stdout).toContain('0x01  [03]\n  limit  6 g\n');
  expect(stdout).toContain('0x04  not read: reading has an effect\n');
});

test('dump --from decodes both', () => {
  const header = '     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef';
  const row = '00: 00 03 79 20 01 01 02 00 d8 59 23 01 20 12 26 00    ................';
  const { stdout } = chipreg('dump chip.js --from - --json', `${header}\n${row}\n`);
  const fields = JSON.parse(stdout).flatMap((register) => register.fields);
  expect(Object.fromEntries(fields.map(({ name, value }) => [name, value]))).toMatchObject({
    limit: 1.5,
    prescale: 121,
    'pins[0]': false,
    'pins[1]': true,
    captured: true,
    count: 0x0102,
    time: '2026-12-20T23:59:58.000Z',
  });
});

test('watch reads what it is asked to', () => {
  expect(chipreg('watch chip.js limit captured --mock -c 2 -i 0').stdout).toMatch(
    /^(\S+ {2}limit = 6 g {2}captured = true\n){2}$/,
  );
});

test('map shows each declaration', () => {
  const [markdown, html] = ['map chip.js', 'map chip.js --html'].map((line) => chipreg(line).stdout);
  for (const text of [
    'burst writes',
    'R/W, resets the chip',
    'R, reading has an effect',
    'scaled by range (2: × 0.5, 4: × 2), in g',
    'at least 3, at most 200, writable while sleep is true',
    'low part first',
    'mask 7f 7f 7f 07 3f 1f ff',
  ]) {
    expect(markdown).toContain(text);
    expect(html).toContain(text);
  }
  expect(markdown).toContain('| 5 | pins\\[1\\] |');
  expect(html).toContain('class="effect">reset<');
  expect(html).toContain('class="effect">captured<');
});

test.each([
  ['limit=8', ['0x01: 04']],
  ['range=2 limit=8', ['0x00: 00', '0x01: 10']],
  ['sleep=true limit=8 prescale=121', ['0x00: 11', '0x01: 04 79']],
  ['prescale=121 sleep=true', ['0x00: 11', '0x02: 79']],
  ['pins[1]=true', ['0x03: 20']],
  ['count=0x0102', ['0x06: 02', '0x05: 01']],
  ['reset=true', ['0x00: 81']],
])('set %s --dry-run', (assignments, writes) => {
  expect(chipreg(`set chip.js ${assignments} --bus 1 --dry-run`, undefined, FAKE_BUS)).toEqual({
    status: 0,
    stderr: '',
    stdout: writes.map((write) => `would write ${write}\n`).join(''),
  });
});

test.each<[string, RegExp]>([
  ['prescale=121', /writable only while sleep is true/],
  ['prescale=2 sleep=true', /\b3\b/],
  ['mask=true', /since reading has an effect/],
  ['reset=true pins[0]=true', /since the reset would change it/],
])('set %s --dry-run is refused', (assignments, message) => {
  const { status, stdout, stderr } = chipreg(`set chip.js ${assignments} --bus 1 --dry-run`, undefined, FAKE_BUS);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stdout).not.toContain('sent');
});

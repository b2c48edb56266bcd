import { join } from 'node:path';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const MAIN = join(ROOT, 'dist/cli/main.js');
const chipreg = (line: string, input?: string, preload: string[] = []) =>
  workspace.run(process.execPath, [...preload, MAIN, ...line.split(' ')], { input });

function writeDriver(file: string, chip: string, fields: string) {
  workspace.write(
    file,
    `const c = require('chipreg');
    class Sensor extends c.Device {}
    for (const [name, all] of Object.entries({ ${fields} })) for (const decorate of all) decorate(Sensor.prototype, name);
    c.Chip({ address: 0x40, ${chip} })(Sensor);
    exports.Sensor = Sensor;`,
  );
}

writeDriver(
  'mixed.js',
  `i2c: { header: '101aaaaa' }`,
  `gain: [c.Bits(c.register(1, { reset: 2, writeAddress: 9 }), 0, 3)],
  sample: [c.ReadOnly, c.Bits(c.register(2, { delayMs: 30000, reset: 5 }), 0, 7)],
  label: [c.Block(3, c.counted(4))],
  sum: [c.Bits(c.register(4, { checksum: c.crc8({ polynomial: 7 }) }), 0, 7)],
  reset: [c.ResetsChip, c.Command([0xe7])]`,
);
writeDriver('paged.js', `i2c: { header: 'ppaaaaaa' }`, `level: [c.Bits(c.register(1, { page: 2 }), 0, 3)]`);
writeDriver('checked.js', `checksum: c.crc8({ polynomial: 7 })`, `level: [c.Bits(1, 0, 7)]`);
writeDriver('commands.js', `addressWidth: 0`, `wake: [c.Command([1])]`);

const DUMP = `     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef
00: 00 01 00 00 00 00 00 00 00 00 00 00 00 00 00 00    ................
80: 00 06 00 00 00 00 00 00 00 00 00 00 00 00 00 00    ................
a0: 00 07 00 00 00 00 00 00 00 00 00 00 00 00 00 00    ................
`;

test('dump skips a register with a read delay, and reads the others', () => {
  const { stdout, status } = chipreg('dump mixed.js --mock');
  expect(stdout).toContain('0x01  [02]\n  gain  2\n0x02  not read: reading has an effect\n0x03  [00');
  expect(status).toBe(0);
});

test('dump --from looks where a one-byte header points, and reports what i2cdump cannot have read', () => {
  const { stdout } = chipreg('dump mixed.js --from -', DUMP);
  expect(stdout).toContain('0x01  [07]  * reset [02]\n  gain  7  * reset 2\n');
  expect(stdout).toMatch(/0x02 .*without a delay.*\n0x03 .*count.*\n0x04 .*checksum/);
  expect(chipreg('dump paged.js --from -', DUMP).stdout).toContain('level  6');
  expect(chipreg('dump checked.js --from -', DUMP).stderr).toContain('checksum, which Sensor does not take');
});

test('get and watch read through a protocol, and say what a command is', () => {
  expect(chipreg('get mixed.js sample --mock').stdout).toBe('sample = 5\n');
  expect(chipreg('watch mixed.js sample --mock --count 1').stdout).toContain('sample = 5');
  for (const line of ['get mixed.js reset --mock', 'set mixed.js reset=true --mock']) {
    expect(chipreg(line).stderr).toContain('reset is a command');
  }
});

test('a dry run shows write addresses, counts and pages, and sends nothing', () => {
  const fake = (file: string) => [
    '-r',
    workspace.write(
      'fake-bus.js',
      `const bus = new (require('chipreg/testing').MockBus)();
      bus.attach(0x40, require('./${file}').Sensor);
      bus.write = () => console.log('sent');
      require('chipreg').I2cBus.open = () => bus;`,
    ),
  ];
  expect(chipreg('set mixed.js gain=3 label=0a0b --bus 1 -n', '', fake('mixed.js')).stdout).toBe(
    'would write 0x09: 03\nwould write 0x03: 02 0a 0b\n',
  );
  expect(chipreg('set paged.js level=3 --bus 1 -n', '', fake('paged.js')).stdout).toBe('would write page 2 0x01: 03\n');
});

test('map takes headers, and a class of commands alone', () => {
  expect(chipreg('map mixed.js').stdout).toContain('a header in place of the pointer');
  expect(chipreg('map commands.js')).toMatchObject({ status: 0, stderr: '' });
});

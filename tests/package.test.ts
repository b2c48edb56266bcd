// Installs the packed package outside the checkout, without its optional native modules, as on a laptop.
import { cpSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, tool, useWorkspace } from './support/workspace';

const staging = useWorkspace(false);
const user = useWorkspace(false);
const { scripts, ...manifest } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const tarball = join(staging.path, `chipreg-${manifest.version}.tgz`);
const chipreg = (...args: string[]) => user.run(join(user.path, 'node_modules/.bin/chipreg'), args);

beforeAll(() => {
  // Packed from a copy, since `prepare` would rebuild dist under the other tests.
  for (const name of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(join(ROOT, name), join(staging.path, name), { recursive: true });
  staging.write('package.json', { ...manifest, scripts: { ...scripts, prepare: undefined } });
  staging.must('npm', 'pack');
  user.write('package.json', { private: true });
  user.must('npm', 'install', tarball, '--omit=optional', '--prefer-offline', '--no-audit', '--no-fund');
});

test('publint and are-the-types-wrong find nothing', () => {
  expect(staging.must(tool('.bin/publint'), tarball, '--strict')).not.toMatch(/Errors|Warnings/);
  expect(staging.must(tool('.bin/attw'), tarball)).toContain('No problems found');
});

test('a driver compiles against the shipped types alone, and runs', () => {
  const source = `
    import { Bits, Device } from 'chipreg';
    import 'chipreg/jest';
    import { LidarLiteV3 } from 'chipreg/drivers';
    import { MockBus } from 'chipreg/testing';
    class Mine extends Device { @Bits(0x10, 2, 4) gain!: number }
    const bus = new MockBus();
    bus.attach(0x40).set(0x10, [0x14]);
    bus.attach(0x62, LidarLiteV3).fields.distance = 300;
    console.log(new Mine(bus, 0x40).gain, await new LidarLiteV3(bus).measure());`;
  user.tsc([user.write('main.mts', source)], { types: [], skipLibCheck: false });
  expect(user.node('main.mjs')).toBe('5 300\n');
});

test('a simulated chip compiles against the shipped types alone, and runs', () => {
  const source = `
    import { LidarLiteV3 } from 'chipreg/drivers';
    import { simulate } from 'chipreg/simulate';
    import { MockBus } from 'chipreg/testing';
    const bus = new MockBus();
    simulate(bus, LidarLiteV3).world.distance = 300;
    console.log(await new LidarLiteV3(bus).measure());`;
  user.tsc([user.write('simulated.mts', source)], { types: [], skipLibCheck: false });
  expect(user.node('simulated.mjs')).toBe('300\n');
});

test('require and import get the same copy', () => {
  const script = `import('chipreg').then(({ Device }) => console.log(Device === require('chipreg').Device))`;
  expect(user.node('-e', script)).toBe('true\n');
});

test('the core loads nothing but itself and reflect-metadata', () => {
  const loaded = JSON.parse(user.node('-p', `require('chipreg'), JSON.stringify(Object.keys(require.cache))`));
  const core = /chipreg\/dist\/((index|errors)\.js|(util|codecs|bus|map|device|decorators)\/)/;
  expect(loaded.filter((path) => !core.test(path))).toEqual([expect.stringContaining('reflect-metadata')]);
});

test('opening a bus says what to install, whether the module is absent or unbuilt', () => {
  const failure = (call: string) =>
    user.node('-e', `try { require('chipreg').${call} } catch (error) { console.log(error.kind, error.message) }`);
  expect(failure('SpiBus.open(0, 0)')).toMatch(/^unsupported .*npm install spi-device/);
  expect(failure('I2cBus.open(1)')).toMatch(/^unsupported .*npm install i2c-bus/);
  mkdirSync(join(user.path, 'node_modules/i2c-bus'), { recursive: true });
  user.write(
    'node_modules/i2c-bus/index.js',
    'throw new Error("Could not locate the bindings file. Tried:\\n a\\n b");',
  );
  expect(failure('I2cBus.open(1)')).toMatch(/^unsupported .*bindings file.*npm rebuild i2c-bus.*\n$/);
});

test('without koffi, a read that needs it is refused, and gets no stop in place of its repeated start', () => {
  const script = `const handle = { _busNumber: 9999, i2cFuncsSync: () => ({ i2c: true }), closeSync() {}, i2cWriteSync: console.log };
    try { new (require('chipreg').I2cBus)(handle).read(0x40, 0, 33) } catch (error) { console.log(error.kind, error.message) }`;
  expect(user.node('-e', script)).toMatch(/^unsupported .*npm install koffi/);
});

test('the command runs', () => {
  expect(chipreg('--version').stdout).toBe(`${manifest.version}\n`);
  expect(chipreg('get', 'Lm75', 'hysteresis', '--mock').stdout).toBe('hysteresis = 75 °C\n');
  user.write('lidar.ts', chipreg('generate', join(ROOT, 'docs/examples/lidar-lite-v3.csv'), '--name', 'Lidar').stdout);
  expect(chipreg('dump', 'lidar.ts', '--mock')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('needs tsx'),
  });
  user.tsc(['lidar.ts'], { types: [] });
  expect(chipreg('dump', 'lidar.js', '--mock').stdout).toContain('0x02 SIG_COUNT_VAL  [80]\n  sigCountVal  128\n');
  expect(user.run(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'map', 'lidar.js']).stderr).toContain(
    'another copy of chipreg',
  );
});

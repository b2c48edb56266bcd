// One-file esbuild bundles of the packed package, run in a folder that has no chipreg.
import { mkdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { tool, useWorkspace } from '../support/workspace';
import { useTarball } from './tarball';

const project = useTarball({ flags: ['--omit=optional'] });
const board = useWorkspace(false);
const NATIVE = ['i2c-bus', 'spi-device', 'koffi'];
const ERRORS = ['ChipError', 'DefinitionError', 'AccessError', 'ValueError', 'TimeoutError', 'ChecksumError'];

const PROGRAM = `
  import * as chipreg from 'chipreg';
  import { Lm75 } from 'chipreg/drivers';
  import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';
  class Mine extends chipreg.Device { @chipreg.Bits(0x10, 2, 4) gain!: number }
  const failure = (job) => { try { job() } catch ({ name, kind, message }) { return { name, kind, message } } };

  const bus = new MockBus();
  bus.attach(0x40).set(0x10, [0x14]);
  bus.attach(0x48, Lm75).set(0, [0xe7, 0x00]);
  const recorder = new RecordingBus(bus);
  new Lm75(recorder).temperature;
  recorder.save('recording.json');
  const mine = new Mine(bus, 0x40);
  const fromTimer = () => new Promise((resolve) => setTimeout(() => resolve(mine.exclusive(() => mine.gain))));
  mine.exclusive(fromTimer).then((gain) => console.log(JSON.stringify({
    gain,
    replayed: new Lm75(ScriptedBus.load('recording.json')).temperature,
    names: ${JSON.stringify(ERRORS)}.map((name) => new chipreg[name]('', {}).name),
    i2c: failure(() => new Lm75(chipreg.I2cBus.open(9999)).temperature),
    spi: failure(() => chipreg.SpiBus.open(9999, 0)),
    stack: typeof new Error().stack + Error.stackTraceLimit,
  })));`;

function setNativeModules(folder: string, names: string[]) {
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  for (const name of NATIVE) rmSync(join(folder, 'node_modules', name), { recursive: true, force: true });
  for (const name of names) symlinkSync(tool(name), join(folder, 'node_modules', name));
}

describe.each([
  ['cjs', 'app.cjs', false],
  ['cjs', 'app.min.cjs', true],
  ['esm', 'app.mjs', false],
  ['esm', 'app.min.mjs', true],
] as const)('%s, as %s', (format, name, minify) => {
  const folder = join(board.path, 'my app');
  const outfile = join(folder, name);
  const build = () =>
    buildSync({
      entryPoints: [project.write('main.ts', PROGRAM)],
      ...{ bundle: true, platform: 'node', target: 'node20', logLevel: 'silent', format, minify, outfile },
    });
  const run = (...args: string[]) => {
    const { stdout, ...rest } = board.run(process.execPath, args);
    expect(rest).toEqual({ status: 0, stderr: '' });
    return JSON.parse(stdout);
  };
  const STARTS = {
    'from another folder': () => [outfile],
    'through a symlink': () => {
      const link = join(board.path, `link-${name}`);
      rmSync(link, { force: true });
      symlinkSync(outfile, link);
      return [link];
    },
    'by another script': () => [board.write('other/start.mjs', `import '../my app/${name}';`)],
    'by node -e': () => ['-e', `import('./my app/${name}')`],
  };

  test.each([[NATIVE], [[]]])('builds without a warning, and runs, with %j installed', (installed) => {
    setNativeModules(project.path, installed);
    expect(build().warnings).toEqual([]);
    expect(run(outfile)).toMatchObject({ gain: 5, replayed: -25, names: ERRORS, stack: 'string10' });
  });

  test.each(Object.entries(STARTS))('started %s, it looks for native modules beside itself', (_, start) => {
    build();
    setNativeModules(folder, []);
    const { i2c, spi } = run(...start());
    expect(i2c).toMatchObject({ name: 'BusError', kind: 'unsupported' });
    expect(i2c.message).toContain('npm install i2c-bus');
    expect(i2c.message).toContain(`in the folder of ${realpathSync(outfile)}.`);
    expect(spi.message).toContain('npm install spi-device');

    // Only a loaded module gets as far as finding that there is no such bus.
    if (process.platform !== 'linux') return;
    setNativeModules(folder, NATIVE);
    expect(run(...start())).toMatchObject({ i2c: { kind: 'no-bus' }, spi: { kind: 'no-bus' } });
  });
});

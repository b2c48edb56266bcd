import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileOf, LIDAR, LIDAR_TEST, packagesOf, suite, tsconfigWith, useProject } from './runners-kit';

const IMPORTS = `import { afterAll, expect, test, vi } from 'vitest';\n`;

const MATCHERS_TEST = `
  import { createRequire } from 'node:module';
  import { Device, TimeoutError } from 'chipreg';
  import { Lm75 } from 'chipreg/drivers';
  import { MockBus } from 'chipreg/testing';
  import { matchers, type ChipMatchers } from 'chipreg/vitest';
  import * as entry from 'chipreg/vitest';
  import 'chipreg/vitest';

  function shutDown() {
    const bus = new MockBus();
    const chip = bus.attach(0x48, Lm75);
    const sensor = new Lm75(bus);
    sensor.shutdown = true;
    return { bus, chip, sensor };
  }

  test('each matcher passes and fails', async () => {
    const { bus, chip, sensor } = shutDown();
    expect(bus).toHaveRead(0x01, 1);
    expect(bus).toHaveSentFrames('S 48 W 01 01 P');
    expect(sensor).toHaveWrittenFields({ shutdown: expect.any(Boolean) });
    expect(chip).not.toHaveWrittenFields({ shutdown: false });
    expect(bus).not.toHaveNoTraffic();
    expect(() => expect(bus).toHaveWritten(0x01, [2])).toThrow(/Traffic:[^]*shutdown: true/);
    const pending: Promise<void> = expect(Promise.resolve(bus)).resolves.toHaveWritten(0x01, [1]);
    await pending;
  });

  test('mistakes are compile errors', () => {
    const { bus, chip, sensor } = shutDown();
    // @ts-expect-error No such field.
    expect(() => expect(sensor).toHaveWrittenFields({ shutdwn: true })).toThrow();
    // @ts-expect-error Not a boolean.
    expect(() => expect(chip).not.toHaveWrittenFields({ shutdown: 3 })).toThrow();
    // @ts-expect-error Not a register.
    expect(() => expect(bus).toHaveRead('config')).toThrow();
  });

  test('the exports', () => {
    expect(Object.keys(entry)).toEqual(['matchers']);
    expect(Object.keys(matchers satisfies Record<keyof ChipMatchers<void>, unknown>)).toHaveLength(5);
  });

  test('require and import get one copy', () => {
    const require = createRequire(process.cwd() + '/');
    expect(require('chipreg').Device).toBe(Device);
    expect(require('chipreg/jest').matchers).toBe(matchers);
  });

  test('waitFor times out under fake timers', async () => {
    vi.useFakeTimers();
    const outcome = shutDown().sensor.waitFor('shutdown', false, { timeoutMs: 60_000, intervalMs: 1000 }).catch((e) => e);
    await vi.advanceTimersByTimeAsync(61_000);
    vi.useRealTimers();
    expect(await outcome).toBeInstanceOf(TimeoutError);
  });`;

const DIFF_TEST = `${IMPORTS}
  import { Lm75 } from 'chipreg/drivers';
  import { MockBus } from 'chipreg/testing';
  const bus = new MockBus();
  bus.attach(0x48, Lm75);
  test('differs', () => expect(new Lm75(bus)).toEqual({ address: 0 }));
  afterAll(() => console.log('transactions:', bus.transactions.length));`;

describe.each([
  { vitest: '4.1.12', vite: '7.3.1', runtime: [] },
  { vitest: '4.1.12', vite: '8.4.4', runtime: [] },
  { vitest: '5.1.2', '@types/node': '24.19.5', vite: '8.4.4', runtime: ['node'] },
])('Vitest $vitest on Vite $vite', ({ runtime, ...versions }) => {
  const project = useProject([...packagesOf('Vitest'), 'vite', ...runtime], versions);
  const usesOxc = versions.vite.startsWith('8');
  const lidarTest = LIDAR_TEST.replace('chipreg/jest', 'chipreg/vitest').replace('./lidar', './lidar.js');

  function setUp({ imports = IMPORTS, type = 'commonjs', options = {}, config = fileOf('vitest.config.mjs') } = {}) {
    project.write('package.json', { type });
    project.write('tsconfig.json', { ...tsconfigWith(options), include: ['good'] });
    project.write('vitest.config.mjs', config);
    project.write('good/lidar.ts', LIDAR);
    project.write('good/lidar.test.ts', imports + lidarTest);
    project.write('good/matchers.test.ts', imports + MATCHERS_TEST);
    project.write('good/plain.ts', suite('plain'));
    project.write('good/accessor.ts', suite('accessor', usesOxc ? 'on access' : 'at once'));
    const loads = (name) => `test('${name}', async () => expect((await import('./${name}.js')).finished).toBe(true));`;
    project.write('good/suite.test.ts', imports + loads('plain') + loads('accessor'));
  }

  test("the manual's set-up compiles and runs, with nothing of Jest installed", () => {
    setUp();
    for (const name of ['expect', '@types/jest'])
      expect(existsSync(join(project.path, 'node_modules', name))).toBe(false);
    project.succeeds('tsc --noEmit');
    expect(project.succeeds('vitest run good')).toMatch(/Tests +8 passed \(8\)/);
  });

  test('so does an ES module project with globals and experimentalDecorators', () => {
    const options = { types: ['node', 'vitest/globals'], experimentalDecorators: usesOxc };
    setUp({ imports: '', type: 'module', options, config: 'export default { test: { globals: true } };' });
    project.succeeds('tsc --noEmit');
    expect(project.succeeds('vitest run good')).toMatch(/Tests +8 passed \(8\)/);
  });

  test('the diff of a device reads nothing from the chip', () => {
    setUp();
    project.write('diff.test.ts', DIFF_TEST);
    const { output } = project.sh('vitest run diff --reporter=default');
    expect(output).toContain('AssertionError');
    expect(output).toContain('transactions: 0\n');
  });

  test('the manual lists the errors', () => {
    setUp({ config: 'export default {};' });
    if (usesOxc) project.failsAsListed('vitest run lidar', 'SyntaxError: Invalid or unexpected token');
    project.write('bare.test.ts', `${IMPORTS}test('bare', () => expect(0).toHaveWritten(0));`);
    project.failsAsListed('vitest run bare', 'Invalid Chai property: toHaveWritten');
  });
});

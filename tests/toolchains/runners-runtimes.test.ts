import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { LIDAR, packagesOf, sectionOf, suite, tsconfigWith, useProject } from './runners-kit';

const SYNTAX_ERROR = 'SyntaxError: Invalid or unexpected token';
const project = useProject([...packagesOf('node:test'), 'typescript', '@types/node', 'node', 'bun', 'deno']);

const measuring = (driver: string) => `${driver}
  import { MockBus } from 'chipreg/testing';
  const bus = new MockBus();
  bus.attach(0x62, Lidar).fields.distance = 300;
  console.log(\`\${await new Lidar(bus).measure()} cm\`);`;

beforeEach(() => {
  for (const name of ['tsconfig.json', 'deno.json']) rmSync(join(project.path, name), { force: true });
  project.write('package.json', { type: 'module' });
});

// node:test mocks the timers and leaves performance.now() alone, so a wait that went by the clock would not end.
const MOCK_TIMERS_TEST = `
  import assert from 'node:assert/strict';
  import { test } from 'node:test';
  import { Bits, Device, overI2c, register, TimeoutError, withRetry } from 'chipreg';
  import { MockBus } from 'chipreg/testing';
  import { Lidar } from './lidar.js';

  /** Ticks a second at a time until the promise settles, and gives its outcome and the seconds. */
  async function drive(t, start) {
    t.mock.timers.enable({ apis: ['setTimeout'] });
    let settled;
    start().then((value) => (settled = { value }), (error) => (settled = { error }));
    for (let seconds = 0; seconds < 1000; seconds++) {
      await new Promise(setImmediate);
      if (settled) return { ...settled, seconds };
      t.mock.timers.tick(1000);
    }
    assert.fail('It never settled.');
  }
  const assertAbout = (seconds, wanted) => assert.ok(seconds >= wanted && seconds <= wanted + 2, seconds + ' s');

  test('waitFor times out', async (t) => {
    const bus = new MockBus();
    bus.attach(0x62, Lidar).fields.busy = true;
    const { error, seconds } = await drive(t, () => new Lidar(bus).waitFor('busy', false, { timeoutMs: 60_000 }));
    assert.ok(error instanceof TimeoutError);
    assertAbout(seconds, 60);
  });

  test('withRetry waits', async (t) => {
    const bus = new MockBus();
    bus.attach(0x62, Lidar).fields.distance = 300;
    bus.failNext('no-ack');
    const { value, seconds } = await drive(t, () => new Lidar(withRetry(bus, { delayMs: 5000 })).readFieldsAsync('distance'));
    assert.deepEqual(value, { distance: 300 });
    assertAbout(seconds, 5);
  });

  test('a declared delay passes', async (t) => {
    class Slow extends Device {
      @Bits(register(1, { delayMs: 30_000 }), 0, 7) result!: number;
    }
    const bus = overI2c({ transfer: (_address, _out, length) => new Uint8Array(length).fill(7) });
    const { value, seconds } = await drive(t, () => new Slow(bus, 0x40).readFieldsAsync('result'));
    assert.deepEqual(value, { result: 7 });
    assertAbout(seconds, 30);
  });`;

describe.each([
  ['this Node', `"${process.execPath}"`],
  ['Node 24', 'node'],
])('node:test on %s', (_, node) => {
  test("the manual's command runs, and mock timers drive every wait", () => {
    project.write('tsconfig.json', tsconfigWith());
    project.write('lidar.ts', LIDAR);
    project.write('lidar.test.ts', MOCK_TIMERS_TEST);
    const command = /^node( .*)/m.exec(sectionOf('node:test').split('```')[1])![1];
    expect(project.succeeds(node + command)).toMatch(/ pass 3\n/);
  });
});

test('tsc --init works after the two changes', () => {
  project.write('init/main.ts', measuring(LIDAR));
  project.write('init/package.json', { type: 'commonjs' });
  project.succeeds('cd init && tsc --init');
  project.failsAsListed('tsc -p init', 'ECMAScript imports and exports cannot be written in a CommonJS file');
  project.write('init/package.json', { type: 'module' });
  project.failsAsListed('tsc -p init && node init/main.js', SYNTAX_ERROR);
  const config = readFileSync(join(project.path, 'init/tsconfig.json'), 'utf8');
  project.write('init/tsconfig.json', config.replace('"target": "esnext"', '"target": "ES2022"'));
  expect(project.succeeds('tsc -p init && node init/main.js')).toBe('300 cm\n');
});

const rows = Array.from(sectionOf('Node, Bun and Deno').matchAll(/^\| `(.*?)`.*\| (yes|no) \| yes \|$/gm));

test('the manual has a row for each runtime', () => expect(rows).toHaveLength(4));

test.each(rows.map(([, command, verdict]) => [command, verdict]))('%s, with decorators: %s', (command, verdict) => {
  project.write('main.ts', measuring(`import { LidarLiteV3 as Lidar } from 'chipreg/drivers';`));
  expect(project.succeeds(command)).toBe('300 cm\n');
  for (const spelling of ['plain', 'accessor'] as const) {
    project.write('main.ts', `${suite(spelling)}\nconsole.log('finished');`);
    if (verdict === 'yes') expect(project.succeeds(command)).toBe('finished\n');
    else project.failsAsListed(command, SYNTAX_ERROR);
  }
});

test('with experimentalDecorators, Bun takes both spellings and Deno only plain fields', () => {
  for (const name of ['tsconfig.json', 'deno.json'])
    project.write(name, { compilerOptions: { experimentalDecorators: true } });
  project.write('plain.ts', suite('plain', 'never'));
  project.write('accessor.ts', suite('accessor', 'on access'));
  project.succeeds('bun plain.ts && bun accessor.ts && deno run plain.ts');
  project.failsAsListed('deno run accessor.ts', SYNTAX_ERROR);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as swc from '@swc/core';
import * as esbuild from 'esbuild';
import { tool, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const suite = readFileSync(join(__dirname, '../fixtures/decorator-suite.ts'), 'utf8');

const modes = [true, false].flatMap((legacy) => [true, false].map((define) => ({ legacy, define })));
type Mode = (typeof modes)[number];
const optionsOf = ({ legacy, define }: Mode) => ({ experimentalDecorators: legacy, useDefineForClassFields: define });

/** The suite in each spelling that a mode has, by file name. */
function spellings({ legacy, define }: Mode) {
  const plain = suite.replaceAll('accessor ', '').replace('INITIALISER', legacy && !define ? 'never' : 'at once');
  return Object.entries({
    accessor: suite.replace('INITIALISER', legacy ? 'on access' : 'at once'),
    plain,
    ...(legacy && { declare: plain.replace(/(\w+)!:/g, 'declare $1:') }),
  });
}

function expectToPass(files: string[]) {
  expect(files.length).toBeGreaterThanOrEqual(2);
  // A process each, since a suite must work without another having loaded a polyfill.
  for (const file of files) expect(workspace.node('-p', `require('./${file}').finished`)).toBe('true\n');
}

describe.each(modes)('legacy decorators: $legacy, useDefineForClassFields: $define', (mode) => {
  const sources = spellings(mode);
  const writeSources = () => sources.map(([name, source]) => workspace.write(`${name}.ts`, source));

  test.each(['typescript5', 'typescript', 'typescript7'])('tsc from %s', (compiler) => {
    workspace.tsc(
      writeSources(),
      { ...optionsOf(mode), emitDecoratorMetadata: mode.legacy, outDir: compiler },
      compiler,
    );
    expectToPass(sources.map(([name]) => `${compiler}/${name}.js`));
  });

  test('esbuild', () => {
    const options = {
      loader: 'ts',
      format: 'cjs',
      target: 'node20',
      tsconfigRaw: { compilerOptions: optionsOf(mode) },
    } as const;
    for (const [name, source] of sources)
      workspace.write(`esbuild/${name}.js`, esbuild.transformSync(source, options).code);
    expectToPass(sources.map(([name]) => `esbuild/${name}.js`));
  });

  test('SWC', () => {
    const dialect = mode.legacy ? { legacyDecorator: true } : ({ decoratorVersion: '2023-11' } as const);
    const transform = { ...dialect, useDefineForClassFields: mode.define };
    const jsc = { parser: { syntax: 'typescript', decorators: true }, target: 'es2022', transform } as const;
    for (const [name, source] of sources) {
      workspace.write(`swc/${name}.js`, swc.transformSync(source, { jsc, module: { type: 'commonjs' } }).code);
    }
    // SWC's legacy transform leaves `accessor` as it is, which Node cannot parse. docs/compilers.md says so.
    const isUntransformed = readFileSync(join(workspace.path, 'swc/accessor.js'), 'utf8').includes('accessor gain');
    expect(isUntransformed).toBe(mode.legacy);
    expectToPass(sources.slice(mode.legacy ? 1 : 0).map(([name]) => `swc/${name}.js`));
  });

  test('ts-jest', () => {
    writeSources();
    const tests = sources.map(
      ([name]) => `test('${name}', () => expect(require('./${name}.ts').finished).toBe(true));`,
    );
    workspace.write('suite.test.js', tests.join('\n'));
    workspace.write('tsconfig.json', {
      compilerOptions: { ...optionsOf(mode), target: 'ES2022', module: 'Node16', isolatedModules: true },
    });
    workspace.write('jest.config.json', { transform: { '\\.ts$': tool('ts-jest') } });
    const report = JSON.parse(workspace.node(tool('jest/bin/jest.js'), '--json', '--no-cache', '-i'));
    expect(report.numPassedTests).toBe(sources.length);
  });
});

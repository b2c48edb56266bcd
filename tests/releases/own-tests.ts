/** Runs a release's own tests, unchanged, in a checkout whose package is replaced by today's build. */
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import ts from 'typescript';
import { ROOT, tool } from '../support/workspace';
import type { Check } from './check';
import { ENTRIES, withCheckout } from './history';

const PACKS_THE_SOURCE = /^(toolchains\/|package\.test\.ts)/;
/** These fail on an added export too, so `compareExports` takes their place. */
const EXPORT_PINS = /^exports\.test\.ts: .* exports what it has promised$/;
/**
 * The tests of `generate` skip the command line, for speed, but what they pin is the command's output. So these internal
 * modules lead to today's source.
 */
const BEHIND_GENERATE = {
  'cli/table/generate-driver': 'generate/generate-driver',
  'generate/generate-driver': 'generate/generate-driver',
  'generate/readers/read-table': 'generate/readers/read-table',
  'cli/usage-error': 'util/usage-error',
  'util/usage-error': 'util/usage-error',
  'cli/table-flags': 'cli/flags/table-flags',
  'cli/chip-flags': 'cli/flags/chip-flags',
};

const filesIn = (folder: string) =>
  ['tests', 'docs'].flatMap((top) =>
    readdirSync(join(folder, top), { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => join(folder, top, name)),
  );

/** Leaves no way from a test to the release's own code: an entry point leads to today's build, and the rest is guarded. */
function replacePackage(folder: string) {
  for (const name of ['dist', 'package.json']) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  cpSync(join(__dirname, 'internals.cjs'), join(folder, 'internals.cjs'));
  cpSync(join(folder, 'src'), join(folder, 'released'), { recursive: true });
  const imported = filesIn(folder).flatMap((file) =>
    ts
      .preProcessFile(readFileSync(file, 'utf8'), true, true)
      .importedFiles.map(({ fileName }) => relative(join(folder, 'src'), join(dirname(file), fileName))),
  );
  const forward = (path: string, source: (top: string) => string) => {
    const file = join(folder, 'src', `${path}.ts`);
    if (existsSync(file)) writeFileSync(file, source(relative(dirname(file), folder)));
  };
  for (const path of imported.filter((path) => !path.startsWith('..'))) {
    forward(
      path,
      (top) => `module.exports = require('${top}/internals.cjs').guard('${path}', require('${top}/released/${path}'));`,
    );
  }
  for (const [path, now] of Object.entries(BEHIND_GENERATE))
    forward(path, () => `export * from ${JSON.stringify(join(ROOT, 'src', now))};`);
  for (const entry of ENTRIES) forward(entry, (top) => `export * from '${top}/dist/${entry}';`);
}

function runJest(folder: string, files: string[]) {
  const config = {
    roots: ['<rootDir>/tests', '<rootDir>/docs'],
    cacheDirectory: '<rootDir>/cache',
    testMatch: ['**/*.test.ts'],
    transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/tests/tsconfig.json' }] },
    moduleNameMapper: { '^chipreg$': '<rootDir>/dist/index.js', '^chipreg/(\\w+)$': '<rootDir>/dist/$1/index.js' },
    setupFilesAfterEnv: ['<rootDir>/internals.cjs'],
    testTimeout: 300_000,
  };
  rmSync(join(folder, 'jest.config.ts'));
  writeFileSync(join(folder, 'jest.config.json'), JSON.stringify(config));
  const flags = '--json --outputFile=report.json --maxWorkers=100% --no-watchman --silent --runTestsByPath'.split(' ');
  const { stderr } = spawnSync(process.execPath, [tool('jest/bin/jest.js'), ...flags, ...files], {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (!existsSync(join(folder, 'report.json'))) throw new Error(`Jest gave no report:\n${stderr.slice(-5000)}`);
  return JSON.parse(readFileSync(join(folder, 'report.json'), 'utf8')).testResults;
}

function checkOf(name: string, status: string, message: string): Check {
  const internal = /INTERNAL<(.*?)>/.exec(message)?.[1];
  if (internal) return { name, passedOver: `calls the internal src/${internal}` };
  if (EXPORT_PINS.test(name)) return { name, passedOver: 'forbids new exports; "exports" checks the released ones' };
  if (status === 'passed') return { name };
  if (status !== 'failed') return { name, passedOver: 'the release skips it' };
  return { name, difference: stripVTControlCharacters(message).replace(/\n\s+at .*(node_modules|node:|<anon).*/g, '') };
}

/** A check for each test of the files that are wanted. The type fixtures are compiled by the tests that own them. */
export function runOwnTests(release: string, isWanted: (file: string) => boolean): Check[] {
  return withCheckout(release, (path) => {
    const folder = realpathSync(path);
    const nameOf = (file: string) => relative(folder, file).replace(/^tests\//, '');
    const files = filesIn(folder).filter((file) => file.endsWith('.test.ts') && isWanted(nameOf(file)));
    const checks: Check[] = files
      .map(nameOf)
      .filter((name) => PACKS_THE_SOURCE.test(name))
      .map((name) => ({ name: `${name}: every test`, passedOver: 'packs the source; see test:toolchains' }));
    const runnable = files.filter((file) => !PACKS_THE_SOURCE.test(nameOf(file)));
    if (runnable.length === 0) return checks;
    replacePackage(folder);
    for (const { name, status, message, assertionResults: tests } of runJest(folder, runnable)) {
      for (const { fullName, status, failureMessages } of tests)
        checks.push(checkOf(`${nameOf(name)}: ${fullName}`, status, failureMessages.join('\n')));
      // A file can fail outside its tests, as when it loads.
      if (status === 'failed' && !tests.some((test) => test.status === 'failed'))
        checks.push(checkOf(`${nameOf(name)}: every test`, status, message));
    }
    return checks;
  });
}

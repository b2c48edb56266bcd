// The set-ups come out of docs/compilers.md, so that these tests check the manual.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { ROOT } from '../support/workspace';
import { useTarball } from './tarball';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const manual = read('docs/compilers.md');

const VERSIONS = {
  '@babel/core': '7.29.21',
  '@babel/plugin-proposal-decorators': '7.29.17',
  '@babel/plugin-transform-class-properties': '7.29.17',
  '@babel/plugin-transform-typescript': '7.29.20',
  '@babel/preset-env': '7.29.20',
  '@types/jest': '30.0.0',
  '@types/node': '20.19.43',
  bun: '1.5.0',
  deno: '2.9.6',
  jest: '30.5.2',
  node: '24.21.0',
  'ts-jest': '29.4.15',
  tsx: '4.23.16',
  typescript: '6.0.3',
};

/** These packages get their binary from an install script. */
const RUNTIMES = ['node', 'bun', 'deno'];

export const sectionOf = (title: string) => manual.split(/^## /m).find((text) => text.startsWith(`${title}\n`))!;

/** The code block that starts with a file's name in a comment. */
export const fileOf = (name: string, page = manual) => page.split(`\n// ${name}\n`)[1].split('\n```')[0];

/** The manual's tsconfig.json, for a project without Jest. */
export function tsconfigWith(options: object = {}) {
  return { compilerOptions: { ...JSON.parse(fileOf('tsconfig.json')).compilerOptions, types: ['node'], ...options } };
}

/** The packages that a section says to install. */
export const packagesOf = (title: string) => /^npm install --save-dev (.*)/m.exec(sectionOf(title))![1].split(' ');

/** The README's driver and its Jest test. */
export const LIDAR = fileOf('lidar.ts', read('README.md'));
export const LIDAR_TEST = fileOf('lidar.test.ts', read('README.md'));

/** The suite that every compiler runs, in one spelling. It throws while it loads if anything is wrong. */
export function suite(spelling: 'plain' | 'accessor', initialiserShows = 'at once') {
  const source = read('tests/fixtures/decorator-suite.ts').replace('INITIALISER', initialiserShows);
  return spelling === 'plain' ? source.replaceAll('accessor ', '') : source;
}

/** A project with the packed package and some tools, each at an exact version: `versions`, or the usual one. */
export function useProject(packages: string[], versions: Record<string, string> = {}) {
  const pinned = packages.map((spec) => {
    const [, name, major = ''] = /^(.[^@]*)(?:@(\d+))?$/.exec(spec)!;
    const version = { ...VERSIONS, ...versions }[name];
    if (!version?.startsWith(major)) throw new Error(`No version is pinned for ${spec}.`);
    return `${name}@${version}`;
  });
  // Without scripts, so that the native bus modules are not compiled each time.
  const project = useTarball({ packages: pinned, flags: ['--ignore-scripts'] });
  const runtimes = packages.filter((name) => RUNTIMES.includes(name));
  if (runtimes.length > 0) beforeAll(() => void project.must('npm', 'rebuild', '--prefer-offline', ...runtimes));

  /** Runs a shell command with the project's own tools first on the path. */
  function sh(command: string) {
    const PATH = `${join(project.path, 'node_modules/.bin')}:${process.env.PATH}`;
    const quiet = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', DENO_DIR: join(project.path, '.deno') };
    const env = { ...process.env, ...quiet, PATH };
    const { status, stdout, stderr } = project.run('sh', ['-c', command], { env, timeout: 200_000 });
    return { status, output: stripVTControlCharacters(stdout + stderr) };
  }
  /** Runs a command that must succeed, and returns all that it printed. */
  function succeeds(command: string) {
    const { status, output } = sh(command);
    if (status !== 0) throw new Error(`${command} gave ${status}:\n${output}`);
    return output;
  }
  /** Runs a command that must fail with an error that the manual lists. */
  function failsAsListed(command: string, text: string) {
    expect(sectionOf('Errors')).toContain(`| \`${text}\` |`);
    const { status, output } = sh(command);
    expect(output).toContain(text);
    expect(status).not.toBe(0);
  }
  return { ...project, sh, succeeds, failsAsListed };
}

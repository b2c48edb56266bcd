import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ROOT, tool, useWorkspace } from './support/workspace';

const workspace = useWorkspace();
const pages = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
// `PAGES=guide,README` runs the samples and commands of those pages alone.
const chosen = pages.filter((page) => process.env.PAGES?.split(',').includes(basename(page, '.md')) ?? true);
const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8');
const blocksOf = (page: string, language: string) =>
  Array.from(textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms')), (match) => match[1]);
const folderOf = (page: string) => page.replace(/\W/g, '-');

// A sample that starts with a file name in a comment gets that name, so that others on its page can import it.
const samples = chosen.flatMap((page) =>
  blocksOf(page, 'ts').map((source, i) =>
    workspace.write(`${folderOf(page)}/${/^\/\/ (\S+\.ts)\n/.exec(source)?.[1] ?? `sample${i}.ts`}`, source),
  ),
);

test('every TypeScript sample compiles under --strict, and runs', () => {
  workspace.tsc(samples, { types: ['node', 'jest'], lib: ['ESNext'], noUnusedLocals: true });
  const scripts = samples
    .filter((path) => !path.endsWith('.test.ts'))
    .map((path) => JSON.stringify(path.replace(/ts$/, 'js')));
  // Samples that open a real bus get an adapter whose chips read as zero.
  const adapter = `const handle = new Proxy({}, { get: (_, name) => name === 'bus' ? undefined : (...args) =>
    name === 'i2cFuncsSync' ? new Proxy({}, { get: () => true }) : Buffer.isBuffer(args.at(-1)) ? args.at(-2) : 0 });
    module.exports = { openSync: () => handle };`;
  workspace.write('jest.config.json', {
    transform: {},
    testMatch: ['**/*.test.js'],
    moduleNameMapper: { '^(i2c-bus|spi-device)$': workspace.write('adapter.js', adapter) },
  });
  workspace.write('scripts.test.js', scripts.map((path) => `test(${path}, () => void require(${path}));`).join('\n'));
  const report = JSON.parse(workspace.node(tool('jest/bin/jest.js'), '--json', '--silent', '-i'));
  expect(report.numPassedTests).toBeGreaterThanOrEqual(samples.length);
});

for (const page of chosen.filter((page) => textOf(page).includes('\nnpx chipreg')))
  test(`the commands of ${page} that need no hardware run`, () => {
    const cwd = join(workspace.path, folderOf(page));
    cpSync(join(ROOT, 'docs/examples'), join(cwd, 'docs/examples'), {
      recursive: true,
      filter: (path) => !path.endsWith('.ts'),
    });
    cpSync(join(ROOT, 'tests/fixtures/i2cdump/ds3231-bytes.txt'), join(cwd, 'clock.txt'));
    const lines = blocksOf(page, 'sh').flatMap((block) => block.replaceAll('\\\n', '').split('\n'));
    const commands = lines.filter((line) => line.startsWith('npx chipreg') && !/--bus |--spi /.test(line));
    expect(commands.length).toBeGreaterThan(0);
    for (const command of commands) {
      const line = command.replace('npx chipreg', `"${process.execPath}" "${join(ROOT, 'dist/cli/main.js')}"`);
      expect({ command, ...workspace.run('sh', ['-c', line], { cwd }) }).toMatchObject({
        command,
        status: 0,
        stderr: '',
      });
    }
  });

test('every link leads to a file', () => {
  const links = pages.flatMap((page) =>
    Array.from(textOf(page).matchAll(/\]\((?!https:|#)([^)#]+)/g), (match) => join(ROOT, dirname(page), match[1])),
  );
  expect(links.length).toBeGreaterThan(10);
  expect(links.filter((path) => !existsSync(path))).toEqual([]);
});

test('every link to a section finds its heading', () => {
  const anchorsOf = (page: string) =>
    Array.from(textOf(page).matchAll(/^#+ (.*)$/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = pages.flatMap((page) =>
    Array.from(textOf(page).matchAll(/\]\((?!https:)([^)#]*)#([^)]+)\)/g), ([, file, anchor]) => [
      file ? join(dirname(page), file) : page,
      anchor,
    ]),
  );
  expect(links.length).toBeGreaterThan(10);
  expect(links.filter(([page, anchor]) => !anchorsOf(page).includes(anchor))).toEqual([]);
});

test('the page on running unattended shows the greenhouse that is tested', () => {
  expect(blocksOf('docs/unattended.md', 'ts')[0]).toBe(`// greenhouse.ts\n${textOf('docs/examples/greenhouse.ts')}`);
});

test('the demo shows readings and traffic', () => {
  const output = workspace.must(tool('.bin/tsx'), join(ROOT, 'docs/examples/demo.ts'));
  expect(output).toContain('  read  0x0f: 01 2c\n  read  0x09: f4\ndistance 300 cm, change -12 cm\n');
});

test("the users' pages have at most 20,000 words, as wc counts them", () => {
  const forUsers = pages.filter((page) => !/architecture|contributing|verification/.test(page));
  expect(forUsers.flatMap((page) => textOf(page).match(/\S+/g)).length).toBeLessThanOrEqual(20_000);
});

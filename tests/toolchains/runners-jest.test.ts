import { fileOf, LIDAR, LIDAR_TEST, packagesOf, suite, useProject } from './runners-kit';

function writeTests(project: ReturnType<typeof useProject>) {
  project.write('lidar.ts', LIDAR);
  project.write('lidar.test.ts', LIDAR_TEST);
  for (const name of ['plain', 'accessor'] as const) {
    project.write(`${name}.ts`, suite(name));
    project.write(
      `${name}.test.ts`,
      `import { finished } from './${name}'; test('', () => expect(finished).toBe(true));`,
    );
  }
}

describe('ts-jest', () => {
  const project = useProject(packagesOf('Jest'));

  test("the manual's set-up compiles and runs", () => {
    writeTests(project);
    for (const name of ['tsconfig.json', 'jest.config.cjs']) project.write(name, fileOf(name));
    project.succeeds('tsc --noEmit');
    expect(project.succeeds('jest -i --no-cache')).toContain('3 passed, 3 total');
  });
});

describe('babel-jest', () => {
  const PROPERTIES = '@babel/plugin-transform-class-properties';
  const TYPESCRIPT = '@babel/plugin-transform-typescript';
  const decorators = (version: string) => ['@babel/plugin-proposal-decorators', { version }];
  const project = useProject([...packagesOf('Jest with Babel'), PROPERTIES]);
  beforeAll(() => writeTests(project));

  const config = fileOf('babel.config.cjs');
  const usePlugins = (plugins: unknown[]) =>
    project.write('babel.config.cjs', `${config}\nmodule.exports.plugins = ${JSON.stringify(plugins)};`);

  test("the manual's set-up runs", () => {
    project.write('babel.config.cjs', config);
    expect(project.succeeds('jest -i --no-cache')).toContain('3 passed, 3 total');
  });

  test('so does its legacy variant', () => {
    usePlugins([TYPESCRIPT, decorators('legacy'), PROPERTIES]);
    project.write('plain.ts', suite('plain', 'never'));
    expect(project.succeeds('jest -i --no-cache lidar plain')).toContain('2 passed, 2 total');
    // The class's definition throws, which is sooner than the suite looks for it.
    project.write('plain.ts', suite('plain'));
    expect(project.sh('jest -i --no-cache plain').output).toMatch(/DefinitionError: Initialised.gain: .* initialiser/);
  });

  test.each([
    ["Support for the experimental syntax 'decorators' isn't currently enabled", [TYPESCRIPT], 'lidar'],
    ['Definitely assigned fields cannot be initialized here', [decorators('2023-11'), TYPESCRIPT], 'lidar'],
    ['Decorating class property failed', [TYPESCRIPT, decorators('legacy')], 'lidar'],
    ['Decorators are not enabled', [TYPESCRIPT, PROPERTIES, decorators('legacy')], 'lidar'],
    [
      "Support for the experimental syntax 'decoratorAutoAccessors'",
      [TYPESCRIPT, decorators('legacy'), PROPERTIES],
      'accessor',
    ],
    ['This compiler gives decorators no metadata', [TYPESCRIPT, decorators('2022-03')], 'plain'],
  ])('the manual lists "%s"', (text, plugins, file) => {
    usePlugins(plugins);
    project.failsAsListed(`jest -i --no-cache ${file}`, text);
  });
});

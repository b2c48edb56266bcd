// The examples of docs/drivers.md and of the drivers' own comments. Each is the body of an async function that is given
// `bus`, with every driver in scope.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeDevice } from 'chipreg';
import * as drivers from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';
import ts from 'typescript';
import { ROOT } from '../support/workspace';

const names = Object.keys(drivers);
const textOf = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const addressOf = (name: string) => describeDevice(drivers[name]).chip.address;

const page = textOf('docs/drivers.md');
const [introduction, ...sections] = page.split(/^## /m);
const fragmentsIn = (text: string) => Array.from(text.matchAll(/^```ts fragment\n(.*?)^```$/gms), ([, code]) => code);

const source = readdirSync(join(ROOT, 'src/drivers'))
  .map((file) => textOf(`src/drivers/${file}`))
  .join('');
const inComments = Array.from(source.matchAll(/^ \* @example\n(.*?)^ \*\/.*?^export class (\w+)/gms), (match) => ({
  title: `the comment of ${match[2]}`,
  code: match[1].replace(/^ \* ?/gm, ''),
}));
const inPage = sections.flatMap((section) =>
  fragmentsIn(section).map((code) => ({ title: `the section ${section.split('\n')[0]}`, code })),
);
const examples = [...inPage, ...inComments];

describe.each(names)('%s', (name) => {
  test('is in the table with its address, and a link to a section that names it and has an example', () => {
    const entry = new RegExp(`\`${name}\`[^\\]]*\\]\\(#([\\w-]+)\\) (\\w+)`).exec(introduction);
    expect(entry?.[2]).toBe(addressOf(name) === undefined ? 'SPI' : `0x${addressOf(name)!.toString(16)}`);
    const section = sections.find((text) => text.split('\n')[0].toLowerCase().replaceAll(' ', '-') === entry![1]);
    expect(section).toContain(name);
    expect(fragmentsIn(section!)).not.toEqual([]);
  });

  test('has an example in its comment', () => {
    expect(inComments.find(({ title }) => title.endsWith(` ${name}`))?.code).toContain(`new ${name}(`);
  });
});

test('the examples compile under --strict', () => {
  const path = join(ROOT, 'tests/drivers/examples.ts');
  const text = [
    `import type { I2cBus } from '../../src';`,
    `import { ${names.join(', ')} } from '../../src/drivers';`,
    ...examples.map(({ code }, i) => `export async function example${i}(bus: I2cBus) {\n${code}}`),
  ].join('\n');
  const { options } = ts.convertCompilerOptionsFromJson(JSON.parse(textOf('tsconfig.json')).compilerOptions, ROOT);
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (file) => (file === path ? text : readFile(file));
  const program = ts.createProgram([path], options, host);
  const file = program.getSourceFile(path)!;
  const problems = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  expect(ts.formatDiagnostics(problems, host)).toBe('');
});

test.each(examples)('the example in $title runs on simulated chips, and gives values', async ({ code }) => {
  const addresses = new Map<string, number | undefined>();
  for (const [, name, address] of code.matchAll(/new (\w+)\((?:bus, (\w+))?/g)) {
    if (name in drivers) addresses.set(name, address ? Number(address) : addressOf(name));
  }
  const bus = new MockBus({ wire: [...addresses.values()].includes(undefined) ? 'spi' : 'i2c' });
  for (const [name, address] of addresses) simulate(bus, drivers[name], address);

  const declared = Array.from(
    code.matchAll(/^const (?:\{(.*?)\}|(\w+)) = (?!new )/gm),
    (match) => match[1] ?? match[2],
  );
  const body = `return (async () => {\n${code}return { ${declared.join(', ')} };\n})();`;
  const values = await new Function('bus', ...names, body)(bus, ...Object.values(drivers));
  expect(bus.transactions).not.toEqual([]);
  const missing = Object.keys(values).filter((name) => values[name] === undefined || Number.isNaN(values[name]));
  expect(missing).toEqual([]);
});

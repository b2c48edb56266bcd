import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { readComments } from '../../src/cli/map/doc-comments';
import { ROOT } from '../support/workspace';

const read = (source: string) =>
  readComments(source).classes.map(({ name, summary, members }) => ({ name, summary, ...Object.fromEntries(members) }));

test.each(['src/drivers', 'dist/drivers'])('the comments in %s are those that TypeScript finds', (folder) => {
  const textOf = (node) =>
    ts
      .getTextOfJSDocComment(node.jsDoc?.at(-1).comment)
      ?.replace(/\{@link (.*?) ?\}/g, '$1')
      .replace(/\s+/g, ' ');
  const files = readdirSync(join(ROOT, folder)).filter((name) => name.endsWith('.ts'));
  expect(files.length).toBeGreaterThan(15);
  for (const name of files) {
    const source = readFileSync(join(ROOT, folder, name), 'utf8');
    const expected = ts
      .createSourceFile(name, source, ts.ScriptTarget.Latest, true)
      .statements.filter(ts.isClassDeclaration)
      .map((node) => ({
        name: node.name!.text,
        summary: textOf(node),
        ...Object.fromEntries(
          node.members.filter(textOf).map((member) => [member.name?.getText() ?? 'constructor', textOf(member)]),
        ),
      }));
    expect(read(source)).toEqual(expected);
  }
});

test('strings, templates, patterns and nested scopes hide no member and add none', () => {
  const source = [
    "const text = '/** No. */ class Not {', pattern = /[/'{]class/;",
    '/** Of a constant. */ const half = 1 / 2;',
    '/**\r\n * Two\r\n * lines of {@link Other}, {@link Other | that} and `a @Bit b`.\r\n * @example no\r\n */',
    '@c.Chip({ /** Of an option. */ address: 1 })',
    'export default class extends Base<{ /** Of a type. */ a: 1 }> {',
    '  method() { return `} ${{ /** Inner. */ b: `{` }.b} {`; }',
    '  /** Named as a modifier. */ @ReadOnly @Bit(1, 0) readonly set!: boolean',
    "  /** Quoted. */ // a remark's quote",
    "  @Bit(1, 1) accessor 'low-power'!: boolean;",
    '  /**/ /* Plain. */ @Bit(1, 2) bare!: boolean;',
    '}',
  ].join('\n');
  expect(read(source)).toEqual([
    {
      name: 'default',
      summary: 'Two lines of Other, that and `a @Bit b`.',
      set: 'Named as a modifier.',
      'low-power': 'Quoted.',
    },
  ]);
});

test('only relative imports are listed', () => {
  const source = "import a from 'a'; export * from './b.js'; const c = require('../c'), d = './d';";
  expect(readComments(source).imports).toEqual(['./b.js', '../c']);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useWorkspace } from '../support/workspace';

const workspace = useWorkspace();

const MISTAKES = [
  ['@Bit(0, 0) a!: number', 'boolean'],
  ['@Bits(0, 0, 3) accessor b!: string', 'number'],
  ['@Bits(0, 0, 63, { bigint: true }) c!: number', 'bigint'],
  ['@Block(0, 4) d!: number[]', 'Uint8Array'],
  ['@Repeat(2, 1) @Bits(0, 0, 7) e!: number', 'FieldArray<number>'],
  ['@Repeat(2, 1) @Bits(0, 0, 7) f!: FieldArray<boolean>', 'FieldArray<number>'],
  ['@Repeat(2, 1) @Bits(0, 0, 7) g!: number[]', 'FieldArray<number>'],
  ['@Repeat(2, 1) @Block(0, 4) h!: FieldArray<number>', 'FieldArray<Uint8Array'],
];
const WRONG = `import { Bit, Bits, Block, Device, Repeat, type FieldArray } from 'chipreg';
export class Wrong extends Device {
${MISTAKES.map(([declaration]) => `${declaration};`).join('\n')}
}`;

/** The compiler's errors, each with its indented lines. */
function errorsOf(files, options, compiler) {
  try {
    workspace.tsc(files, options, compiler);
    return [];
  } catch (error) {
    return error.message
      .trim()
      .split(/\n(?=\S)/)
      .slice(1);
  }
}

describe.each(['typescript5', 'typescript', 'typescript7'])('%s', (compiler) => {
  test.each([true, false])(
    'takes good code, and names the right type in bad (legacy: %s)',
    (experimentalDecorators) => {
      const files = [
        workspace.write('checks.ts', readFileSync(join(__dirname, '../fixtures/everyday-type-checks.ts'))),
        workspace.write('wrappers.ts', readFileSync(join(__dirname, '../fixtures/wrapper-type-checks.ts'))),
        workspace.write('wrong.ts', WRONG),
      ];
      const errors = errorsOf(files, { experimentalDecorators, noEmit: true, types: ['node', 'jest'] }, compiler);
      expect(errors.filter((error) => !error.includes('wrong.ts('))).toEqual([]);
      expect(errors.map((error) => error.split('\n')[1])).toEqual(
        MISTAKES.map(([, type]) => expect.stringContaining(`PropertyMustBe<${type}`)),
      );
      expect(errors.filter((error) => error.split('\n').length > 4 || error.length > 700)).toEqual([]);
    },
  );
});

// The tests of the package's types. A compiler takes seconds to start, so one run of it checks all the fixtures.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useWorkspace } from '../support/workspace';

const FIXTURES = {
  basic: ['type-checks.ts'],
  state: ['state-type-checks.ts'],
  protocol: ['protocol-type-checks.ts', 'command-type-checks.ts'],
  everyday: ['everyday-type-checks.ts', 'wrapper-type-checks.ts'],
};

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

/** Declares the tests for one compiler, in both dialects of decorators. */
export function testTypesWith(compiler: string) {
  const workspace = useWorkspace();
  const files = [...Object.values(FIXTURES).flat(), 'wrong.ts'];
  for (const name of files)
    workspace.write(name, name === 'wrong.ts' ? WRONG : readFileSync(join(__dirname, '../fixtures', name)));

  describe.each([true, false])(`${compiler} (legacy: %s)`, (experimentalDecorators) => {
    /** The compiler's errors, each with its indented lines. */
    let errors: string[] = [];
    beforeAll(() => {
      try {
        workspace.tsc(files, { experimentalDecorators, noEmit: true, types: ['node', 'jest'] }, compiler);
      } catch (error) {
        errors = error.message
          .trim()
          .split(/\n(?=\S)/)
          .slice(1);
      }
    });
    const fileOf = (error: string) => files.find((name) => error.startsWith(`${name}(`));
    /** An error that is in none of the files counts against each of them. */
    const errorsIn = (names: string[]) => errors.filter((error) => [undefined, ...names].includes(fileOf(error)));

    test('accepts what fits and refuses what does not', () => expect(errorsIn(FIXTURES.basic)).toEqual([]));

    test('types guards, limits, scales and switches', () => expect(errorsIn(FIXTURES.state)).toEqual([]));

    test('types commands, memories, packets, records and wires', () => expect(errorsIn(FIXTURES.protocol)).toEqual([]));

    // This also shows that the compiler got as far as checking types.
    test('takes good code, and names the right type in bad', () => {
      expect(errorsIn(FIXTURES.everyday)).toEqual([]);
      const refusals = errorsIn(['wrong.ts']);
      expect(refusals.map((error) => error.split('\n')[1])).toEqual(
        MISTAKES.map(([, type]) => expect.stringContaining(`PropertyMustBe<${type}`)),
      );
      expect(refusals.filter((error) => error.split('\n').length > 4 || error.length > 700)).toEqual([]);
    });
  });
}

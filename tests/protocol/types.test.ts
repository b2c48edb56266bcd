import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useWorkspace } from '../support/workspace';

const workspace = useWorkspace();

describe.each(['typescript5', 'typescript', 'typescript7'])('%s', (compiler) => {
  test.each([true, false])(
    'types commands, memories, packets, records and wires (legacy: %s)',
    (experimentalDecorators) => {
      const files = ['protocol-type-checks.ts', 'command-type-checks.ts'].map((name) =>
        workspace.write(name, readFileSync(join(__dirname, '../fixtures', name))),
      );
      expect(workspace.tsc(files, { experimentalDecorators, noEmit: true, types: ['node', 'jest'] }, compiler)).toBe(
        '',
      );
    },
  );
});

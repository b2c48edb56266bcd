import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useWorkspace } from '../support/workspace';

const workspace = useWorkspace();

describe.each(['typescript5', 'typescript', 'typescript7'])('%s', (compiler) => {
  test.each([true, false])('types commands, records, checksums and wires (legacy: %s)', (experimentalDecorators) => {
    const file = workspace.write('checks.ts', readFileSync(join(__dirname, '../fixtures/protocol-type-checks.ts')));
    expect(workspace.tsc([file], { experimentalDecorators, noEmit: true, types: ['node', 'jest'] }, compiler)).toBe('');
  });
});

// Boots the emulated kernel once, and runs the checks in guest/ against the built package; with --bench, the benchmark.
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { createWorkspace, ROOT } from '../support/workspace';

const workspace = createWorkspace();
try {
  // Compiled out here, since the guest's processor is emulated and slow.
  buildSync({
    entryPoints: [join(__dirname, 'guest', process.argv.includes('--bench') ? 'bench.ts' : 'all.ts')],
    outfile: join(workspace.path, 'guest.js'),
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: ['chipreg'],
    tsconfig: join(ROOT, 'tests/tsconfig.json'),
  });
  workspace.must('gcc', '-o', 'mcp2221', join(__dirname, 'mcp2221.c'));
  const { status } = workspace.run(join(__dirname, 'run'), ['node --test-reporter=spec guest.js'], {
    stdio: 'inherit',
  });
  process.exitCode = status ?? 1;
} finally {
  workspace.remove();
}

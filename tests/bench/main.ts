/** `npm run bench`: runs each benchmark in a process of its own, also after one has missed a limit. */
import { spawnSync } from 'node:child_process';

for (const file of ['tests/bench/cpu.ts', 'tests/soak/heap.ts', 'tests/bench/fifos.ts']) {
  const { status } = spawnSync(process.execPath, ['--import', 'tsx', '--expose-gc', file], {
    stdio: 'inherit',
    env: { ...process.env, TSX_TSCONFIG_PATH: 'tests/tsconfig.json' },
  });
  if (status !== 0) process.exitCode = 1;
}

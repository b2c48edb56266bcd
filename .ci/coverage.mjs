// Measures which lines of src the tests run, and writes coverage/index.html. Arguments go to Jest, to choose tests.
// Jest sees only what runs inside it. The command runs in child processes, from dist: Node records those, and c8 maps
// them back to the source.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import process from 'node:process';
import { Report } from 'c8';

const RAW = resolve('coverage/raw');
const JEST = `node_modules/jest/bin/jest.js --ignoreProjects toolchains qemu --no-watchman
  --coverage --coverageProvider=v8 --coverageReporters=json`.split(/\s+/);
const build = (...flags) => execFileSync(process.execPath, ['.ci/build.mjs', ...flags], { stdio: 'inherit' });

rmSync('coverage', { recursive: true, force: true });
build('--coverage');
try {
  const { status } = spawnSync(
    process.execPath,
    [...JEST, `--coverageDirectory=${RAW}/jest`, ...process.argv.slice(2)],
    {
      stdio: 'inherit',
      env: { ...process.env, NODE_V8_COVERAGE: `${RAW}/node` },
    },
  );
  process.exitCode = status ?? 1;
  await report();
} finally {
  rmSync(RAW, { recursive: true, force: true });
  // No source map may stay in dist, from where it could be packed.
  build();
}

async function report() {
  const c8 = Report({
    include: ['dist/**'],
    exclude: [],
    omitRelative: true,
    mergeAsync: true,
    tempDirectory: `${RAW}/node`,
    reportsDirectory: 'coverage',
    reporter: ['html'],
  });
  const coverage = await c8.getCoverageMapFromAllCoverageFiles();
  coverage.merge(JSON.parse(readFileSync(`${RAW}/jest/coverage-final.json`, 'utf8')));
  coverage.filter((file) => file.startsWith(resolve('src')));
  for (const file of coverage.files().sort()) {
    const measured = coverage.fileCoverageFor(file);
    // Jest and the build compile a file differently, so they agree on its lines, but not on its branches and functions.
    Object.assign(measured.data, { branchMap: {}, b: {}, fnMap: {}, f: {} });
    const missed = measured.getUncoveredLines().length;
    if (missed > 0) process.stdout.write(`${String(missed).padStart(5)} lines not run in ${relative('.', file)}\n`);
  }
  await c8.run();
  const { covered, total, pct } = coverage.getCoverageSummary().lines;
  process.stdout.write(`${covered} of ${total} lines were run (${pct}%). See coverage/index.html.\n`);
}

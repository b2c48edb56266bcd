/** The released commits, as files and as builds. Both come from git history, so that no copy can drift. */
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, tool } from '../support/workspace';

/** Oldest first. */
export const RELEASES = ['1246acd', 'e11ffea'];

/** What `chipreg` and its subpaths lead to, below `src` or `dist`. */
export const ENTRIES = ['index', 'testing/index', 'jest/index', 'vitest/index', 'drivers/index'];

export const isInHistory = (release: string) =>
  spawnSync('git', ['cat-file', '-e', `${release}^{commit}`], { cwd: ROOT }).status === 0;

/** Runs a job on a scratch copy of a release, which uses today's installed tools. */
export function withCheckout<T>(release: string, job: (folder: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), `chipreg-${release}-`));
  try {
    const input = execFileSync('git', ['archive', release], { cwd: ROOT, maxBuffer: 2 ** 28 });
    execFileSync('tar', ['-x', '-C', folder], { input });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    return job(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The folder of a release's package, built by its own script. It is kept until the next `npm ci`. */
export function buildOf(release: string): string {
  const kept = tool(`.cache/chipreg/${release}`);
  if (existsSync(kept)) return kept;
  withCheckout(release, (folder) => {
    execFileSync('npm', ['run', '--silent', 'build'], { cwd: folder, stdio: 'inherit' });
    // An interrupted copy must not pass for a build.
    const draft = `${kept}.${process.pid}`;
    mkdirSync(draft, { recursive: true });
    for (const name of ['dist', 'package.json']) cpSync(join(folder, name), join(draft, name), { recursive: true });
    renameSync(draft, kept);
  });
  return kept;
}

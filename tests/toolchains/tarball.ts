import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createWorkspace, ROOT, useWorkspace } from '../support/workspace';

type Workspace = ReturnType<typeof createWorkspace>;

/** Packs the built package into a folder. It packs a copy, since `prepare` would rebuild dist under the other tests. */
function pack(destination: string): string {
  const { scripts, ...manifest } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const staging = createWorkspace(false);
  try {
    for (const name of [...manifest.files, 'README.md', 'LICENSE'])
      cpSync(join(ROOT, name), join(staging.path, name), { recursive: true });
    staging.write('package.json', { ...manifest, scripts: { ...scripts, prepare: undefined } });
    staging.must('npm', 'pack', '--pack-destination', destination);
  } finally {
    staging.remove();
  }
  return join(destination, `chipreg-${manifest.version}.tgz`);
}

/** What a scratch project has beside chipreg. */
export interface Installation {
  /** Other packages, each with its exact version. */
  packages?: string[];
  /** Flags for `npm install`. `--omit=optional` leaves out the native modules, and also most tools' binaries. */
  flags?: string[];
  /** Members of its package.json. */
  manifest?: object;
}

/** Installs the packed package in a workspace that is not linked. Run `npm run build` first. */
export function installTarball(project: Workspace, { packages = [], flags = [], manifest }: Installation = {}): void {
  project.write('package.json', { private: true, ...manifest });
  project.must(
    'npm',
    'install',
    pack(project.path),
    ...packages,
    ...flags,
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
  );
}

/** A project outside the checkout that has installed the packed package. It lasts for one file or `describe`. */
export function useTarball(installation?: Installation): Workspace {
  const project = useWorkspace(false);
  beforeAll(() => installTarball(project, installation));
  return project;
}

import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const ROOT = join(__dirname, '../..');
export const tool = (path: string) => join(ROOT, 'node_modules', path);

/** A scratch project outside the checkout. With `linked`, it sees the built package and this project's tools. */
export function createWorkspace(linked = true) {
  const path = mkdtempSync(join(tmpdir(), 'chipreg-'));
  if (linked) {
    mkdirSync(join(path, 'node_modules'));
    symlinkSync(ROOT, join(path, 'node_modules/chipreg'));
    for (const name of ['@types', '@jest']) symlinkSync(tool(name), join(path, 'node_modules', name));
  }
  const run = (command: string, args: string[], options: SpawnSyncOptions = {}) => {
    const result = spawnSync(command, args, { cwd: path, maxBuffer: 2 ** 28, ...options, encoding: 'utf8' });
    if (result.error) throw result.error;
    return { status: result.status, stdout: result.stdout, stderr: result.stderr };
  };
  /** Runs a command that must succeed, and returns its output. */
  const must = (command: string, ...args: string[]) => {
    const { status, stdout, stderr } = run(command, args);
    if (status !== 0) throw new Error(`${command} ${args.join(' ')} gave ${status}:\n${stdout}${stderr}`);
    return stdout;
  };
  const write = (name: string, content: string | Uint8Array | object) => {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    const isData = typeof content === 'string' || ArrayBuffer.isView(content);
    writeFileSync(join(path, name), isData ? (content as string) : JSON.stringify(content));
    return join(path, name);
  };
  /** Compiles files under `--strict`, and throws on any error. */
  const tsc = (files: string[], options: object = {}, compiler = 'typescript') => {
    const compilerOptions = { strict: true, target: 'ES2022', module: 'Node16', types: ['node'], skipLibCheck: true };
    write('tsconfig.json', { compilerOptions: { ...compilerOptions, rootDir: '.', ...options }, files });
    return must(process.execPath, tool(`${compiler}/bin/tsc`), '-p', '.');
  };
  const node = (...args: string[]) => must(process.execPath, ...args);
  return { path, run, must, node, write, tsc, remove: () => rmSync(path, { recursive: true, force: true }) };
}

/** A workspace that lasts for one test file. */
export function useWorkspace(linked = true) {
  const workspace = createWorkspace(linked);
  afterAll(workspace.remove);
  return workspace;
}

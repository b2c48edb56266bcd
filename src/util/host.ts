/**
 * The only way from the library to Node's modules. Nothing here is an import or a literal `require`, so a bundler has
 * nothing to resolve, for a browser or for a board, and each module loads on first use.
 */
import type * as AsyncHooks from 'node:async_hooks';
import type * as Fs from 'node:fs';
import type * as Module from 'node:module';
import type * as Os from 'node:os';
import type * as Util from 'node:util';

interface Builtins {
  async_hooks: typeof AsyncHooks;
  fs: typeof Fs;
  module: typeof Module;
  os: typeof Os;
  util: typeof Util;
}

type Require = (name: string) => unknown;

/** Node's `process`, or Bun's or Deno's. A browser has none. */
const hostProcess = (globalThis as { process?: Partial<NodeJS.Process> }).process;

/** This file's own `require`, through which a test runner's mocks apply. A bundle has none. */
const ownRequire: Require | undefined =
  typeof module === 'object' && typeof module.require === 'function'
    ? (name) => module.require(name) as unknown
    : undefined;

const loaded = new Map<string, unknown>();

/** One of Node's modules, or `undefined` where there is no Node. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  if (!loaded.has(name)) {
    const id = `node:${name}`;
    // Before 20.16 there is no getBuiltinModule, and a CommonJS bundle has only its main module.
    const load: Require | undefined = hostProcess?.versions?.node
      ? (ownRequire ??
        hostProcess.getBuiltinModule?.bind(hostProcess) ??
        hostProcess.mainModule?.require.bind(hostProcess.mainModule))
      : undefined;
    loaded.set(name, load?.(id));
  }
  return loaded.get(name) as Builtins[Name] | undefined;
}

/** The file of the bundle that chipreg is part of, if it is. */
export function bundlePath(): string | undefined {
  if (ownRequire) return undefined;
  return typeof __filename === 'string' ? __filename : hostProcess?.argv?.[1];
}

/** Loads a package from where chipreg is installed, or from beside the bundle that it is part of. */
export function requirePackage(name: string): unknown {
  if (ownRequire) return ownRequire(name);
  const from = bundlePath() ?? `${hostProcess!.cwd!()}/`;
  return builtin('module')!.createRequire(builtin('fs')!.realpathSync(from))(name);
}

/** Tells of a problem that must not end a transfer. */
export function warn(message: string): void {
  if (hostProcess?.emitWarning) hostProcess.emitWarning(message);
  else console.warn(message);
}

/**
 * The only way from the library to Node's modules. Nothing here is an import or a literal `require`, so a bundler has
 * nothing to resolve, for a browser or for a board, and each module loads on first use.
 */
import type * as AsyncHooks from 'node:async_hooks';
import type * as Fs from 'node:fs';
import type * as Module from 'node:module';
import type * as Os from 'node:os';
import type * as Url from 'node:url';
import type * as Util from 'node:util';

interface Builtins {
  async_hooks: typeof AsyncHooks;
  fs: typeof Fs;
  module: typeof Module;
  os: typeof Os;
  url: typeof Url;
  util: typeof Util;
}

type Require = (name: string) => unknown;

/** Node's `process`, or Bun's or Deno's. A browser has none. */
const hostProcess = (globalThis as { process?: Partial<NodeJS.Process> }).process;

// `module` gets another name, since bundlers rewrite `module.require` into a stub that throws.
const ownModule = typeof module === 'object' ? module : undefined;

/** This file's own `require`, through which a test runner's mocks apply. A bundle has none. */
const ownRequire: Require | undefined =
  typeof ownModule?.require === 'function' ? (name) => ownModule.require(name) as unknown : undefined;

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

/** The file that holds this code. An ES module has no `__filename`, and may not be the script that was started. */
function ownFile(): string | undefined {
  const saved = Object.getOwnPropertyDescriptors(Error);
  try {
    Object.assign(Error, { stackTraceLimit: 1, prepareStackTrace: (_: Error, sites: unknown) => sites });
    const file = (new Error().stack as unknown as NodeJS.CallSite[])[0]?.getFileName() ?? undefined;
    return file?.startsWith('file:') ? builtin('url')!.fileURLToPath(file) : file;
  } catch {
    // Error is frozen under --frozen-intrinsics.
    return undefined;
  } finally {
    Reflect.set(Error, 'stackTraceLimit', saved.stackTraceLimit.value);
    Reflect.set(Error, 'prepareStackTrace', saved.prepareStackTrace?.value);
  }
}

/** The real path of the bundle that chipreg is part of, if it is. */
export function bundlePath(): string | undefined {
  const fs = builtin('fs');
  if (ownRequire || !fs) return undefined;
  const candidates = [typeof __filename === 'string' ? __filename : undefined, ownFile(), hostProcess?.argv?.[1]];
  const file = candidates.find((path) => path && fs.existsSync(path));
  return file && fs.realpathSync(file);
}

/** Loads a package from where chipreg is installed, or from beside the bundle that it is part of. */
export function requirePackage(name: string): unknown {
  if (ownRequire) return ownRequire(name);
  return builtin('module')!.createRequire(bundlePath() ?? `${hostProcess!.cwd!()}/`)(name);
}

/** Tells of a problem that must not end a transfer. */
export function warn(message: string): void {
  if (hostProcess?.emitWarning) hostProcess.emitWarning(message);
  else console.warn(message);
}

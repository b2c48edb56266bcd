/** Turns the `<driver>` argument into a class: a shipped driver, or an export of the user's module. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import * as shipped from '../../drivers';
import { Device, type DeviceClass } from '../../index';
import type { MockChip } from '../../testing';
import { attempt } from '../../util/attempt';
import { list, messageOf } from '../../util/format';
import { UsageError } from '../../util/usage-error';

/** The options that go with a `<driver>` argument. */
export interface DriverOptions {
  readonly class?: string;
}

type Simulator = (chip: MockChip) => unknown;

const simulators = new WeakMap<DeviceClass, Simulator | undefined>();

/** The function `simulate` that a loaded driver's module exports. */
export function simulatorOf(driver: DeviceClass): Simulator | undefined {
  return simulators.get(driver);
}

/** Adds the `<driver>` argument and its option. */
export function takesDriver(command: Command): Command {
  return command
    .argument('<driver>', `a .js or .ts module of yours, or one of: ${Object.keys(shipped).join(', ')}`)
    .option('--class <name>', 'the export to use, where the module has several drivers');
}

/** Uses the tsx of the user's project, or else one installed beside chipreg. */
async function enableTypeScript(path: string): Promise<void> {
  for (const from of [path, __filename]) {
    const loader = attempt(() => createRequire(from).resolve('tsx'));
    if (!loader) continue;
    // What `node --import tsx` does: it hooks both module systems.
    await import(pathToFileURL(loader).href);
    return;
  }
  throw new UsageError(
    'A TypeScript driver needs tsx: npm install --save-dev tsx. Or compile it, and give the .js file.',
  );
}

async function exportsOf(path: string): Promise<[string, unknown][]> {
  if (/\.[cm]?tsx?$/.test(path)) await enableTypeScript(path);
  let loaded: Record<string, unknown>;
  try {
    loaded = (await import(pathToFileURL(path).href)) as Record<string, unknown>;
  } catch (error) {
    throw new UsageError(`Cannot load ${path}: ${messageOf(error).replace(/\s*\n\s*/g, ' ')}`);
  }
  // A CommonJS module's exports arrive under `default`.
  const inner = typeof loaded.default === 'object' ? loaded.default : undefined;
  return [...Object.entries(loaded), ...Object.entries<unknown>((inner ?? {}) as Record<string, unknown>)];
}

/** Finds a shipped driver by name, or loads a user's module and picks its driver. */
export async function loadDriver(reference: string, options: DriverOptions): Promise<DeviceClass> {
  const simplified = reference.toLowerCase().replace(/[-_]/g, '');
  const [, named] = Object.entries(shipped).find(([name]) => name.toLowerCase() === simplified) ?? [];
  if (named) return named;
  if (!existsSync(reference)) {
    throw new UsageError(`${reference} is neither a file nor a shipped driver (${list(Object.keys(shipped))}).`);
  }

  const classes = (await exportsOf(resolve(reference))).filter(
    (entry): entry is [string, DeviceClass] => typeof entry[1] === 'function',
  );
  const drivers = classes.filter(([, value]) => value.prototype instanceof Device);
  if (drivers.length === 0) {
    const isForeign = classes.some(([, value]) => 'readFields' in Object(value.prototype));
    throw new UsageError(
      isForeign
        ? `${reference} uses another copy of chipreg. Run that project's own: npx chipreg.`
        : `${reference} exports no class that extends Device. Export your driver.`,
    );
  }
  const matching = drivers.filter(
    ([name, value]) => options.class === undefined || [name, value.name].includes(options.class),
  );
  if (new Set(matching.map(([, value]) => value)).size === 1) {
    const [, driver] = matching[0]!;
    simulators.set(driver, classes.find(([name]) => name === 'simulate')?.[1] as Simulator | undefined);
    return driver;
  }
  const names = list(new Set(drivers.map(([, value]) => value.name)));
  throw new UsageError(`Choose a driver from ${reference} with --class. It has: ${names}.`);
}

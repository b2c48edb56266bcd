import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import type { Check } from './check';
import { ENTRIES } from './history';

/** Loads an entry point of the package in a folder, through its `exports`, as a user's program does. */
export const load = (folder: string, entry: string) =>
  createRequire(join(folder, 'package.json'))(join('chipreg', entry, '..'));

function exportsOf(folder: string, entry: string): string[] {
  const path = join(folder, 'dist', `${entry}.d.ts`);
  if (!existsSync(path)) return [];
  const program = ts.createProgram([path], { module: ts.ModuleKind.Node16, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const declared = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)!)!);
  // These two register matchers as they load, so only a test runner can load them.
  const values = /^(jest|vitest)/.test(entry) ? [] : Object.keys(load(folder, entry));
  return [...declared.map(({ name }) => `the declaration of ${name}`), ...values.map((name) => `the value ${name}`)];
}

/** Every name that a release exports is still exported. */
export function compareExports(released: string, today: string): Check[] {
  return ENTRIES.flatMap((entry) => {
    const present = new Set(exportsOf(today, entry));
    return exportsOf(released, entry).map((name) => ({
      name: `exports: ${entry} has ${name}`,
      difference: present.has(name) ? undefined : 'It is gone.',
    }));
  });
}

/**
 * Finds the TSDoc of a driver's class and properties for `chipreg map`. Comments do not exist at run time, so they are
 * read from its source or declaration files.
 */
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import * as shipped from '../../drivers';
import { Device, type DeviceClass } from '../../index';
import { lineageOf as declaredLineageOf } from '../../map/declarations';
import { messageOf } from '../../util/format';
import { decodeMarked, readLimited } from '../../util/text-file';
import { report } from '../terminal/output';
import { readComments, type ClassComments, type ModuleComments } from './doc-comments';

/** What the TSDoc of a driver says of it, and of each property, its own or inherited. */
export interface Descriptions extends Omit<ClassComments, 'name'> {
  /**
   * The properties that the user's own classes mark with `@NotKept`. Those of shipped drivers are left out, since
   * scripts parse their maps, and a new mark would change that text.
   */
  readonly notKept: ReadonlySet<string>;
}

const MAX_FILES = 200;
const MAX_FILE_MIB = 8;

/** A class and its ancestors below `Device`. */
function lineageOf(driver: DeviceClass): DeviceClass[] {
  return driver.prototype instanceof Device ? [driver, ...lineageOf(Object.getPrototypeOf(driver) as DeviceClass)] : [];
}

/** A map is of use without descriptions, so a file that cannot be read only gets a note. */
function commentsIn(file: string): ModuleComments {
  try {
    return readComments(decodeMarked(readLimited(file, MAX_FILE_MIB)));
  } catch (error) {
    report('note', `The comments of ${file} are left out. ${messageOf(error)}`);
    return { classes: [], imports: [] };
  }
}

/** The file that has a module's comments: its declarations, its source, or else itself. */
function commentedFile(path: string): string | undefined {
  const [, stem = path, kind = ''] = /^(.*)\.([cm]?)jsx?$/.exec(path) ?? [];
  const stems = /\.[cm]?tsx?$/.test(path) ? [] : [stem, join(path, 'index')];
  const candidates = stems.flatMap((start) => [`.d.${kind}ts`, `.${kind}ts`, `.${kind}js`].map((end) => start + end));
  const file = [...candidates, path].find((candidate) => existsSync(candidate) && statSync(candidate).isFile());
  return file && realpathSync(file);
}

/** The classes of a module, and then those of each module that its relative imports lead to. */
function classesFrom(path: string): ClassComments[][] {
  const files = new Set([commentedFile(realpathSync(path))]);
  const modules: ClassComments[][] = [];
  for (const file of files) {
    if (file === undefined || modules.length === MAX_FILES) continue;
    const { classes, imports } = commentsIn(file);
    modules.push([...classes]);
    for (const imported of imports) files.add(commentedFile(resolve(dirname(file), imported)));
  }
  return modules;
}

function shippedClasses(): ClassComments[] {
  // The built command is one folder deep, and this source file two.
  const folder = ['../drivers', '../../drivers'].map((path) => join(__dirname, path)).find(existsSync);
  const files = folder ? readdirSync(folder).map((name) => join(folder, name)) : [];
  return files.filter((file) => file.endsWith('.ts')).flatMap((file) => commentsIn(file).classes);
}

/** Collects a driver's comments. `reference` is the path of its module, or a shipped driver's name. */
export function descriptionsOf(driver: DeviceClass, reference: string): Descriptions {
  const ours = new Set(Object.values(shipped).flatMap(lineageOf));
  const lineage = lineageOf(driver);
  const ourClasses = lineage.some((ancestor) => ours.has(ancestor)) ? shippedClasses() : [];
  const [entry = [], ...imported] = ours.has(driver) ? [] : classesFrom(reference);
  const found = new Set<ClassComments | undefined>();
  const comments = lineage.map((ancestor) => {
    // Compilers name a nameless default export `default_1` or `file_default`.
    const name = /(^|_)default(_\d+)?$/.test(ancestor.name) ? 'default' : ancestor.name;
    const matches = (ours.has(ancestor) ? [ourClasses] : [entry, imported.flat()])
      .map((classes) => classes.filter((candidate) => candidate.name === name && !found.has(candidate)))
      .find(({ length }) => length > 0);
    // Of two classes with one name either may be meant, and no description is better than another chip's.
    const match = matches?.length === 1 ? matches[0] : undefined;
    found.add(match);
    return match;
  });
  const declared = declaredLineageOf(driver)
    .filter(({ owner }) => !ours.has(owner as DeviceClass))
    .flatMap(({ declarations }) => declarations.flatMap(({ properties }) => [...properties.values()]));
  return {
    notKept: new Set(declared.filter(({ modifiers }) => modifiers.has('notKept')).map(({ name }) => name)),
    summary: comments[0]?.summary,
    members: new Map(comments.reverse().flatMap((match) => [...(match?.members ?? [])])),
  };
}

/** `npm run test:releases`: holds today's build to each released commit. docs/verification.md describes it. */
import { parseArgs } from 'node:util';
import { ROOT } from '../support/workspace';
import { ACCEPTED } from './accepted';
import type { Check } from './check';
import { comparePrograms } from './compare-programs';
import { compareExports } from './exports';
import { buildOf, isInHistory, RELEASES } from './history';
import { runOwnTests } from './own-tests';
import { judge, partOf } from './verdict';

const PROGRAMS = 2000;
const MOST_SHOWN = 20;
const USAGE = `Usage: npm run test:releases -- [--release ${RELEASES.join('|')}] [--seed N] [PART...]
A PART is "exports", "programs", or some of a test file's path, such as "bus/i2c". --seed runs one random program.`;

function stop(message: string): never {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  try {
    return parseArgs({ options: { release: { type: 'string' }, seed: { type: 'string' } }, allowPositionals: true });
  } catch (error) {
    stop(`${(error as Error).message}\n${USAGE}`);
  }
}

function printPassedOver(checks: Check[]) {
  const counts = new Map<string, number>();
  for (const { name, passedOver } of checks.filter(({ passedOver }) => passedOver)) {
    const all = checks.filter((other) => partOf(other.name) === partOf(name)).length;
    const line = `${name.endsWith(': every test') ? 'file' : `of ${all}`}, ${partOf(name)}: ${passedOver}`;
    counts.set(line, (counts.get(line) ?? 0) + 1);
  }
  for (const [line, count] of counts) console.log(`  Passed over ${count} ${line}`);
}

async function main() {
  const { values, positionals } = readArguments();
  const releases = RELEASES.filter((release) => release === (values.release ?? release));
  if (releases.length === 0 || !/^[1-9]\d*$/.test(values.seed ?? '1')) stop(USAGE);
  const missing = releases.filter((release) => !isInHistory(release));
  if (missing.length > 0)
    stop(`The git history lacks ${missing.join(' and ')}. Use a whole clone, or run git fetch --unshallow.`);
  const parts = values.seed ? ['programs'] : positionals;
  const isWanted = (part: string) => parts.length === 0 || parts.some((wanted) => part.includes(wanted));
  const seeds = values.seed ? [Number(values.seed)] : Array.from({ length: PROGRAMS }, (_, i) => i + 1);

  let compared = 0;
  for (const release of releases) {
    console.log(`Release ${release}`);
    const checks = [
      ...(isWanted('exports') ? compareExports(buildOf(release), ROOT) : []),
      ...(isWanted('programs') ? await comparePrograms(release, buildOf(release), ROOT, seeds) : []),
      ...runOwnTests(release, isWanted),
    ];
    const accepted = ACCEPTED.filter(({ releases }) => releases.includes(release));
    const { failures, explained } = judge(checks, accepted, (part) => !values.seed && isWanted(part));
    printPassedOver(checks);
    for (const { reason, count } of explained) if (count > 0) console.log(`  Accepted ${count}. ${reason}`);
    failures.forEach((text, i) => console.log(`FAIL ${i < MOST_SHOWN ? `${text}\n` : text.split('\n')[0]}`));
    const agreeing = checks.filter(({ difference, passedOver }) => difference === undefined && !passedOver);
    const tally = ['tests', 'exports', 'programs', 'recordings'].map((kind) => {
      const isOfKind = ({ name }: Check) => (partOf(name).endsWith('.ts') ? 'tests' : partOf(name)) === kind;
      return `${agreeing.filter(isOfKind).length} ${kind}`;
    });
    console.log(`  As released: ${tally.join(', ')}. Failures: ${failures.length}.`);
    if (failures.length > 0) process.exitCode = 1;
    compared += checks.filter(({ passedOver }) => !passedOver).length;
  }
  if (compared === 0) stop(`Nothing was compared.\n${USAGE}`);
}

void main();

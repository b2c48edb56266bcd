/** Holds a release's checks against the accepted differences. */
import type { Accepted } from './accepted';
import type { Check } from './check';
import { factsOf } from './divergence';

/** The part of the run that a check belongs to: a test file, `exports`, `programs` or `recordings`. */
export const partOf = (name: string) => name.slice(0, name.indexOf(':'));

function explains({ tests, programs, stillReplays }: Accepted, { name, divergence }: Check): boolean {
  if (!divergence) return !!tests?.includes(name);
  return !(stillReplays && partOf(name) === 'recordings') && !!programs?.(factsOf(divergence));
}

/** What fails the run, and what each entry explains. An entry is held to differ only in the parts that ran whole. */
export function judge(checks: Check[], accepted: Accepted[], ranWhole: (part: string) => boolean) {
  const differing = checks.filter(({ difference }) => difference !== undefined);
  const failures = differing
    .filter((check) => !accepted.some((entry) => explains(entry, check)))
    .map(({ name, difference }) => `${name}\n${difference}`);
  const explained = accepted.map((entry) => {
    const reason = 'corrects' in entry ? `Corrected: ${entry.corrects}` : `Upgrade step: ${entry.upgrade}`;
    const found = differing.filter((check) => explains(entry, check)).map(({ name }) => name);
    const stale = (entry.tests ?? []).filter((name) => ranWhole(partOf(name)) && !found.includes(name));
    if (entry.programs && ranWhole('programs') && !found.some((name) => partOf(name) === 'programs'))
      stale.push('programs');
    if (!entry.programs && !entry.tests?.length) stale.push('An entry names no test');
    failures.push(...stale.map((name) => `${name}\nIt no longer differs. Take it out of accepted.ts. ${reason}`));
    return { reason, count: found.length };
  });
  return { failures, explained };
}

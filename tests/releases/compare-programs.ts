/** Runs random programs on a release's build and on today's, and replays the release's recordings today. */
import { benchOf } from './benches';
import type { Check } from './check';
import type { Divergence } from './divergence';
import { load } from './exports';
import { randomProgram, type Program } from './random-program';
import { runProgram, show, type Step } from './run-program';

const sourceOf = (value: any): string => {
  if (Array.isArray(value)) return `[${value.map(sourceOf).join(', ')}]`;
  return value?.call ? `${value.call}(${value.args.map(sourceOf).join(', ')})` : show(value);
};

function describe({ program: { classes, calls, retries, onMock }, at, released, today }: Divergence): string {
  const result = ({ traffic, outcome }: Step) => `${outcome}  [${traffic.join(', ')}]`;
  const actions = [`new, on ${onMock ? 'MockBus' : 'memory'}${retries ? ', withRetry' : ''}`, ...calls.map(sourceOf)];
  return [
    ...classes.flatMap(({ chip, fields }) => [
      `@Chip(${show(chip)})`,
      ...Object.entries(fields).map(([name, decorators]) => `  ${name}: ${decorators.map(sourceOf).join(' ')}`),
    ]),
    ...released.slice(0, at).map((step, i) => `${actions[i]} -> ${result(step)}`),
    actions[at],
    `  released: ${result(released[at])}`,
    `  today:    ${result(today[at])}`,
  ].join('\n');
}

async function replay(folder: string, program: Program, recording: string) {
  const script = new (load(folder, 'testing/index').ScriptedBus)(JSON.parse(recording));
  const steps = await runProgram(load(folder, 'index'), program, () => ({ bus: script }));
  try {
    script.done();
    return { steps };
  } catch (error) {
    return { steps, complaint: String(error) };
  }
}

/** A replay gives the recorded outcomes. Where the release's own did not, as for a bad checksum, it may give the same. */
async function compareReplays(before: string, now: string, recording: string, runs: Divergence) {
  const { program, released, today } = runs;
  const { steps, complaint } = await replay(now, program, recording);
  const at = steps.findIndex(({ outcome }, i) => outcome !== released[i].outcome);
  if (at < 0 && !complaint) return {};
  const own = await replay(before, program, recording);
  if (show(own.steps) === show(steps) && !own.complaint === !complaint) return {};
  // A replay may get past the program's first difference, and is then judged by the step that stops it.
  const cause = at >= 0 && show(today[at]) !== show(released[at]) ? at : runs.at;
  return {
    difference: at < 0 ? complaint : describe({ program, at, released, today: steps }),
    divergence: cause < 0 ? undefined : { ...runs, at: cause },
  };
}

/** Two checks for each seed that the release can declare: the program, and then its recording. */
export async function comparePrograms(release: string, before: string, now: string, seeds: number[]) {
  const checks: Check[] = [];
  const { RecordingBus } = load(before, 'testing/index');
  for (const seed of seeds) {
    const program = randomProgram(release, seed);
    let recorder: unknown;
    const released = await runProgram(load(before, 'index'), program, (driver) => {
      const bench = benchOf(before, program, driver);
      return { ...bench, bus: (recorder = new RecordingBus(bench.bus)) };
    });
    const name = `programs: seed ${seed}`;
    if (released.length === 1) {
      checks.push({ name, passedOver: 'the release refuses the declaration' });
      continue;
    }
    const today = await runProgram(load(now, 'index'), program, (driver) => benchOf(now, program, driver));
    const at = today.findIndex((step, i) => show(step) !== show(released[i]));
    const divergence = at < 0 ? undefined : { program, at, released, today };
    checks.push({ name, divergence, difference: divergence && describe(divergence) });
    const replayed = await compareReplays(before, now, JSON.stringify(recorder), { program, at, released, today });
    checks.push({ name: `recordings: seed ${seed}`, ...replayed });
  }
  return checks;
}

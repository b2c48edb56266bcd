/** Runs random programs on a release's build and on today's, and replays the release's recordings today. */
import type { Check } from './check';
import type { Divergence } from './divergence';
import { load } from './exports';
import { randomProgram, type Program } from './random-program';
import { memoryBus, runProgram, show, type Step } from './run-program';

const sourceOf = (value: any): string => {
  if (Array.isArray(value)) return `[${value.map(sourceOf).join(', ')}]`;
  return value?.call ? `${value.call}(${value.args.map(sourceOf).join(', ')})` : show(value);
};

function describe({ program: { classes, calls, retries }, at, released, today }: Divergence): string {
  const result = ({ traffic, outcome }: Step) => `${outcome}  [${traffic.join(', ')}]`;
  const actions = [retries ? 'new, withRetry' : 'new', ...calls.map(sourceOf)];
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

async function replay(folder: string, program: Program, recording: string, released: Step[]) {
  const script = new (load(folder, 'testing/index').ScriptedBus)(JSON.parse(recording));
  const steps = await runProgram(load(folder, 'index'), program, script);
  const at = steps.findIndex(({ outcome }, i) => outcome !== released[i].outcome);
  if (at >= 0) return describe({ program, at, released, today: steps });
  try {
    script.done();
  } catch (error) {
    return String(error);
  }
}

/** Two checks for each seed that the release can declare: the program, and then its recording. */
export async function comparePrograms(release: string, before: string, now: string, seeds: number[]) {
  const checks: Check[] = [];
  const [oldCore, newCore, { RecordingBus }] = [
    load(before, 'index'),
    load(now, 'index'),
    load(before, 'testing/index'),
  ];
  for (const seed of seeds) {
    const program = randomProgram(release, seed);
    const [first, second] = [memoryBus(oldCore, program), memoryBus(newCore, program)];
    const recorder = new RecordingBus(first.bus);
    const released = await runProgram(oldCore, program, recorder, first.traffic, first.world);
    const name = `programs: seed ${seed}`;
    if (released.length === 1) {
      checks.push({ name, passedOver: 'the release refuses the declaration' });
      continue;
    }
    const today = await runProgram(newCore, program, second.bus, second.traffic, second.world);
    const at = today.findIndex((step, i) => show(step) !== show(released[i]));
    const divergence = at < 0 ? undefined : { program, at, released, today };
    checks.push({ name, divergence, difference: divergence && describe(divergence) });
    checks.push({
      name: `recordings: seed ${seed}`,
      divergence,
      difference: await replay(now, program, JSON.stringify(recorder), released),
    });
  }
  return checks;
}

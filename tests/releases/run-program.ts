/** Runs a program on one build. */
import { inspect } from 'node:util';
import type { Bench } from './benches';
import type { Call, Program } from './random-program';

/** What one call gave, and what it sent. */
export interface Step {
  readonly outcome: string;
  readonly traffic: string[];
}

export const show = (value: unknown) => inspect(value, { depth: 9, breakLength: Infinity, compact: true });

function evaluate(core: any, value: any): any {
  if (Array.isArray(value)) return value.map((item) => evaluate(core, item));
  return value?.call ? core[value.call](...evaluate(core, value.args)) : value;
}

function declare(core: any, { classes }: Program) {
  return classes.reduce((base: any, { chip, fields }) => {
    const driver = class Sensor extends base {};
    for (const [name, decorators] of Object.entries(fields))
      for (const one of decorators) (typeof one === 'string' ? core[one] : evaluate(core, one))(driver.prototype, name);
    core.Chip(Object.fromEntries(evaluate(core, Object.entries(chip))))(driver);
    return driver;
  }, core.Device);
}

function perform(device: any, [action, ...args]: Call) {
  if (action !== 'get' && action !== 'set') return device[action](...args);
  const [name, index] = args[0].split(/[[\]]/);
  const [owner, key] = index ? [device[name], index] : [device, name];
  return action === 'get' ? owner[key] : void (owner[key] = args[1]);
}

/** The steps of a program: its declaration, then each call. An error counts by its class and kind, not by its wording. */
export async function runProgram(core: any, program: Program, connect: (driver: any) => Bench) {
  const steps: Step[] = [];
  let [bench, device]: [Bench?, any?] = [];
  const step = async (action: () => unknown) => {
    const outcome = await (async () => show(await action()))().catch((error) =>
      ['throws', error.name, error.kind].join(' ').trim(),
    );
    steps.push({ outcome, traffic: bench?.takeTraffic?.() ?? [] });
  };
  await step(() => {
    const driver = declare(core, program);
    bench = connect(driver);
    device = new driver(program.retries ? core.withRetry(bench.bus) : bench.bus, 0x40);
  });
  for (const call of device ? program.calls : []) {
    const [action, ...args] = evaluate(core, call);
    const isOutside = ['fault', 'spoil', 'poke'].includes(action);
    await step(() => (isOutside ? bench![action]?.(...args) : perform(device, [action, ...args])));
  }
  return steps;
}

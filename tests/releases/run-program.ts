/** Runs a program on one build. The chip is plain memory of our own, so that a change to the mock cannot hide anything. */
import { inspect } from 'node:util';
import { hexOf, seeded } from '../support/bytes';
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
    core.Chip(chip)(driver);
    return driver;
  }, core.Device);
}

/** A bus with one chip on it, whose bytes depend only on the seed and on what was written. */
export function memoryBus(core: any, { seed, paged, classes: [{ chip }] }: Program) {
  const cells = new Map<number, number>();
  const traffic: string[] = [];
  let [page, faultIn, faultKind] = [0, -1, 'io'];
  const stride = { byte: 1, word: 2, register: 8 }[chip.addressing as string]!;
  const keyOf = (register: number, i: number) => {
    const at = register * stride + i;
    return paged.includes(Math.floor(at / stride)) ? at + 4096 * page : at;
  };
  const byteAt = (key: number) =>
    cells.get(key) ?? seeded(Math.imul(seed, 0x85ebca6b) ^ Math.imul(key + 1, 0x9e3779b1))(257) & 0xff;
  const note = (line: string) => {
    const fails = faultIn-- === 0;
    traffic.push(fails ? `${line} fails` : line);
    if (fails) throw new core.BusError(faultKind, 'An injected fault.');
  };
  const read = (_: number, register: number, length: number) => {
    note(`R ${hexOf([register])} x${length}`);
    return Uint8Array.from({ length }, (_, i) => (register === 0x7f ? page : byteAt(keyOf(register, i))));
  };
  const write = (_: number, register: number, data: Uint8Array) => {
    note(`W ${hexOf([register, ...data])}`);
    if (register === 0x7f) page = data.at(chip.byteOrder === 'big' ? -1 : 0)! & 3;
    else data.forEach((byte, i) => cells.set(keyOf(register, i), byte));
  };
  const bus = {
    read,
    write,
    readAsync: async (...args: Parameters<typeof read>) => read(...args),
    writeAsync: async (...args: Parameters<typeof write>) => write(...args),
  };
  const world = {
    fault: (after: number, kind: string) => void ([faultIn, faultKind] = [after, kind]),
    poke: (register: number, byte: number) => void cells.set(keyOf(register, 0), byte),
  };
  return { bus, traffic, world };
}

function perform(device: any, [action, ...args]: Call) {
  if (action !== 'get' && action !== 'set') return device[action](...args);
  const [name, index] = args[0].split(/[[\]]/);
  const [owner, key] = index ? [device[name], index] : [device, name];
  return action === 'get' ? owner[key] : void (owner[key] = args[1]);
}

/** The steps of a program: its declaration, then each call. An error counts by its class and kind, not by its wording. */
export async function runProgram(core: any, program: Program, bus: any, traffic: string[] = [], world?: object) {
  const steps: Step[] = [];
  const step = async (action: () => unknown) => {
    const outcome = await (async () => show(await action()))().catch((error) =>
      ['throws', error.name, error.kind].join(' ').trim(),
    );
    steps.push({ outcome, traffic: traffic.splice(0) });
  };
  let device: any;
  await step(() => {
    device = new (declare(core, program))(program.retries ? core.withRetry(bus) : bus, 0x40);
  });
  for (const call of device ? program.calls : []) {
    const [action, ...args] = call;
    const isOutside = action === 'fault' || action === 'poke';
    await step(() => (isOutside ? world?.[action](...args) : perform(device, evaluate(core, call))));
  }
  return steps;
}

/** The steps of `call` and `watch`. Parsing one checks all that can be checked without running the driver. */
import { layoutOf } from '../../device/describe-device';
import { isSyncBus } from '../../bus/bus';
import { BusError, describeDevice, type DeviceClass } from '../../index';
import { count, list, messageOf } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { checkWrites, parseWrites } from './assignments';
import { commandCall, memoryCall } from './call-steps';
import type { AnyDevice, ConnectionOptions } from '../connection/connect';
import { hasField, parseArgument } from '../text/field-text';
import { membersOf, type ClassMember } from './members';

/** One thing to do on a device. */
export interface Step {
  readonly name: string;
  /** The name with its arguments, such as `measure(0)`. */
  readonly label: string;
  /** Whether it runs the driver's own code, which needs the driver's constructor. */
  readonly needsConstructor: boolean;
  /** A likely cause, should it fail. */
  readonly hint?: string;
  /** What its writes of whole registers do besides storing bits. */
  readonly notes?: readonly string[];
  run(device: AnyDevice): unknown;
}

const labelOf = (name: string, words: readonly string[]): string =>
  words.length > 0 ? `${name}(${words.join(', ')})` : name;

function refuseMemory(name: string): never {
  throw new UsageError(
    `${name} is a memory, and has no single value. Use ${name}.read OFFSET LENGTH or ${name}.write OFFSET hex:BYTES.`,
  );
}

function memberStep(name: string, member: ClassMember, words: readonly string[]): Step {
  if (member.kind === 'memory') refuseMemory(name);
  if (member.kind !== 'method' && words.length > 0)
    throw new UsageError(`${name} takes no arguments, but got ${words[0]}. Put then between two steps.`);
  if (member.kind === 'accessor' && !member.canGet) throw new UsageError(`${name} can only be set: ${name}=value.`);
  words.forEach(parseArgument);
  return {
    name,
    label: labelOf(name, words),
    needsConstructor: true,
    // A function's length counts optional arguments too, so too few are only a hint for when it fails.
    ...(member.kind === 'method' &&
      words.length < member.argumentCount && {
        hint: `It declares ${count(member.argumentCount, 'argument')}, and got ${words.length}.`,
      }),
    // Parsed anew, so that `now` is the time of the call and no call sees what another did to its arguments.
    run: (device) =>
      member.kind === 'accessor'
        ? device[name]
        : (device[name] as (...all: unknown[]) => unknown)(...words.map(parseArgument)),
  };
}

function assignmentStep(driver: DeviceClass, words: readonly string[], options: ConnectionOptions): Step {
  const [, name = '', text = ''] = /^([^=]+)=(.+)$/s.exec(words[0]!) ?? [];
  const member = membersOf(driver).get(name);
  const label = words.join(' ');
  if (member?.kind === 'memory') refuseMemory(name);
  if (member?.kind === 'accessor') {
    if (!member.canSet) throw new UsageError(`${name} has no setter.`);
    if (words.length > 1) throw new UsageError(`Put then between ${words[0]} and ${words[1]}.`);
    const value = parseArgument(text);
    return { name: label, label, needsConstructor: true, run: (device) => void (device[name] = value) };
  }
  const writes = parseWrites(driver, words);
  checkWrites(driver, options, writes);
  return {
    name: label,
    label,
    needsConstructor: false,
    notes: writes.flatMap(({ notes = [] }) => notes),
    async run(device) {
      for (const write of writes) await (isSyncBus(device.bus) ? write.run(device) : write.runAsync(device));
    },
  };
}

/** A step from its words: a method, a command or a memory's access with its arguments, a getter, a field, or assignments. */
export function parseStep(driver: DeviceClass, words: readonly string[], options: ConnectionOptions): Step {
  const [name = '', ...rest] = words;
  if (name.includes('=')) return assignmentStep(driver, words, options);
  const map = describeDevice(driver);
  const members = membersOf(driver);
  const isName = (word: string): boolean => members.has(word) || hasField(map, word);
  const command = layoutOf(map).commands.get(name);
  // A name among the arguments is most likely a step without its `then`. But `name=value` may be a member of a
  // command's argument, even if a field has that name.
  const stray = rest.find((word) => isName(command?.args ? word : word.split('=')[0]!));
  if (stray !== undefined)
    throw new UsageError(`Put then before ${stray} to make it a step, or write '"${stray}"' to pass it as text.`);
  const member = members.get(name);
  const port = member?.kind === 'method' && member.port;
  const run = command ? commandCall(command, rest) : port && memoryCall(driver, port, rest, options);
  if (run) return { name, label: labelOf(name, rest), needsConstructor: false, run };
  if (member) return memberStep(name, member, rest);
  if (!hasField(map, name)) {
    const known = members.size > 0 ? `It has: ${list(members.keys())}.` : 'It has only fields: use chipreg get.';
    throw new UsageError(`${map.name} has no method, command or getter ${name}. ${known}`);
  }
  if (rest.length > 0)
    throw new UsageError(`${name} is a field, and takes no arguments. Set it as ${name}=${rest[0]}.`);
  const read = async (device: AnyDevice): Promise<unknown> =>
    (isSyncBus(device.bus) ? device.readFields(name) : await device.readFieldsAsync(name))[name];
  return { name, label: name, needsConstructor: false, run: read };
}

/** Runs a step, and waits for its result. What a driver throws is shown as a message, under the step's name. */
export async function runStep(step: Step, device: AnyDevice): Promise<unknown> {
  try {
    return await step.run(device);
  } catch (error) {
    const hint = step.hint && !(error instanceof BusError) ? ` (${step.hint})` : '';
    throw new UsageError(`${step.label} failed: ${messageOf(error)}${hint}`, { cause: error });
  }
}

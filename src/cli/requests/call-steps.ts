/** The steps that send a command, or move a memory's bytes. Their arguments have declared forms, and are checked when parsed. */
import { isSyncBus } from '../../bus/bus';
import type { DeviceClass, MemoryPort } from '../../index';
import type { Command } from '../../map/layout';
import { count, messageOf } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { checkWrites } from './assignments';
import type { AnyDevice, ConnectionOptions } from '../connection/connect';
import { parseArgument } from '../text/field-text';

type StepAction = (device: AnyDevice) => unknown;

const NAMED = /^([\p{L}_$][\p{L}\d_$]*)=(.+)$/su;

/** One value, or an object of `name=value` words. */
function argumentOf(name: string, words: readonly string[]): unknown {
  const pairs = words.map((word) => NAMED.exec(word)).filter((match) => match !== null);
  if (words.length === 1 && pairs.length === 0) return parseArgument(words[0]!);
  if (words.length === 0 || pairs.length < words.length)
    throw new UsageError(`${name} takes one argument: a value, JSON, or a name=value word for each of its members.`);
  const repeated = pairs.find(([, key], i) => pairs.findIndex((other) => other[1] === key) < i);
  if (repeated) throw new UsageError(`${name} got ${repeated[1]} twice. Keep one.`);
  return Object.fromEntries(pairs.map(([, key, text]) => [key!, parseArgument(text!)]));
}

/** Sends a command, and gives its reply. */
export function commandCall({ name, args, byteOrder }: Command, words: readonly string[]): StepAction {
  if (!args && words.length > 0)
    throw new UsageError(`${name} takes no arguments, but got ${words[0]}. Put then between two steps.`);
  const given = (): unknown[] => (args ? [argumentOf(name, words)] : []);
  for (const value of given()) {
    try {
      args!.encode!(value, byteOrder);
    } catch (error) {
      throw new UsageError(`${name} cannot take this argument. ${messageOf(error)}`);
    }
  }
  return (device) => (device[name] as (...all: unknown[]) => unknown)(...given());
}

/** Reads or writes a memory. */
export function memoryCall(
  driver: DeviceClass,
  { memory, op }: { readonly memory: string; readonly op: 'read' | 'write' },
  words: readonly string[],
  options: ConnectionOptions,
): StepAction {
  const [offset, second] = words.map(parseArgument);
  const isSecondRight =
    op === 'read' ? typeof second === 'number' : second instanceof Uint8Array || Array.isArray(second);
  if (words.length !== 2 || typeof offset !== 'number' || !isSecondRight) {
    const usage =
      op === 'read' ? `a length, as in ${memory}.read 0x10 4` : `bytes, as in ${memory}.write 0x10 hex:01ff`;
    throw new UsageError(
      `${memory}.${op} takes an offset and ${usage}. It got ${words.join(' ') || count(0, 'argument')}.`,
    );
  }
  const run: StepAction = (device) =>
    (device[memory] as MemoryPort)[isSyncBus(device.bus) ? op : (`${op}Async` as const)](offset, second as never);
  checkWrites(driver, options, [{ dependsOnChip: false, run }]);
  return run;
}

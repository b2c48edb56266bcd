import { DefinitionError } from '../../errors';
import { messageOf, printable } from '../../util/format';
import type { Condition, Target } from '../layout';

/** Rule: `@ValidWhen` names a plain, readable field and a value that it can hold. Returns the resolved condition. */
export function resolveCondition(
  declared: { field: string; value: unknown },
  targets: ReadonlyMap<string, Target>,
  context: { device: string; field: string },
): Condition {
  const refuse = (reason: string): never => {
    throw new DefinitionError(`@ValidWhen names ${printable(String(declared.field))}, ${reason}`, context);
  };
  const target = targets.get(declared.field);
  const field = target?.fields[0];
  if (!field || target.isList || field.traits.property === context.field)
    return refuse('which is no other field of this class.');
  const { access, effects, kind, conversion } = field.traits;
  if (access === 'write-only' || effects.includes('clearOnRead') || kind === 'block' || kind === 'fifo') {
    refuse('which is no plain readable value. Name a @Bit, @Bits or @Split field that is safe to read.');
  }
  try {
    return { field, value: conversion.decode(conversion.encode(declared.value)) };
  } catch (error) {
    return refuse(`but ${messageOf(error)}`);
  }
}

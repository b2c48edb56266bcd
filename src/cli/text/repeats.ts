/** Folds the elements of a `@Repeat` into ranges such as `channels[0..15]`, for `dump` and `map`. */
import type { FieldInfo, RegisterInfo } from '../../index';
import { hex } from '../../util/format';
import { groupBy, runsOf } from '../../util/group-by';

/** Fewer elements than this are clearer one by one. */
export const MIN_FOLDED = 3;

/** One part of a field. */
export interface Placement {
  readonly field: FieldInfo;
  /** Its place in the field's `parts`. */
  readonly part: number;
}

/** The parts of some fields, by their registers. */
export function placementsOf(fields: readonly FieldInfo[]): Map<RegisterInfo, Placement[]> {
  const all = fields.flatMap((field) => field.parts.map((_, part) => ({ field, part })));
  return groupBy(all, ({ field, part }) => field.parts[part]!.register);
}

/** A field's place in its `@Repeat`, if it has one. */
export function indexOf({ name, property }: FieldInfo): number | undefined {
  return name === property ? undefined : Number(name.slice(property.length + 1, -1));
}

/** Formats ascending indexes as `0..3, 8`. */
export function formatIndexes(indexes: readonly number[]): string {
  return runsOf(indexes, (index, last) => index === last + 1)
    .map((run) => (run.length < MIN_FOLDED ? run.join(', ') : `${run[0]}..${run.at(-1)}`))
    .join(', ');
}

/** Formats one address, or evenly spaced ones as `0x06..0x42, every 4`. */
export function formatAddresses(addresses: readonly number[]): string {
  const [first, second] = addresses as [number, number?];
  if (second === undefined) return hex(first);
  const stride = Math.abs(second - first);
  return `${hex(first)}..${hex(addresses.at(-1)!)}${stride === 1 ? '' : `, every ${stride}`}`;
}

/**
 * Groups the registers of a `@Repeat`, such as those of a PCA9685's 16 channels, so that they can share a line.
 * Registers go together if each holds one element of the same properties, those elements follow one another, and
 * `likenessOf` gives them the same text. A group takes the place of its first register, and every other register is a
 * group of its own.
 */
export function foldRegisters<T>(
  registers: readonly T[],
  placedIn: (register: T) => readonly Placement[],
  likenessOf: (register: T) => string,
): T[][] {
  const elementOf = (register: T): number | undefined => {
    const indexes = new Set(placedIn(register).map(({ field }) => indexOf(field)));
    return indexes.size === 1 ? [...indexes][0] : undefined;
  };
  // Registers are sorted by element and not by address, since a stride may be negative.
  const repeated = registers
    .filter((register) => elementOf(register) !== undefined)
    .sort((a, b) => elementOf(a)! - elementOf(b)!);
  const alike = groupBy(repeated, (register) =>
    JSON.stringify([placedIn(register).map(({ field, part }) => [field.property, part]), likenessOf(register)]),
  );
  const runs = [...alike.values()].flatMap((group) => runsOf(group, (a, b) => elementOf(a) === elementOf(b)! + 1));
  const runOf = new Map(
    runs.filter((run) => run.length >= MIN_FOLDED).flatMap((run) => run.map((register) => [register, run] as const)),
  );
  return [...new Set(registers.map((register) => runOf.get(register) ?? [register]))];
}

/** Formats the names of a group of registers: the one that they share, or else the first and the last. */
export function formatNames(names: readonly (string | undefined)[]): string {
  return [...new Set([names[0], names.at(-1)])].filter(Boolean).join('..');
}

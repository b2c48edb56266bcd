// A simulated chip's world is what lies outside it, such as the temperature. This file checks what a test assigns to
// it.
import { ValueError } from '../index';
import { expects, isRecord, type Expectation } from '../util/checks';
import { list, show } from '../util/format';
import { isDate } from '../util/plain-values';

/** What members of a world accept, by name. That of a list or a vector holds for each of its values. */
export type WorldLimits<W> = { readonly [K in keyof W]?: Expectation };

type Members = Record<string, unknown>;

const DATE: Expectation = { text: 'a valid Date', test: (value) => isDate(value) && !Number.isNaN(value.getTime()) };

const isGroup = (value: unknown): value is Members => Array.isArray(value) || (isRecord(value) && !isDate(value));

/** A pin that nothing drives is `null`. */
export type Level = boolean | null;

/** What a {@link Level} can be. */
export const LEVEL: Expectation = {
  text: 'true, false or null',
  test: (value) => value === null || typeof value === 'boolean',
};

/** A number from `min` to `max`. */
export function between(min: number, max: number): Expectation {
  return {
    text: `a number from ${min} to ${max}`,
    test: (value) => typeof value === 'number' && value >= min && value <= max,
  };
}

/** Refuses a value that is not of the same kind as the one that it replaces. */
function check(path: string, value: unknown, old: unknown, limit: Expectation | undefined): void {
  const refuse = (text: string): never => {
    throw new ValueError(`${path} must be ${text}, not ${show(value)}.`, { value });
  };
  if (!isGroup(old)) {
    const expected = limit ?? (isDate(old) ? DATE : typeof old === 'boolean' ? expects.boolean : expects.finite);
    return expected.test(value) ? undefined : refuse(expected.text);
  }
  const names = Object.keys(old);
  if (!isGroup(value) || Object.keys(value).sort().join() !== names.toSorted().join()) {
    return refuse(Array.isArray(old) ? `a list of ${names.length} values` : `an object of ${list(names)}`);
  }
  for (const name of names) check(`${path}.${name}`, value[name], old[name], limit);
}

/** Copies values in, so that the caller's own object never becomes part of the world. */
function store(members: Members, name: string, value: unknown): void {
  const old = members[name];
  if (!isGroup(old)) members[name] = isDate(value) ? new Date(value) : value;
  else for (const inner of Object.keys(old)) store(old, inner, (value as Members)[inner]);
}

/** Guards a chip's world, so that every assignment is checked, and then reported to `changed`. */
export function guardWorld<W extends object>(world: W, limits: WorldLimits<W>, changed: () => void): W {
  const guard = (members: Members, path: string, limitOf: (name: string) => Expectation | undefined): Members => {
    const isOutput = (name: string): boolean => {
      const property = Object.getOwnPropertyDescriptor(members, name)!;
      return !property.set && !property.writable;
    };
    return new Proxy(Object.seal(members), {
      get(_, name: string) {
        const value = members[name];
        if (!Object.hasOwn(members, name) || !isGroup(value)) return value;
        return isOutput(name) ? Object.freeze(value) : guard(value, `${path}.${name}`, () => limitOf(name));
      },
      set(_, name: string, value) {
        const names = Object.keys(members);
        if (!names.includes(name)) throw new ValueError(`${path} has no ${show(name)}. It has: ${list(names)}.`);
        if (isOutput(name)) throw new ValueError(`${path}.${name} is an output, which only the chip sets.`);
        check(`${path}.${name}`, value, members[name], limitOf(name));
        store(members, name, value);
        changed();
        return true;
      },
    });
  };
  return guard(world as Members, 'world', (name) => limits[name as keyof W]) as W;
}

/** Sorts a file's constants by chip, and picks one. */
import { list, show } from '../../util/format';
import { groupBy } from '../../util/group-by';
import { UsageError } from '../../util/usage-error';
import type { Notes } from '../table';
import type { Constant, Struct } from './declarations';
import { findRegisters, type Named } from './registers';
import { partPrefixOf } from './vocabulary';

/** The constants that share a prefix. */
export interface HeaderChip {
  readonly prefix: string;
  readonly constants: Named[];
  readonly registers: Named[];
  /** The short names of its constants that have no value. */
  readonly unsettled: string[];
}

const NO_REGISTERS =
  'A register is a #define or a member of an enum with REG in its name, with a struct or a mask named after it, or in a rising list of five or more.';

/** Drops a chip's prefix, and a word after it that stands before most of its `REG`s, as in `BMC150_ACCEL_REG_`. */
function shortener(constants: readonly Constant[], prefix: string): (constant: Constant) => string {
  const rest = ({ name }: Constant): string => name.slice(prefix.length).toUpperCase();
  const words = constants
    .filter(({ value }) => value !== undefined)
    .flatMap((constant) => /^(\w+?_)?(?=REG_)/.exec(rest(constant))?.[0] ?? []);
  const word =
    [...groupBy(words, String)].find(([, { length }]) => length > Math.max(2, 0.75 * words.length))?.[0] ?? '';
  return (constant) => rest(constant).slice(rest(constant).startsWith(word) ? word.length : 0);
}

/** The chip that `--prefix` names, or else the one with most of the registers. */
export function pickChip(
  constants: readonly Constant[],
  structs: ReadonlyMap<Constant, Struct>,
  wanted: string | undefined,
  notes: Notes,
): HeaderChip {
  const firstWord = (name: string): string => /^(?!REG(ISTER)?_)[^_]+_/.exec(name)?.[0] ?? '';
  const sharing = groupBy(constants, ({ name }) => firstWord(name.toUpperCase()));
  const usual = [...sharing].find(([, { length }]) => length > 0.6 * constants.length)?.[0] ?? '';
  const given = wanted?.toUpperCase().replace(/_?$/, '_');
  const prefixOf = (name: string): string =>
    given && name.startsWith(given) ? given : (partPrefixOf(name) ?? (name.startsWith(usual) ? usual : ''));

  const chips = [...groupBy(constants, ({ name }) => prefixOf(name.toUpperCase()))]
    .map(([prefix, own]) => {
      const shortOf = shortener(own, prefix);
      // The constants stay the same objects, since structs and reasons are looked up by them.
      const named = own.flatMap((constant) =>
        constant.value === undefined ? [] : (Object.assign(constant, { short: shortOf(constant) }) as Named),
      );
      return {
        prefix,
        constants: named,
        unsettled: own.filter(({ value }) => value === undefined).map(shortOf),
        registers: findRegisters(
          named,
          new Map(named.flatMap((constant) => (structs.has(constant) ? [[constant, structs.get(constant)!]] : []))),
        ),
      };
    })
    .filter(({ registers }) => registers.length > 0)
    .sort((a, b) => b.registers.length - a.registers.length);
  const flags = (some: readonly HeaderChip[]): string =>
    list(some.flatMap(({ prefix }) => (prefix ? `--prefix ${prefix.slice(0, -1)}` : [])));
  const [first, ...rest] = chips;
  if (!first)
    throw new UsageError(
      `The file is a C header or source in which no register is certain. ${NO_REGISTERS} Put its registers in a table.`,
    );
  if (given) {
    const chip = chips.find(({ prefix }) => prefix === given);
    if (chip) return chip;
    throw new UsageError(
      `No register's name begins with ${show(given)}. ${flags(chips) ? `Give one of: ${flags(chips)}.` : 'Give no prefix.'}`,
    );
  }
  if (first.prefix && rest[0] && 2 * rest[0].registers.length > first.registers.length)
    throw new UsageError(`The file has registers of several chips. Give one of: ${flags(chips)}.`);
  if (flags(rest))
    notes.push(
      `Only the registers of ${first.prefix || 'no prefix'} are read. For others, give one of: ${flags(rest)}.`,
    );
  return first;
}

/** Turns a datasheet's labels into identifiers that are valid, unique, and free for a driver to use. */
import { isReservedName } from '../../device/driver-class';
import { Device } from '../../index';
import { hex, show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import type { TableField, TableRegister } from '../checks/model';
import type { Notes } from '../table';

/** The identifier of each register's constant and each field's property. */
export type Names = ReadonlyMap<TableRegister | TableField, string>;

const MAX_LENGTH = 80;

/** The words of a label, in characters that every TypeScript version takes in a name. */
function wordsOf(label: string): string[] {
  const text = label
    .slice(0, MAX_LENGTH)
    .replace(/\[\d+:0\]\s*$/, '')
    .replace(/\[(\d+):(\d+)\]/g, ' $1to$2')
    .replace(/[µμ]/g, 'u')
    .normalize('NFKD')
    .replace(/(?<=[a-z])\p{M}+/giu, '')
    .normalize('NFC')
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})/g, ' ');
  return text.match(/[a-z\dßæøαβγδεθλπστφωа-яёぁ-ゖァ-ヺ一-龥가-힣]+/giu) ?? [];
}

/** A label as a property's name. */
export function camelCase(label: string): string {
  const words = wordsOf(label).map((word) => word.toLowerCase());
  // An underscore keeps digits apart: GAIN_1_2 is not GAIN_12.
  const join = (name: string, word: string): string =>
    /\d$/.test(name) && /^\d/.test(word) ? `${name}_${word}` : name + word[0]!.toUpperCase() + word.slice(1);
  return words.slice(1).reduce(join, words[0] ?? '');
}

/** Hands out each name once, numbering the repeats. */
function uniqueNamer(taken: Iterable<string>): (wanted: string) => string {
  const used = new Set(taken);
  const next = new Map<string, number>();
  return (wanted) => {
    let name = wanted;
    for (let n = next.get(wanted) ?? 2; used.has(name); next.set(wanted, ++n)) name = `${wanted}_${n}`;
    used.add(name);
    return name;
  };
}

/** Refuses a class name that would not compile, or would hide something that the class or its compiler's helpers use. */
export function checkClassName(name: string, imports: readonly string[]): void {
  if (!/^[A-Z][A-Za-z\d_]*$/.test(name)) {
    throw new UsageError(
      `--name ${show(name)} is no class name. Start with a capital, and use letters and digits: Bme280.`,
    );
  }
  if (imports.includes(name) || name in globalThis)
    throw new UsageError(`--name ${name} is taken. Use the chip's name, such as Bme280.`);
}

/** Names every register and field. A name that clashes gets its register's in front, then a number; each is noted. */
export function assignNames(registers: readonly TableRegister[], className: string, notes: Notes): Names {
  const names = new Map<TableRegister | TableField, string>();
  const uses = new Map<string, number>();
  const wishes = new Map(registers.flatMap(({ fields }) => fields).map((field) => [field, camelCase(field.label)]));
  for (const wanted of wishes.values()) uses.set(wanted, (uses.get(wanted) ?? 0) + 1);
  const isFree = (name: string): boolean => /^\D/.test(name) && !isReservedName(name, Device) && uses.get(name) === 1;
  const constantName = uniqueNamer([className]);
  const propertyName = uniqueNamer([...uses.keys()].filter(isFree));

  for (const register of registers) {
    const byAddress = `reg ${hex(register.address).slice(2)}`;
    const label = /^\D/.test(camelCase(register.label))
      ? register.label
      : camelCase(register.label)
        ? `reg ${register.label}`
        : byAddress;
    names.set(register, constantName(wordsOf(label).join('_').toUpperCase()));
    for (const field of register.fields) {
      const wanted = wishes.get(field)!;
      if (isFree(wanted)) {
        names.set(field, wanted);
        continue;
      }
      let name = camelCase(field.label === register.label ? label : `${label} ${field.label}`);
      if (isReservedName(name, Device)) name += 'Field';
      names.set(field, (name = propertyName(name)));
      if (field.label)
        notes.push(`Row ${field.row}: ${show(field.label)} clashes or is no legal name, so the property is ${name}.`);
    }
  }
  return names;
}

import { show } from '../../util/format';
import { rowError, type Notes, type Role } from '../table';

const HEADINGS: Record<Exclude<Role, 'mask' | 'type' | 'values'> | 'name', RegExp> = {
  address:
    /^((reg|register|sub|byte|pointer|hex|dec)?(address|addr|adr|offset)(offset|hex|dec)?|hex|pointer|location)$/,
  register: /^(reg|register)(s|name)?$|^acronym$/,
  field: /^((bit)?field(s|name)?|bit(name|symbol))$/,
  name: /^(name|symbol|mnemonic)$/,
  bits: /^(bits?(range|positions?|pos|no|number|offset|index)?|position|range)$/,
  msb: /^(msb|highbit|endbit)$/,
  lsb: /^(lsb|lowbit|startbit)$/,
  width: /^((reg|register|bit|field)?(width|size|length)(in)?(bits|bytes)?|bytes|(no|number)of(bits|bytes))$/,
  access: /^(access(type|mode|rights)?|rw|readwrite|type|mode|attr|attributes?|permissions?|dir|direction)$/,
  reset: /^(reset|default|initial|init|por|poweron(reset|default)?|powerup)(value|val|state)?(hex|dec|bin|binary)?$/,
  description: /^((bit|field|register)?(descriptions?|desc)|function|comments?|notes?|meaning|details|remarks?)$/,
  page: /^(page|bank)$/,
};

type Kind = keyof typeof HEADINGS;

function kindOf(heading: string): Kind | undefined {
  if (heading.length > 60) return undefined;
  const key = heading
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\((?!s\)).*?\)|\[.*?\]|[^a-z\d]/g, '');
  return (Object.keys(HEADINGS) as Kind[]).find((kind) => HEADINGS[kind].test(key));
}

/** How many kinds of column a row names, if it can be the header; otherwise 0. */
export function headerScore(cells: readonly string[]): number {
  const kinds = new Set(cells.map(kindOf).filter(Boolean));
  return kinds.size >= 2 && (kinds.has('address') || kinds.has('register')) ? kinds.size : 0;
}

/** The role of each column of a header; `undefined` for those that are not used. */
export function rolesOf(headings: readonly string[], row: number, notes: Notes): (Role | undefined)[] {
  const kinds = headings.map(kindOf);
  if (kinds.includes('page')) {
    throw rowError(
      row,
      'the table has pages. Generate one page at a time without that column, then add `page` and `pageSelect`.',
    );
  }
  // "Register" with no "Address" beside it holds the addresses.
  if (!kinds.includes('address')) kinds[kinds.indexOf('register')] = 'address';
  const roles = kinds.map((kind) => (kind === 'name' || kind === 'page' ? undefined : kind));
  kinds.forEach((kind, i) => {
    if (kind === 'name') roles[i] = (['register', 'field'] as const).find((role) => !roles.includes(role));
  });

  return roles.map((role, i) => {
    const first = roles.indexOf(role);
    // An address may stand in hex and again in decimal, and prose may take two columns.
    const isSpare = role === 'description' || (role === 'address' && /hex|dec/i.test(headings[i]! + headings[first]!));
    if (role && first < i && !isSpare) {
      throw rowError(
        row,
        `columns ${first + 1} (${show(headings[first])}) and ${i + 1} (${show(headings[i])}) both give the ${role}. Rename one.`,
      );
    }
    if (role && first === i) return role;
    if (headings[i]) notes.push(`Column ${i + 1} (${show(headings[i])}) is not used.`);
    return undefined;
  });
}

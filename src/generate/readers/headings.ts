/** What a column's heading says that it holds. */
import type { TableCell, Role, TableOptions } from '../table';

/** A role, or a heading whose role depends on its neighbours (`name`) or that is known not to matter (`ignore`). */
export type Kind = Role | 'name' | 'ignore';

const HEADINGS: Record<Kind, RegExp> = {
  address:
    /^((reg|register|sub|byte|pointer|hex|dec|start|mem|memory)?(address(es)?|addr|adr|offset)(offset|range|pointer)?(hex|dec)?|hex|pointer|location|(reg|register)(number|num|no|id|index))$/,
  register: /^(reg|register)(s|name)?$|^acronym$/,
  field: /^((bit)?field(s|name)?|bits?(name|symbol))$/,
  name: /^(name|symbol|mnemonic|property)$/,
  bits: /^(bits?(range|positions?|pos|no|num|number|offset|index)?|field(bits|range)|position|range)$/,
  msb: /^(msb|highbit|endbit|bitend)$/,
  lsb: /^(lsb|lowbit|startbit|bitstart|(bit)?shift)$/,
  width:
    /^((reg|register|bit|field|data|byte)?(width|size|length|len)(in)?(bits?|bytes?)?|bytes|(no|num|number)(of)?(bits|bytes)|(bit|byte)count)$/,
  mask: /^(bit|field)?mask(hex)?$/,
  type: /^((data|value|c)?(type|format)|mode|dir|direction|attr|attributes?)$/,
  access: /^((sw|software|host)?access(type|mode|rights)?|rw|rorw|rwtype|readwrite|permissions?)$/,
  reset:
    /^(reset|default|initial|init|por|poweron(reset|default)?|powerup)(value|val|state)?(hex|dec|bin|binary)?$|^value(after|on|at)reset$/,
  page: /^(reg|register)?(page|bank)(no|number)?$/,
  values: /^(values|valuemeanings?|enum|enums|enumeration|options|settings|encoding)$/,
  description:
    /^((bit|field|register)?(descriptions?|desc)|function|comments?|notes?|meaning|details|remarks?|purpose)$/,
  ignore: /^(units?|min|max|minimum|maximum|section|chapter|version|since|scale|resolution|group|category)$/,
};
const KINDS = Object.keys(HEADINGS) as Kind[];

/** What `--column` says, by heading or by number. */
export type ColumnFlags = TableOptions['columns'];

/** Whether a `--column` names its column by number. */
export const isColumnNumber = (key: string): boolean => /^\d+$/.test(key);

/** Whether a `--column` names this heading. */
export function namesHeading(key: string, heading: string): boolean {
  const fold = (text: string): string => text.normalize('NFKC').toLowerCase().trim();
  return !isColumnNumber(key) && fold(key) === fold(heading);
}

/** The role that `--column` gives a column, by its heading or else by its index, if one is passed. */
export function flaggedRole(flags: ColumnFlags, heading: string, index?: number): Role | 'ignore' | undefined {
  for (const [key, role] of flags ?? []) if (namesHeading(key, heading)) return role;
  return index === undefined ? undefined : flags?.get(String(index + 1));
}

/** A heading's letters and digits in lower case, without what it has in brackets. */
export function headingKey(heading: string): string {
  return heading
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\((?!s\)).*?\)|\[.*?\]|[^a-z\d]/g, '');
}

/** The kind of column that a heading names, if it is a usual one. */
export function kindOf(heading: string): Kind | undefined {
  if (!heading || heading.length > 60) return undefined;
  const key = headingKey(heading);
  return KINDS.find((kind) => HEADINGS[kind].test(key));
}

/** How many kinds of column a row names, if it can be the header; otherwise 0. */
export function headerScore(cells: readonly string[], flags?: ColumnFlags): number {
  const kinds = new Set(cells.map((cell) => flaggedRole(flags, cell) ?? kindOf(cell)));
  kinds.delete(undefined);
  kinds.delete('ignore');
  return kinds.size >= 2 && (kinds.has('address') || kinds.has('register')) ? kinds.size : 0;
}

/** Whether `--column` can name a column by its heading. */
export function isTypable(headings: readonly string[], index: number): boolean {
  const heading = headings[index] ?? '';
  return (
    /^[\p{L}\p{N} _./#()[\]:-]{1,60}$/u.test(heading) &&
    !/^-|^\d+$/.test(heading) &&
    headings.indexOf(heading) === headings.lastIndexOf(heading)
  );
}

/** The `--column` flag for a column, quoted for a shell. A heading that is awkward to type gives way to the number. */
export function columnFlag(headings: readonly string[], index: number, role: string): string {
  const flag = `${isTypable(headings, index) ? headings[index] : index + 1}=${role}`;
  return `--column ${/^[\p{L}\p{N}_=]+$/u.test(flag) ? flag : `"${flag}"`}`;
}

/** The `--column` flag for a cell's column. In a document, a number could mean another column in each table. */
export function flagOfCell({ column, heading }: TableCell, role: string, isDocument?: boolean): string {
  return columnFlag(isDocument ? [...Array<string>(column - 1).fill(''), heading] : [], column - 1, role);
}

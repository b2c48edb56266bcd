/** Gives columns their roles. A column that may give access, width, a mask or bits is used, or stops the run. */
import { attempt } from '../../util/attempt';
import { show } from '../../util/format';
import { parseBits, parseMask, parseWidth } from '../checks/cells';
import { rowError, type Grid, type Notes, type Role, type TableCell } from '../table';
import { columnFlag, flaggedRole, kindOf, type ColumnFlags, type Kind } from './headings';
import { cellsOf, isAccess, isAddress, isBitRange, isMask, isType, isWidth, mostly } from './looks';

/** The role of each column; `undefined` for those that are not used. */
type Roles = readonly (Role | undefined)[];

const BIT_ROLES: readonly (Kind | undefined)[] = ['bits', 'lsb', 'mask'];

/** Whether some column places a field in its register. */
export const givesBits = (kinds: readonly (Kind | undefined)[]): boolean =>
  kinds.some((kind) => BIT_ROLES.includes(kind));

const mayBeCode = (text: string): boolean => isAccess(text) || /^\W?[rw]\S{0,7}$/i.test(text);
const mayBeCount = (text: string): boolean => isType(text) || (/\d/.test(text) && !/\d\.\d/.test(text));

/** A heading's word raises a suspicion only if some cell could give the role, which "yes" or "0.5 mV" cannot. */
const SUSPECTS: [RegExp, Role, (text: string) => boolean][] = [
  [/\b(access\w*|r ?w|read(able|only)?|writ(e|e?able|eonly)|perm\w*)\b/, 'access', mayBeCode],
  [/\b(width|size|len|length|bytes?)\b/, 'width', mayBeCount],
  [/\b(mask|msk)s?\b/, 'mask', (text) => mayBeCount(text) || isAddress(text)],
  [/\b(bits?|shift|pos|position|[lm]sb)\b/, 'bits', mayBeCount],
  [/(?<!(sheet|manual) )\b(page|bank)\b(?! ref)/, 'page', (text) => /\d|\b[A-Z]\b/.test(text)],
];

/** The parsers of the roles whose cells no flag can translate. Bits may have their field's name after them. */
const PARSERS: Partial<Record<Role, (cell: TableCell) => unknown>> = {
  width: (cell) => parseWidth(cell, 'bit'),
  mask: parseMask,
  bits: (cell) => parseBits({ ...cell, text: cell.text.replace(/ ?[=:] ?[a-z]\w*$/i, '') }, { bitsFromTimes: true }),
};

/** Whether a column would give anything in a role, so that a flag for that role is worth suggesting. */
function isReadableAs(role: Role, heading: string, cells: readonly string[]): boolean {
  const parse = PARSERS[role];
  return !parse || cells.some((text) => attempt(() => parse({ text, heading, row: 0, column: 0 })) !== undefined);
}

/** Whether cells are all names such as `FAN_DUTY`, and no prose. */
const areSymbols = (cells: readonly string[]): boolean =>
  cells.every((text) => /^[A-Z][A-Z\d_]*$/.test(text)) && cells.some((text) => text.includes('_'));

/** What the flags and the headings say of each column. */
export function kindsOf(grid: Grid, flags: ColumnFlags): (Kind | undefined)[] {
  const flagged = grid.headings.map((heading, i) => flaggedRole(flags, heading, i));
  const kinds = grid.headings.map((heading, i) => {
    const kind = kindOf(heading);
    // A flag takes a role away from the column whose heading claims it.
    return flagged[i] ?? (kind && kind !== 'type' && flagged.includes(kind as Role) ? 'ignore' : kind);
  });
  // "Register" with no "Address" beside it holds the addresses.
  if (!kinds.includes('address')) {
    const i = grid.headings.findIndex(
      (heading, i) => kindOf(heading) === 'register' && !flagged[i] && mostly(cellsOf(grid, i), isAddress),
    );
    if (i >= 0) kinds[i] = 'address';
  }
  return kinds;
}

/** The role that a column without a usual heading may have, and whether its cells leave no doubt. */
function suspicionOf(heading: string, cells: string[], roles: Roles): { role: Role; isSure: boolean } | undefined {
  if (cells.length === 0) return undefined;
  if (mostly(cells, isAccess)) return { role: 'access', isSure: cells.every(isAccess) };
  if (mostly(cells, isWidth)) return { role: 'width', isSure: false };
  const words = heading
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ');
  let role = SUSPECTS.find(([pattern, , fits]) => pattern.test(words) && cells.some(fits))?.[1];
  const isSize = (text: string): boolean => /^(1|2|3|4|8|16|24|32|64)$/.test(text);
  if (!roles.includes('type') && mostly(cells, (text) => text.length <= 20 && isType(text))) role ??= 'type';
  if (!givesBits(roles) && mostly(cells, (text) => isBitRange(text) || /^\d$/.test(text)) && cells.some(isBitRange))
    role ??= 'bits';
  if (!givesBits(roles) && cells.every(isMask) && new Set(cells).size > 1) role ??= 'mask';
  const mayBeWidth = !roles.includes('width') && words !== 'value';
  if (mayBeWidth && cells.every(isSize) && cells.some((text) => text !== '1')) role ??= 'width';
  return role && { role, isSure: false };
}

/** The role of each column of a table. `nameRoles` are those that a "Name" column takes, by preference. */
export function rolesOf(
  grid: Grid,
  flags: ColumnFlags,
  notes: Notes,
  nameRoles: readonly Role[] = ['register', 'field'],
): Roles {
  const { headings, headingRow } = grid;
  const named = (i: number): string => `${i + 1} (${show(headings[i])})`;
  const unsure = (i: number, role: Role): Error => {
    const [use, ignore] = [columnFlag(headings, i, role), columnFlag(headings, i, 'ignore')];
    const remedy = isReadableAs(role, headings[i]!, cellsOf(grid, i))
      ? `. Give ${use}, or ${ignore}.`
      : `, but no cell of it can be read so. If it does, rewrite its cells as --help shows; if not, give ${ignore}.`;
    return rowError(headingRow, `column ${named(i)} may give the ${role}${remedy}`);
  };
  const kinds = kindsOf(grid, flags);
  const roles = kinds.map((kind) => (kind === 'name' || kind === 'ignore' ? undefined : kind));
  kinds.forEach((kind, i) => {
    if (flaggedRole(flags, headings[i]!, i)) return;
    if (kind === 'name') roles[i] = nameRoles.find((role) => !roles.includes(role));
    if (kind === 'bits' && /^range$/i.test(headings[i]!)) {
      // If another column gives the bits, "Range" is a range of values.
      if (kinds.some((other, j) => j !== i && givesBits([other]))) roles[i] = undefined;
      else if (cellsOf(grid, i).some((text) => /^-|\d{3}/.test(text))) throw unsure(i, 'bits');
    }
    if (kind !== 'type') return;
    const cells = cellsOf(grid, i);
    if (mostly(cells, isAccess)) roles[i] = 'access';
    else if (cells.some(isType)) roles[i] = 'type';
    else if (cells.length === 0 || kinds.includes('access') || /format|data/i.test(headings[i]!)) roles[i] = undefined;
    else throw unsure(i, 'access');
  });
  kinds.forEach((kind, i) => {
    const suspicion = kind ? undefined : suspicionOf(headings[i]!, cellsOf(grid, i), roles);
    if (!suspicion) return;
    if (!suspicion.isSure || roles.includes(suspicion.role)) throw unsure(i, suspicion.role);
    roles[i] = suspicion.role;
    notes.push(`Column ${named(i)} is taken as the ${suspicion.role}, from its cells.`);
  });

  const prose = kinds.indexOf('description');
  const isNameless = roles.includes('address') && !roles.includes('register') && !roles.includes('field');
  if (isNameless && prose >= 0 && !flaggedRole(flags, headings[prose]!, prose) && areSymbols(cellsOf(grid, prose))) {
    roles[prose] = 'register';
    notes.push(`Column ${named(prose)} is taken as the names, from its cells.`);
  }

  return roles.map((role, i) => {
    const first = roles.indexOf(role);
    // An address may stand in hex and again in decimal, and prose may take two columns.
    const isSpare =
      role === 'description' ||
      role === 'values' ||
      (role === 'address' && /hex|dec/i.test(headings[i]! + headings[first]!));
    if (role && first < i && !isSpare) {
      throw rowError(
        headingRow,
        `columns ${named(first)} and ${named(i)} both give the ${role}. Say what one holds, as in ${columnFlag(headings, i, 'ignore')}.`,
      );
    }
    if (role && first === i) return role;
    const isSaid = flaggedRole(flags, headings[i]!, i) === 'ignore';
    if (!isSaid && (headings[i] || cellsOf(grid, i).length > 0)) notes.push(`Column ${named(i)} is not used.`);
    return undefined;
  });
}

/** A document may speak of one register twice: in a list, and in a section of its own. This matches the two. */
import { show } from '../../util/format';
import { parseAccess } from '../checks/cells';
import { rowError, type TableCell, type Row } from '../table';
import { hasBits } from './rows';

/** The rows of one register: the one with its address first. */
type RegisterRows = Row[];

const nameKey = ({ text }: TableCell): string => text.toLowerCase().replace(/^reg_|\bregister\b|[^\p{L}\d]/gu, '');

const fieldKey = ({ field, bits }: Row): string =>
  `${field?.text.replace(/[[<]\d+:0[\]>]$/, '')} ${[...new Set(bits?.text.match(/\d+/g))].join()}`;

/** A number's value as text. Unmarked digits stay as they are, since their base is not known here. */
function numberKey({ text, heading }: TableCell): string {
  const marked = /^0x([\da-f]+)$|^([\da-f]+)h$/i.exec(text)?.slice(1).find(Boolean);
  const isHex = /^[\da-f]+$/i.test(text) && (/hex/i.test(heading) || /^0*\d$|[acdef]/i.test(text));
  const digits = marked ?? (isHex ? text : undefined);
  if (digits) return BigInt(`0x${digits}`).toString();
  return /^0b[01]+$/.test(text) ? BigInt(text).toString() : `?${text.toLowerCase()}`;
}

const pageKeys = new WeakMap<TableCell, string>();

/** A page's number as text. It is cached, since a page is compared with every other that has the same address. */
function pageKey(page: TableCell): string {
  return pageKeys.get(page) ?? pageKeys.set(page, numberKey(page)).get(page)!;
}

/** Whether a register can be on a page. What names no page may be on any. */
const mayBeOn = (page: TableCell | undefined, [first]: RegisterRows): boolean =>
  !page || !first!.page || pageKey(first!.page) === pageKey(page);

/** What a cell may mean, in a form that can be compared. */
const MEANINGS = {
  reset: (cell: TableCell) => [numberKey(cell), cell.text],
  access: (cell: TableCell) => [parseAccess(cell).join()],
  width: ({ text }: TableCell) => {
    const amount = parseInt(text);
    return /byte/i.test(text) ? [amount * 8] : /bit/i.test(text) ? [amount] : [amount, amount * 8];
  },
} satisfies Record<string, (cell: TableCell) => (string | number)[]>;

/** A document's registers, as its lists give them and its sections add to them. */
export class RegisterList {
  private readonly entries: RegisterRows[] = [];
  private readonly index = new Map<string, RegisterRows[]>();

  /** The registers that only a section gives. */
  private readonly unlisted = new Set<RegisterRows>();

  /** Adds the rows of a table with addresses. */
  addList(rows: readonly Row[]): void {
    let entry: RegisterRows | undefined;
    for (const row of rows) {
      if (row.address) entry = this.add(row);
      else if (entry) entry.push(row);
      else if (hasBits(row))
        throw rowError(row.number, 'it has no address, and there is no register above it. Give it one.');
      else this.entries.push([row]);
    }
  }

  /** The one register that has a row's name. */
  named(row: Row): RegisterRows | undefined {
    const entries = row.register ? this.find(`name ${nameKey(row.register)}`, row) : [];
    return entries.length === 1 ? entries[0] : undefined;
  }

  /** Whether a row's address is a range with another register inside it, so that it stands for a group. */
  covers({ address, page }: Row): boolean {
    const [first = 0, last = 0] =
      address?.text.match(/(?<![\da-z])(0x)?[\da-f]+(?=h?\b)/gi)?.map((end) => parseInt(end, 16)) ?? [];
    for (let inner = first + 1; inner <= Math.min(last, first + 256); inner++)
      if (this.index.get(`address ${inner}`)?.some((entry) => mayBeOn(page, entry))) return true;
    return false;
  }

  /** Adds what a section says of a register, and the rows of its fields. What the list says too must agree. */
  describe(row: Row, fields: readonly Row[]): RegisterRows {
    const named = this.named(row);
    const placed = row.address ? this.find(`address ${numberKey(row.address)}`, row) : [];
    const listed = named?.[0]!.address;
    // A list's bare or ranged address cannot be compared here, so its name decides.
    const isByName = named && (!row.address || placed.includes(named) || numberKey(listed!).startsWith('?'));
    if (named && !isByName && !this.unlisted.has(named)) {
      throw this.conflict(row.address!, listed!, 'address');
    }
    // A heading may spell a listed register's name otherwise, but two headings with two names are two registers.
    const known = isByName ? named : placed.find((entry) => !row.register || !this.unlisted.has(entry));
    const entry = known ?? this.add({ ...row });
    if (!known) this.unlisted.add(entry);
    const own = entry[0]!;
    if (known && !isByName && new Set(placed.map(([first]) => first!.register?.text)).size > 1) {
      throw rowError(row.number, 'several registers have its address. Give its heading the name of one.');
    }
    if (own.field && hasBits(own))
      entry.unshift({ number: own.number, address: own.address, register: own.register, page: own.page });
    else if (fields.length > 0) delete own.field;
    const head = entry[0]!;
    if (head !== own) delete own.address;
    for (const role of ['width', 'reset', 'access'] as const) {
      const [said, before] = [row[role], head[role]];
      if (!said) continue;
      if (before && /[\p{L}\d]/u.test(before.text) && !/^n\/?a$/i.test(before.text)) {
        const meanings: unknown[] = MEANINGS[role](before);
        if (!MEANINGS[role](said).some((meaning) => meanings.includes(meaning)))
          throw this.conflict(said, before, role);
      }
      head[role] = said;
    }
    if (row.type) head.type ??= row.type;
    // A summary with a column for each bit may have given the same field. What its own table adds is kept.
    const summary = new Map(entry.filter(({ field, bits }) => field && bits).map((row) => [fieldKey(row), row]));
    for (const field of fields) {
      const twin = summary.get(fieldKey(field));
      const agrees = (role: 'access' | 'reset'): boolean =>
        !twin![role] || !field[role] || twin![role].text === field[role].text;
      if (twin && agrees('access') && agrees('reset')) Object.assign(twin, field);
      else entry.push(field);
    }
    return entry;
  }

  /** Every row, each register's together. */
  rows(): Row[] {
    return this.entries.flat();
  }

  private conflict(said: TableCell, before: TableCell, role: string): Error {
    return rowError(
      said.row,
      `the ${role} is ${show(said.text)}, but ${show(before.text)} in row ${before.row}. Check both.`,
      'row',
      before.row,
    );
  }

  private add(row: Row): RegisterRows {
    const entry = [row];
    this.entries.push(entry);
    for (const key of [`address ${numberKey(row.address!)}`, row.register && `name ${nameKey(row.register)}`]) {
      if (!key) continue;
      if (!this.index.has(key)) this.index.set(key, []);
      // No real register has more rows; the checks refuse one that has.
      if (this.index.get(key)!.length < 1024) this.index.get(key)!.push(entry);
    }
    return entry;
  }

  /** The entries under a key that can be on a row's page. One of several pages is never picked for a row without one. */
  private find(key: string, { page, number }: Row): RegisterRows[] {
    const entries = (this.index.get(key) ?? []).filter((entry) => mayBeOn(page, entry));
    if (key.startsWith('address') && !page && new Set(entries.map(([first]) => first!.page?.text)).size > 1) {
      const isTold = new Set(entries.map(([first]) => first!.register?.text)).size === entries.length;
      if (!isTold) throw rowError(number, 'its address is on several pages. Name the page in its heading.');
    }
    return entries;
  }
}

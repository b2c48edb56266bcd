/** Checks that look at a table as a whole. */
import { count, hex, list, show } from '../../util/format';
import { groupBy } from '../../util/group-by';
import { flaggedRole, flagOfCell } from '../readers/headings';
import { isAboutBits } from '../readers/looks';
import type { TableField, TableRegister } from './model';
import { cellError, rowError, type Notes, type Table, type TableOptions } from '../table';

/** Ends the refusal of a document in which two registers collide. */
export const HEADING_HINT = " If a heading's address is wrong, give its table the right one: --table LINE=ADDRESS.";

/** Bits that are read as one thing and written as another are overlays; any other overlap is a mistake. */
export function settleOverlaps(registers: readonly TableRegister[], { isDocument }: Table): void {
  const hint = isDocument ? HEADING_HINT : '';
  for (const sharing of groupBy(registers, ({ page, address }) => `${page} ${address}`).values()) {
    const owners: TableField[][] = [];
    for (const field of sharing.flatMap(({ fields }) => fields)) {
      for (let bit = field.lsb; bit <= field.msb; bit++) {
        const others = (owners[bit] ??= []);
        if (others.push(field) === 1) continue;
        if (
          others
            .map(({ modifiers }) => modifiers[0])
            .sort()
            .join() !== 'readOnly,writeOnly'
        ) {
          const place = `bit ${bit} of ${hex(sharing[0]!.address)}`;
          throw rowError(
            field.row,
            `${place} is already in row ${others.at(-2)!.row}. Check both, or remove one.${hint}`,
            'row',
            others.at(-2)!.row,
          );
        }
        if (!field.modifiers.includes('overlay')) field.modifiers.push('overlay');
      }
    }
  }
}

/** A "Bits" column of nothing but 8 and 16 is more likely widths than positions. */
export function checkBitsAreNotWidths({ rows, isDocument }: Table): void {
  if (rows.some((row) => row.bits && (row.mask ?? /len/i.test(row.width?.heading ?? '')))) return;
  const cells = rows.flatMap((row) => row.bits ?? []);
  if (cells.length === 0 || !cells.every(({ text }) => /^(8|16|24|32)$/.test(text))) return;
  throw cellError(
    cells[0]!,
    `could be a bit or a width. Write a bit as [8], or give ${flagOfCell(cells[0]!, 'width', isDocument)}.`,
    'file',
  );
}

/** An "Offset" that grows by each field's width within one register places bits, and is no address. */
export function checkOffsetsAreNotBits({ rows, hasBits }: Table, { columns, widthUnit }: TableOptions): void {
  if (hasBits || widthUnit === 'byte') return;
  rows.forEach(({ address, register, field }, i) => {
    const above = rows[i - 1];
    if (!address || !field || !above?.register || !above.width || !/^offset$/i.test(address.heading)) return;
    if (flaggedRole(columns, address.heading, address.column - 1) || /byte|size/i.test(above.width.heading)) return;
    const isSameRegister = !register || register.text === above.register.text;
    if (!isSameRegister || Number(above.address?.text) + Number(above.width.text) !== Number(address.text)) return;
    throw cellError(
      address,
      `looks like a bit of ${show(above.register.text)}. If so, add a column of addresses and give --column ${address.heading}=lsb; if not, give --column ${address.heading}=address.`,
      'file',
    );
  });
}

/** Whether a driver is so short that its reader will see what was assumed, without a note. */
const isShort = ({ isDocument }: Table, registers: readonly TableRegister[]): boolean =>
  !isDocument && registers.length === 1;

/** Says which widths nothing in the table bears out. */
export function noteAssumedWidths(table: Table, registers: readonly TableRegister[], notes: Notes): void {
  // Wide registers at neighbouring addresses show a chip of words, where a register with only low bits listed is wide too.
  const wide = new Set(registers.filter(({ width }) => width > 1).map(({ address }) => address));
  const narrow = registers.find(({ width, widthFrom }) => width === 1 && widthFrom !== 'statement');
  if (narrow && [...wide].some((address) => wide.has(address + 1))) {
    notes.push(
      `${hex(narrow.address)} is taken as 1 byte, though others are wider. If all are alike, give --register-width.`,
    );
    return;
  }
  const shown = new Set(registers.filter(({ widthFrom }) => widthFrom === 'top bit').map(({ width }) => width));
  const [first, ...more] = registers.filter(
    ({ width, widthFrom }) => widthFrom === 'nothing' || (widthFrom === 'some bits' && !shown.has(width)),
  );
  if (!first || isShort(table, registers)) return;
  const subject = `${hex(first.address)}${more.length > 0 ? ` and ${count(more.length, 'other register')}` : ''}`;
  const assumed = more.every(({ width }) => width === first.width) ? `${first.width * 8} bits` : 'the fewest bytes';
  notes.push(`No width is given for ${subject}, so ${assumed} are assumed. If that is wrong, give --register-width.`);
}

/** Whether a table gives access anywhere: in a column, or under a heading. */
export const givesAccess = ({ roles, rows }: Table): boolean =>
  roles.has('access') || rows.some(({ access }) => access);

/** Says that a table gives no access at all. */
export function noteAssumedAccess(table: Table, registers: readonly TableRegister[], notes: Notes): void {
  if (givesAccess(table) || isShort(table, registers)) return;
  notes.push('No access is given, so every field is taken as R/W. Add @ReadOnly or @WriteOnly where it is not.');
}

/** Prose is not trusted to give the byte order, so a line that may contradict the default is pointed out. */
export function noteByteOrder(
  { lowByteLine }: Table,
  registers: readonly TableRegister[],
  { chip }: TableOptions,
  notes: Notes,
): void {
  if (!lowByteLine || chip.byteOrder || registers.every(({ width }) => width === 1)) return;
  notes.push(
    `Wide registers are taken as high byte first, but see line ${lowByteLine}. If the low byte is first, give --byte-order little.`,
  );
}

/** Prose is not trusted to give the sign, so a description that mentions one is pointed out. */
export function noteSignedFields(registers: readonly TableRegister[], notes: Notes): void {
  const seen = new Set<number>();
  for (const register of registers) {
    for (const { row, description, isSigned } of register.fields) {
      if (isSigned || seen.has(row)) continue;
      seen.add(row);
      if (/\bsigned\b|\b(two|2).?s.complement/i.test(description ?? register.description ?? ''))
        notes.push(`Row ${row} may be signed. If so, add { signed: true } to it.`);
    }
  }
}

const RESET_IN_PROSE = /\b(reset|default|por)s?( value)?( is| to|:| ?=)? ?(0x[\da-f]+|0b[01]+|\d[\da-f]*h)\b/i;

/** Prose is not trusted to give fields or a reset value, so descriptions that may hold them are pointed out. */
export function noteUnreadProse(registers: readonly TableRegister[], notes: Notes): void {
  const note = (found: readonly number[], problem: string): void => {
    const rows = [...new Set(found.map(String))];
    if (rows.length > 0) notes.push(`${rows.length > 1 ? 'Rows' : 'Row'} ${list(rows)}: ${problem}`);
  };
  const saying =
    (test: (text: string) => boolean) =>
    ({ description, descriptionRow, fields }: TableRegister) =>
      [{ description, row: descriptionRow }, ...fields].flatMap(({ description: text, row }) =>
        fields.length > 0 && text && test(text) ? row! : [],
      );
  note(
    registers.filter(({ hasBits }) => !hasBits).flatMap(saying(isAboutBits)),
    'the description speaks of bits, but gives no fields. If the register has some, give each a row with its bits.',
  );
  note(
    registers.filter(({ reset }) => reset === undefined).flatMap(saying((text) => RESET_IN_PROSE.test(text))),
    'the description speaks of a reset value, which is not used. To use it, put it in a column headed Reset.',
  );
}

const CLEARING = /\b(auto|self)?clear(s|ed|ing)?\b|\b(resets? (itself|on read|when read|after read)|w1c)/i;

/** Prose is not trusted to give a side effect, so a description that speaks of clearing is pointed out. */
export function noteClearing(registers: readonly TableRegister[], notes: Notes): void {
  const advice =
    'If it is clear-on-read, add @ClearOnRead; if a written 1 clears it, @WriteOneToClear; if it clears itself, @SelfClearing.';
  for (const { description, fields } of registers) {
    const plain = fields.filter(({ modifiers }) => !modifiers.some((modifier) => /clear/i.test(modifier)));
    const described = plain.filter((field) => CLEARING.test(field.description ?? ''));
    for (const { row, label } of described)
      notes.push(`Row ${row} (${show(label)}) speaks of clearing, but is given no side effect. ${advice}`);
    if (described.length === 0 && plain[0] && plain.length === fields.length && CLEARING.test(description ?? ''))
      notes.push(`The register of row ${plain[0].row} speaks of clearing, but is given no side effect. ${advice}`);
  }
}

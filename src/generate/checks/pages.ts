/** Reads page numbers, and finds the bits that `--page-select` names. */
import { hex, show } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { cellError, rowError, type TableCell, type Notes, type TableOptions } from '../table';
import { plain, possibleValues, sizeOf } from './cells';
import type { TableField, TableRegister } from './model';

/** A page's number; `undefined` for every page. */
export function parsePage(cell: TableCell, radix: TableOptions['radix']): number | undefined {
  const text = plain(cell).replace(/^(user )?(page|bank)[ _#]*/, '');
  if (/^(all|any|both|every|common|global|x|\*)( (page|bank)s?)?$/.test(text)) return undefined;
  if (/^[a-f]$/.test(text) && radix !== 'hex')
    throw cellError(
      cell,
      'could be a name or a hex digit. Write the number that selects it, or give --radix hex.',
      'file',
    );
  const [page, other] = possibleValues(text, radix ? [radix] : ['dec', 'hex']);
  if (other !== undefined) throw cellError(cell, 'could be hex or decimal. Give --radix hex or --radix dec.', 'file');
  if (page === undefined || page > 0xffffn) throw cellError(cell, 'is no page. Write one number, or "all".', 'file');
  return Number(page);
}

function isPageInHeader({ chip }: TableOptions): boolean {
  // In the JSON of the headers, the letter p can only be a pattern's page bit.
  return JSON.stringify([chip.i2c?.header, chip.spi?.header]).includes('p');
}

const isPageName = ({ label }: { label: string }): boolean => /page|bank/i.test(label);
const keyOf = (label: string): string => label.toLowerCase().replace(/\[\d+:\d+\]$|[\s_-]/g, '');

/** The register that the flag names, on the first page that lists it, and the field if it names one. */
function findSelector(registers: readonly TableRegister[], name: string): [TableRegister | number, TableField?] {
  const digits = /^(?:0x([\da-f]{1,4})|(\d[\da-f]{0,3})h|(\d))$/i.exec(name)?.slice(1).find(Boolean);
  if (digits) return [registers.find(({ address }) => address === parseInt(digits, 16)) ?? parseInt(digits, 16)];
  const isNamed = ({ label }: { label: string }): boolean => keyOf(label) === keyOf(name);
  const [register, ...more] = registers.filter((entry) => isNamed(entry) || entry.fields.some(isNamed));
  if (!register) {
    throw new UsageError(
      `--page-select ${show(name)} names nothing in the table. Give a name, or an address such as 0x7f.`,
    );
  }
  if (more.some(({ address }) => address !== register.address))
    throw new UsageError(`--page-select ${show(name)} names several registers. Give an address, such as 0x7f.`);
  const field = register.fields.find(isNamed);
  return field ? [register, field] : [register];
}

function selectingField({ fields, label, address }: TableRegister): TableField {
  const [field, other] = fields.length === 1 ? fields : fields.filter(isPageName);
  if (field && !other) return field;
  const names = fields.slice(0, 8).map((entry) => show(entry.label));
  throw new UsageError(
    `${show(label || hex(address))} has several fields. Give --page-select the one that selects: ${names.join(', ')}.`,
  );
}

/** Marks the bits that select a page. Their register stands once, on every page, and they get no property. */
export function settlePages(registers: TableRegister[], options: TableOptions, notes: Notes): TableRegister[] {
  const paged = registers.filter(({ page }) => page !== undefined);
  if (options.pageSelect === undefined) {
    if (paged.length === 0 || isPageInHeader(options)) return registers;
    const likely = registers.find((register) => isPageName(register) || register.fields.some(isPageName));
    throw new UsageError(
      'The table has pages. Give --page-select REGISTER, the name or address of the register that selects them' +
        `${likely ? `: perhaps --page-select ${hex(likely.address)}` : ''}.`,
    );
  }
  if (paged.length === 0) {
    throw new UsageError(
      '--page-select is given, but no register has a page. Name their column: --column HEADING=page.',
    );
  }
  const [found, named] = findSelector(registers, options.pageSelect);
  if (typeof found === 'number') {
    const width = options.chip.registerWidth ?? 1;
    notes.push(`${hex(found)} is not in the table, so the page's number is written to the whole of it.`);
    const bare = { label: '', page: undefined, reset: undefined, description: undefined, fields: [] };
    const pageSelect = { lsb: 0, msb: width * 8 - 1 };
    return [{ ...bare, address: found, width, widthFrom: 'statement', hasBits: true, pageSelect }, ...registers];
  }
  const field = named ?? selectingField(found);
  const shapeOf = ({ fields }: TableRegister): string =>
    fields.map((f) => `${keyOf(f.label)} ${f.msb} ${f.lsb}`).join();
  const copies = registers.filter(({ address }) => address === found.address);
  const rival = copies.find((copy) => shapeOf(copy) !== shapeOf(found));
  if (rival) {
    const problem = `${hex(found.address)} selects the page, so it must be the same on each, but row ${field.row} differs`;
    throw rowError(rival.fields[0]!.row, `${problem}. Check both, and --page-select.`, 'file');
  }
  if (field.modifiers.includes('readOnly'))
    throw rowError(field.row, 'it is read-only, so it selects no page. Check --page-select.', 'file');
  const beyond = paged.find(({ page }) => page! >= 2 ** sizeOf(field));
  if (beyond)
    throw rowError(
      beyond.fields[0]!.row,
      `page ${beyond.page} does not fit in ${show(field.label)}. Check --page-select.`,
      'file',
    );
  if (sizeOf(field) === found.width * 8) {
    notes.push(
      `The page's number is written to the whole of ${hex(found.address)}. If it takes fewer bits, list them.`,
    );
  }
  const selector = {
    ...found,
    page: undefined,
    description: found.description ?? field.description,
    fields: found.fields.filter((other) => other !== field),
    pageSelect: { lsb: field.lsb, msb: field.msb },
  };
  return registers.flatMap((register) =>
    register === found ? selector : register.address === found.address ? [] : register,
  );
}

/** The sections of a document, and what a section's heading and lines say of a register. */
import type { TableCell, Grid, Notes, Role, Row } from '../table';
import { isAccess, isType } from './looks';
import type { DocumentBlock, ProseLine } from './blocks';
import { pageOf } from './rows';

/** A heading, and what stands under it up to the next one. */
export interface Section {
  readonly title: ProseLine;
  readonly level: number;
  readonly parent: Section | undefined;
  readonly page: TableCell | undefined;
  readonly lines: ProseLine[];
  readonly grids: Grid[];
}

const HEX = String.raw`\b(?:0x[\da-f]+|\d[\da-f]*h|[a-f][\da-f]h)\b`;
const ADDRESSES = new RegExp(String.raw`\b\d[\da-f][-–][\da-f]{2}h\b|${HEX}(?: ?(?:-|–|\.\.|to) ?${HEX})?`, 'gi');
const LABELS: [Role, string][] = [
  ['address', '(?:register |reg )?(?:address(?: offset)?|addr|offset)'],
  ['width', '(?:register |data )?(?:size|width|length)'],
  ['reset', '(?:power[- ]on reset|reset|default|por|power[- ]on|initial)(?: value| state)?'],
  ['access', '(?:access(?: type)?|type|mode)'],
  ['type', '(?:data type|(?:data )?format)'],
  ['page', '(?:page|bank)'],
];
// A label starts its line, or follows punctuation: "I2C address: 0x40" is not a register's.
const FACTS = LABELS.map(
  ([role, label]) =>
    [role, new RegExp(String.raw`(?:^|[,;([|.] ?| [-–—] )${label} ?[:=] ?([^,;()[\]|]+)`, 'gi')] as const,
);
const SIZE_IN_PROSE =
  /\b(\d+|one|two|three|four) (bytes?) in size|\b(?:it|register) returns (\d+|one|two|three|four) (bytes?)|^(?:this is an? )?(\d+)-(bit)(?: [\w/-]+)? register\b/i;
const NUMBER_WORDS = ['one', 'two', 'three', 'four'];

/** Whether a line right above a table is its title, as a line in bold often is. */
const isCaption = ({ text, number }: ProseLine): boolean =>
  text.length <= 80 &&
  !FACTS.some(([, pattern]) => text.search(pattern) === 0) &&
  (/^(page|bank) ?\d/i.test(text) ? !!pageOf(text, number) : /\(0x[\da-f]+\)|^(reg\w* )?0x[\da-f]+\b/i.test(text)) &&
  !text.endsWith('.');

/** Gathers blocks under their headings. The first section is what stands above any heading. */
export function sectionsOf(blocks: readonly DocumentBlock[]): Section[] {
  const title = { text: '', number: 1 };
  const sections: Section[] = [{ title, level: 0, parent: undefined, page: undefined, lines: [], grids: [] }];
  const open = ({ text, number }: ProseLine, level: number): void => {
    const title = { text: text.replace(/\b(reg)(?=0x)/i, '$1 ').replaceAll('：', ':'), number };
    let parent = sections.at(-1)!;
    while (parent.level >= level) parent = parent.parent!;
    sections.push({
      title,
      level,
      parent,
      page: pageOf(title.text, title.number) ?? parent.page,
      lines: [],
      grids: [],
    });
  };
  blocks.forEach((block, i) => {
    if (block.type === 'heading') open(block, block.level);
    else if (block.type === 'table') sections.at(-1)!.grids.push(block.grid);
    else if (blocks[i + 1]?.type === 'table' && isCaption(block)) open(block, pageOf(block.text, 0) ? 7 : 8);
    else sections.at(-1)!.lines.push(block);
  });
  return sections;
}

/** Whether a title is about the chip's address on its bus. */
export const isAboutBus = (title: string): boolean =>
  /\b(i2c|i²c|slave|target|device|bus|chip|default)[ -]address|^address(es|ing)?\b(?! map| space)/i.test(title) &&
  !/\breg/i.test(title);

/** The register's name in a heading such as "7.6.1 SETUP Register (0x01)" or "Backlight (REG_BKL = 0x05)". */
function nameIn(title: string): string {
  const symbol = /\(([A-Z][A-Z\d_]+)(?: ?[=,:@] ?0x[\da-fA-F]+)?\)/.exec(title)?.[1];
  if (symbol && !new RegExp(`^${HEX}$`, 'i').test(symbol)) return symbol;
  const words = title
    .replace(/\([^()]*\)|\[[^[\]]*\]/g, ' ')
    .replace(ADDRESSES, ' ')
    .replace(/^(table )?\d+([.-]\d+)*\.? /i, '')
    .replace(/\b(the|registers?|reg|at|address|addr|offset|bits|fields?|descriptions?)\b/gi, ' ');
  const [name = ''] = words.split(/ [-–—] |[:,=@]/).filter((part) => /[\p{L}\d]/u.test(part));
  return name.replace(/\s+/g, ' ').replace(/^[ –—-]+|[ –—-]+$/g, '');
}

function valueOf(role: Role, given: string): string | undefined {
  const text = given.trim().replace(/\.( .*)?$/, '');
  if (role === 'access') return isAccess(text) ? text : undefined;
  if (role === 'type') return isType(text) ? text : undefined;
  if (role === 'width') return /^\d+[ -]?(bit|byte)s?\b|^\d+$/i.exec(text)?.[0];
  if (role === 'address') return text.search(ADDRESSES) === 0 || /^\d+$/.test(text) ? text : undefined;
  return /^(0x[\da-f_]+|0b[01_]+|[\da-f]+h|\d[\da-f]*)$/i.test(text) ? text : undefined;
}

/**
 * The own row of the register that a section may describe. What the section says in two ways that differ is left out and
 * noted, since it is then about several things, such as fields.
 */
export function registerOf({ title, lines, grids, page }: Section, notes: Notes): Row {
  const found = new Map<Role, TableCell[]>();
  const add = (role: Role, text: string, row: number): void => {
    if (!found.has(role)) found.set(role, []);
    found.get(role)!.push({ text, row, column: 1, heading: role });
  };
  let rest = title.text.replace(/\b(page|bank) ?0x[\da-f]+/gi, '');
  for (const [role, pattern] of FACTS) if (role !== 'address') rest = rest.replace(pattern, ' ');
  rest = rest.replace(new RegExp(String.raw`\b(?:reset|default)(?: value)? ${HEX}(?=[)\]])`, 'g'), ' ');
  if (!isAboutBus(title.text)) for (const [text] of rest.matchAll(ADDRESSES)) add('address', text, title.number);
  for (const part of title.text
    .split(/[,;()[\]]| [-–—] /)
    .slice(1)
    .map((text) => text.trim())) {
    if (isAccess(part)) add('access', part, title.number);
    if (/^\d+[ -]?(bit|byte)s?$/i.test(part)) add('width', part, title.number);
  }
  // A table of two columns may list the same facts.
  const pairs = grids
    .filter(({ headings }) => headings.length === 2)
    .flatMap(({ rows }) => rows.map(({ number, cells }) => ({ number, text: cells.join(': ').slice(0, 200) })));
  for (const { text, number } of [title, ...lines, ...pairs]) {
    for (const [role, pattern] of FACTS) {
      if (role === 'address' && (found.get(role)?.[0]?.row === title.number || isAboutBus(title.text))) continue;
      for (const [, given] of text.matchAll(pattern)) {
        const value = valueOf(role, given!);
        if (value) add(role, value, number);
        else if (role === 'width' || role === 'reset')
          notes.push(`Line ${number}: the ${role} is no number, and is not used.`);
      }
    }
    const [amount, unit] = SIZE_IN_PROSE.exec(text)?.slice(1).filter(Boolean) ?? [];
    if (amount) add('width', `${NUMBER_WORDS.indexOf(amount.toLowerCase()) + 1 || amount} ${unit}`, number);
    if (/^the value( \w+)? is signed\b/i.test(text) && !found.has('type')) add('type', 'signed', number);
    const only = /^this (?:register )?is (?:an? )?((?:read|write)[- ]only)\b/i.exec(text)?.[1];
    if (only) add('access', only, number);
  }
  const row: Row = { number: title.number };
  const key = ({ text }: TableCell): string => text.toLowerCase().replace(/[ -]|s$/g, '');
  for (const [role, [first, ...others]] of found) {
    if (others.every((other) => key(other) === key(first!))) row[role] = first;
    else notes.push(`The section at line ${title.number} gives more than one ${role}, so none is used.`);
  }
  const name = nameIn(title.text);
  if (name) row.register = { text: name, row: title.number, column: 1, heading: 'register' };
  if (page) row.page ??= page;
  return row;
}

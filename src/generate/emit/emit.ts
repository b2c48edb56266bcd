/** Writes a driver's source. Text from the user's file enters it only as escaped strings and comments. */
import type { BitsOptions, Checksum, ChipOptions, RegisterOptions } from '../../index';
import { MODIFIERS } from '../../map/declarations';
import { decoratorOf } from '../../map/rules/modifiers';
import { hex, printable } from '../../util/format';
import { sizeOf } from '../checks/cells';
import type { Names } from './names';
import type { TableField, TableRegister } from '../checks/model';
import type { Remarks } from '../table';

/** The names with a capital that a driver may import. */
export const IMPORTS = ['Bit', 'Bits', 'Split', 'Chip', 'Device', ...MODIFIERS.map(decoratorOf)];

const LINE = 116;
const IN_HEX = /^(address|reset|.*Flag|polynomial|initial)$/;

/** Source that is written as it stands. */
class Code {
  constructor(readonly text: string) {}
}

function literal(value: unknown, key = ''): string {
  if (value instanceof Code) return value.text;
  if (typeof value === 'string') return `'${printable(value.replace(/[\\']/g, '\\$&'))}'`;
  if (typeof value === 'bigint') return `${hex(value)}n`;
  if (typeof value === 'number' && IN_HEX.test(key)) return hex(value);
  if (typeof value !== 'object') return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((byte: number) => hex(byte)).join(', ')}]`;
  const entries = Object.entries(value!).map(
    ([name, entry]) =>
      `${/^[a-z]\w*$/i.test(name) ? name : literal(name)}: ${literal(entry, key === 'values' ? '' : name)}`,
  );
  return `{ ${entries.join(', ')} }`;
}

/** A call whose last argument is some options, if there are any. They get lines of their own where one is too long. */
function call(callee: string, parameters: string, options: object, indent: string, taken: number): string {
  if (Object.keys(options).length === 0) return `${callee}(${parameters})`;
  const start = `${callee}(${parameters}, `;
  const oneLine = `${start}${literal(options)})`;
  if (taken + oneLine.length <= LINE) return oneLine;
  const lines = Object.entries(options).map(([name, value]) => `${indent}  ${name}: ${literal(value, name)},\n`);
  return `${start}{\n${lines.join('')}${indent}})`;
}

/** Text that cannot end a comment or its line, start a tag or a compiler directive, or become markup. */
const inert = (text: string): string => printable(text.replace(/[\\@{}<`]/g, '\\$&')).replaceAll('*/', '*\\/');

/** Text in lines that each start with a lead and a space. */
function wrap(text: string, lead: string): string[] {
  const lines = [''];
  for (const word of text.split(' ')) {
    if (lines.at(-1) && lines.at(-1)!.length + word.length + lead.length + 1 > LINE) lines.push('');
    lines[lines.length - 1] += ` ${word}`;
  }
  return lines.map((line) => lead + line);
}

function docComment(text: string | undefined, indent: string): string[] {
  if (!text) return [];
  const safe = inert(text);
  if (safe.length + indent.length + 7 <= LINE) return [`${indent}/** ${safe} */`];
  return [`${indent}/**`, ...wrap(safe, `${indent} *`), `${indent} */`];
}

/**
 * The comment that lists what was left out. An entry is never wrapped, so no line starts with text from the file, which
 * a tool might take as a directive.
 */
function leftOutComment(leftOut: Remarks['leftOut'] = []): string[] {
  const lines = leftOut.toSorted((a, b) => a.line - b.line).map(({ line, text }) => `// Line ${line}: ${inert(text)}`);
  return lines.length > 0 ? [['// Left out of this driver:', ...lines].join('\n')] : [];
}

/** The options of a register's handle. The width is stated only where the library would work out another. */
export function registerOptions(register: TableRegister, chip: ChipOptions): RegisterOptions {
  const { label, page, width, reset, description, fields } = register;
  const inferred = chip.registerWidth ?? fields.reduce((bytes, { msb }) => Math.max(bytes, (msb >> 3) + 1), 1);
  return {
    ...(label && { name: label }),
    ...(page !== undefined && { page }),
    ...(width !== inferred && { width }),
    ...(reset !== undefined && { reset: reset > Number.MAX_SAFE_INTEGER ? reset : Number(reset) }),
    ...(description && { description }),
  };
}

/** The options of a field's decorator. */
export function fieldOptions(field: TableField): BitsOptions {
  const { isSigned, values, description, parts } = field;
  const bits = (parts ?? [field]).reduce((sum, part) => sum + sizeOf(part), 0);
  return {
    ...(isSigned && { signed: true }),
    ...(bits > 53 && { bigint: true }),
    ...(values && !parts && { values }),
    ...(description && { description }),
  };
}

/** Records that the source imports a name, and returns it. */
type Use = (name: string) => string;

function checksumCode({ kind, ...options }: Checksum, use: Use): Code {
  return new Code(kind === 'crc8' ? `${use(kind)}(${literal(options)})` : use(kind));
}

function emitField(field: TableField, register: TableRegister, names: Names, use: Use): string[] {
  const { lsb, msb, modifiers, parts } = field;
  const options = fieldOptions(field);
  const ranges = (parts ?? [{ register, lsb, msb }]).map(
    (part) => `${names.get(part.register)}, ${part.lsb}, ${part.msb}`,
  );
  const [decorator, parameters] = parts
    ? ['Split', `[[${ranges.join('], [')}]]`]
    : lsb === msb
      ? ['Bit', `${names.get(register)}, ${lsb}`]
      : ['Bits', ranges[0]!];
  const choices = options.values && Object.keys(options.values).map((name) => literal(name));
  const type = decorator === 'Bit' ? 'boolean' : (choices?.join(' | ') ?? (options.bigint ? 'bigint' : 'number'));
  const start = `  ${modifiers.map((modifier) => `@${use(decoratorOf(modifier))} `).join('')}`;
  const place = start + call(`@${use(decorator)}`, parameters, options, '  ', start.length);
  const property = `${modifiers.includes('readOnly') ? 'readonly ' : ''}${names.get(field)}!: ${type};`;
  const gap = place.length + property.length < LINE ? ' ' : '\n  ';
  return [...docComment(field.description, '  '), place + gap + property];
}

function widthRemark(registers: readonly TableRegister[]): string[] {
  const isAssumed = registers.some(({ widthFrom }) => widthFrom === 'nothing');
  return isAssumed ? ['// Where the table gives no width, 8 bits are assumed; --register-width gives another.'] : [];
}

/** Writes the driver's source, without a final newline. A description stands as TSDoc for editors, and as an option for maps. */
export function emitDriver(
  className: string,
  chip: ChipOptions,
  registers: readonly TableRegister[],
  names: Names,
  { preface = [], leftOut }: Remarks = {},
): string {
  const imports = new Set(['Device', 'register']);
  const use: Use = (name) => {
    imports.add(name);
    return name;
  };

  const constants = registers.flatMap((register) => {
    const start = `const ${names.get(register)} = `;
    const handle = call('register', hex(register.address), registerOptions(register, chip), '', start.length);
    return [...docComment(register.description, ''), `${start}${handle};`];
  });
  const members = registers
    .map((register) => register.fields.flatMap((field) => emitField(field, register, names, use)).join('\n'))
    .filter(Boolean);
  const selector = registers.find(({ pageSelect }) => pageSelect);
  const options = {
    ...chip,
    ...(chip.checksum && { checksum: checksumCode(chip.checksum, use) }),
    ...(selector && { pageSelect: { register: new Code(names.get(selector)!), ...selector.pageSelect } }),
  };
  const chipLine = Object.keys(options).length > 0 ? `@${use('Chip')}(${literal(options)})\n` : '';
  return [
    ...preface.map((paragraph) => wrap(inert(paragraph), '//').join('\n')),
    `import { ${[...imports].sort((a, b) => a.localeCompare(b, 'en')).join(', ')} } from 'chipreg';`,
    [...widthRemark(registers), ...constants].join('\n'),
    `${chipLine}export class ${className} extends Device {\n${members.join('\n\n')}\n}`,
    ...leftOutComment(leftOut),
  ].join('\n\n');
}

import type { ChipOptions, RegisterOptions } from '../../index';
import type { Modifier } from '../../map/declarations';
import { hex, printable } from '../../util/format';
import type { Names } from './names';
import type { TableField, TableRegister } from '../checks/registers';

/** The decorator of each modifier. */
export const DECORATORS = {
  readOnly: 'ReadOnly',
  writeOnly: 'WriteOnly',
  writeOneToClear: 'WriteOneToClear',
  writeZeroToClear: 'WriteZeroToClear',
  selfClearing: 'SelfClearing',
  clearOnRead: 'ClearOnRead',
  overlay: 'Overlay',
  resetsChip: 'ResetsChip',
  readHasEffect: 'ReadHasEffect',
} as const satisfies Record<Modifier, string>;

const LINE = 116;
const IN_HEX = /^(address|reset|.*Flag)$/;

function literal(value: unknown, key = ''): string {
  if (typeof value === 'string') return `'${printable(value.replace(/[\\']/g, '\\$&'))}'`;
  if (typeof value === 'bigint') return `${hex(value)}n`;
  if (typeof value === 'number' && IN_HEX.test(key)) return hex(value);
  if (typeof value !== 'object') return JSON.stringify(value);
  return `{ ${Object.entries(value!)
    .map(([name, entry]) => `${name}: ${literal(entry, name)}`)
    .join(', ')} }`;
}

/** A TSDoc comment whose text cannot end it, start a tag or a compiler directive, or become markup. */
function docComment(text: string | undefined, indent: string): string[] {
  if (!text) return [];
  const safe = printable(text.replace(/[\\@{}<`]/g, '\\$&')).replaceAll('*/', '*\\/');
  if (safe.length + indent.length + 7 <= LINE) return [`${indent}/** ${safe} */`];
  const lines = [''];
  for (const word of safe.split(' ')) {
    if (lines.at(-1) && lines.at(-1)!.length + word.length + indent.length + 3 > LINE) lines.push('');
    lines[lines.length - 1] += ` ${word}`;
  }
  return [`${indent}/**`, ...lines.map((line) => `${indent} *${line}`), `${indent} */`];
}

/** The options of a register's handle. The width is stated only where the library would work out another. */
export function registerOptions({ label, width, reset, fields }: TableRegister, chip: ChipOptions): RegisterOptions {
  const inferred = chip.registerWidth ?? fields.reduce((bytes, { msb }) => Math.max(bytes, (msb >> 3) + 1), 1);
  return {
    ...(label && { name: label }),
    ...(width !== inferred && { width }),
    ...(reset !== undefined && { reset: reset > Number.MAX_SAFE_INTEGER ? reset : Number(reset) }),
  };
}

/** Whether a field is too wide for a number. */
export function needsBigint({ lsb, msb }: TableField): boolean {
  return msb - lsb >= 53;
}

/** Writes the driver's source, without a final newline. */
export function emitDriver(
  className: string,
  chip: ChipOptions,
  registers: readonly TableRegister[],
  names: Names,
): string {
  const imports = new Set(['Device', 'register']);
  const use = (name: string): string => {
    imports.add(name);
    return `@${name}`;
  };

  const constants = registers.flatMap((register) => {
    const options = registerOptions(register, chip);
    const parameters =
      Object.keys(options).length > 0 ? `${hex(register.address)}, ${literal(options)}` : hex(register.address);
    return [...docComment(register.description, ''), `const ${names.get(register)} = register(${parameters});`];
  });
  const members = registers.map((register) =>
    register.fields
      .flatMap((field) => {
        const { lsb, msb, modifiers } = field;
        const [place, type] =
          lsb === msb
            ? [`${use('Bit')}(${names.get(register)}, ${lsb})`, 'boolean']
            : [
                `${use('Bits')}(${names.get(register)}, ${lsb}, ${msb}${needsBigint(field) ? ', { bigint: true }' : ''})`,
                needsBigint(field) ? 'bigint' : 'number',
              ];
        const decorators = [...modifiers.map((modifier) => use(DECORATORS[modifier])), place].join(' ');
        const property = `${modifiers.includes('readOnly') ? 'readonly ' : ''}${names.get(field)}!: ${type};`;
        return [...docComment(field.description, '  '), `  ${decorators} ${property}`];
      })
      .join('\n'),
  );
  const chipLine = Object.keys(chip).length > 0 ? `${use('Chip')}(${literal(chip)})\n` : '';
  return [
    `import { ${[...imports].sort((a, b) => a.localeCompare(b, 'en')).join(', ')} } from 'chipreg';`,
    constants.join('\n'),
    `${chipLine}export class ${className} extends Device {\n${members.join('\n\n')}\n}`,
  ].join('\n\n');
}

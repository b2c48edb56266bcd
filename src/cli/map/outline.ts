import type { FieldInfo, FieldPart, RegisterInfo, RegisterMap } from '../../index';
import { count, hex, hexBytes, printable } from '../../util/format';
import { formatValue } from '../output';

/** A field's bits in one register, as plain text. */
export interface FieldRow {
  readonly lsb: number;
  readonly msb: number;
  readonly name: string;
  /** For colour. */
  readonly tone: 'read-write' | 'read-only' | 'write-only' | 'effect';
  /** One for each of {@link COLUMNS}. */
  readonly cells: readonly string[];
}

/** A register, as plain text. */
export interface RegisterSection {
  readonly title: string;
  readonly facts: string;
  readonly description: string | undefined;
  readonly bits: number;
  readonly isBytes: boolean;
  /** Highest bits first. */
  readonly rows: readonly FieldRow[];
}

/** What both formats show of a map. None of its text is escaped yet. */
export interface Outline {
  readonly title: string;
  readonly facts: string;
  readonly sections: readonly RegisterSection[];
}

/** The headings of a register's table. */
export const COLUMNS = ['Bits', 'Field', 'Access', 'Value', 'Description'];

const ACCESS = { 'read-write': 'R/W', 'read-only': 'R', 'write-only': 'W' };
const EFFECTS = {
  writeOneToClear: 'W1C',
  writeZeroToClear: 'W0C',
  selfClearing: 'self-clearing',
  clearOnRead: 'clear-on-read',
};

const sentence = (facts: readonly unknown[]): string => facts.filter(Boolean).join(', ');
const range = (lsb: number, msb: number): string => (lsb === msb ? `${lsb}` : `${msb}:${lsb}`);
const isBytes = ({ kind }: FieldInfo): boolean => kind === 'block' || kind === 'fifo';

function meaningOf(field: FieldInfo): string {
  const { values, scale, scaleBy, offset, min, max } = field;
  const choices = Object.entries<unknown>((values ?? {}) as Record<string, unknown>)
    .filter(([, entry]) => entry !== null && entry !== undefined)
    .map(([key, entry]) =>
      Array.isArray(values) ? `${key} = ${formatValue(entry)}` : `${formatValue(entry)} = ${key}`,
    );
  const scales = Object.entries(scaleBy?.table ?? {}).map(([key, factor]) => `${key}: × ${formatValue(factor)}`);
  return sentence([
    ...choices,
    field.kind === 'fifo' && 'FIFO',
    field.hasCodec && 'through a codec',
    field.invert && 'active low',
    field.signed && 'signed',
    scale !== undefined && `× ${formatValue(scale)}`,
    scaleBy && `scaled by ${scaleBy.field} (${sentence(scales)})`,
    offset !== undefined && `${offset < 0 ? '−' : '+'} ${formatValue(Math.abs(offset))}`,
    field.unit && `in ${field.unit}`,
    min !== undefined && `at least ${formatValue(min)}`,
    max !== undefined && `at most ${formatValue(max)}`,
    field.order === 'low-first' && 'low part first',
    ...field.validWhen.map((condition) => `while ${condition.field} is ${formatValue(condition.value)}`),
    ...field.writableWhen.map((guard) => `writable while ${guard.field} is ${formatValue(guard.value)}`),
  ]);
}

function bitsOf(field: FieldInfo, { lsb, msb, mask }: FieldPart): string {
  if (!isBytes(field)) return range(lsb, msb);
  return field.kind === 'block' && mask.some((bits) => bits !== 0xff) ? `mask ${hexBytes(mask)}` : 'all';
}

function rowOf(field: FieldInfo, part: FieldPart, index: number): FieldRow {
  const { lsb, msb } = part;
  const below = field.parts.slice(index + 1).reduce((bits, other) => bits + other.msb - other.lsb + 1, 0);
  const name = field.parts.length > 1 ? `${field.name}[${range(below, below + msb - lsb)}]` : field.name;
  const effects = [
    ...field.effects.map((effect) => EFFECTS[effect]),
    ...(field.resetsChip ? ['resets the chip'] : []),
    ...(field.readHasEffect ? ['reading has an effect'] : []),
  ];
  const access = sentence([ACCESS[field.access], ...effects, field.overlay && 'overlay']);
  const cells = [bitsOf(field, part), name, access, meaningOf(field), field.description ?? ''];
  return { lsb, msb, name, tone: effects.length > 0 ? 'effect' : field.access, cells };
}

/** Puts text on one line, without control characters. */
export function oneLine(text: string): string {
  return printable(text.replace(/\s+/g, ' '));
}

/** Works out what to say of a map. */
export function outline({ name, chip, pageSelect, registers, fields }: RegisterMap): Outline {
  const rows = new Map(registers.map((register): [RegisterInfo, FieldRow[]] => [register, []]));
  for (const field of pageSelect ? [pageSelect, ...fields] : fields) {
    field.parts.forEach((part, i) => rows.get(part.register)!.push(rowOf(field, part, i)));
  }
  const byteRegisters = new Set(fields.filter(isBytes).map((field) => field.parts[0]!.register));
  const sections = registers.map((register): RegisterSection => {
    const { address, page, width, reset } = register;
    return {
      title: [page !== undefined && `Page ${page},`, hex(address), register.name].filter(Boolean).join(' '),
      facts: sentence([
        count(width, 'byte'),
        width > 1 && !byteRegisters.has(register) && `${register.byteOrder}-endian`,
        reset !== undefined && `reset ${hex(reset, width * 2)}`,
        register.cache && 'cached',
      ]),
      description: register.description,
      bits: width * 8,
      isBytes: byteRegisters.has(register),
      rows: rows.get(register)!.sort((a, b) => b.msb - a.msb),
    };
  });
  const hasHeader = (chip.i2c.header ?? chip.spi.header) !== undefined;
  const facts = sentence([
    chip.address === undefined ? 'No default address' : `Address ${hex(chip.address)}`,
    chip.addressWidth === 0 && !hasHeader ? 'no register pointer' : `one address for each ${chip.addressing}`,
    hasHeader ? 'a header in place of the pointer' : chip.addressWidth === 2 && '2-byte pointer',
    chip.burstWrites && 'burst writes',
    chip.maxTransfer && `at most ${count(chip.maxTransfer, 'byte')} a transfer`,
    !chip.i2c.repeatedStart && 'no repeated start',
    chip.i2c.burstFlag && `I2C burst flag ${hex(chip.i2c.burstFlag)}`,
  ]);
  return { title: `${name} register map`, facts, sections };
}

/** The rows of a register's table in a map, and the boxes of its bit diagram. */
import type { FieldInfo, FieldPart } from '../../index';
import { hexBytes } from '../../util/format';
import { groupBy } from '../../util/group-by';
import { isBytes } from '../text/field-text';
import { formatValue } from '../terminal/output';
import { formatIndexes, indexOf, MIN_FOLDED, type Placement } from '../text/repeats';
import type { Descriptions } from './descriptions';

/** Some bits in a register's diagram. */
export interface Box {
  readonly lsb: number;
  readonly msb: number;
  readonly name: string;
  /** What the box's colour shows. */
  readonly tone: 'read-write' | 'read-only' | 'write-only' | 'effect';
}

/** A field's bits in one register, as plain text. */
export interface FieldRow {
  /** One for each element, highest bits first. */
  readonly boxes: readonly Box[];
  /** One for each of {@link COLUMNS}. */
  readonly cells: readonly string[];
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

/** Joins the facts that hold. */
export const sentence = (facts: readonly unknown[]): string => facts.filter(Boolean).join(', ');
const range = (lsb: number, msb: number): string => (lsb === msb ? `${lsb}` : `${msb}:${lsb}`);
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

/** The row of one part of a field. `label` is shown in place of the field's name. */
function rowOf({ field, part }: Placement, label: string, { members, notKept }: Descriptions): FieldRow {
  const { lsb, msb } = field.parts[part]!;
  const below = field.parts.slice(part + 1).reduce((bits, other) => bits + other.msb - other.lsb + 1, 0);
  const name = field.parts.length > 1 ? `${label}[${range(below, below + msb - lsb)}]` : label;
  const effects = [
    ...field.effects.map((effect) => EFFECTS[effect]),
    ...(field.resetsChip ? ['resets the chip'] : []),
    ...(field.readHasEffect ? ['reading has an effect'] : []),
  ];
  const access = sentence([
    ACCESS[field.access],
    ...effects,
    field.overlay && 'overlay',
    field.notKept && notKept.has(field.property) && 'not kept',
  ]);
  // A split field's comment is about its whole value, so only the first part shows it.
  const description = field.description ?? (part === 0 ? members.get(field.property) : undefined) ?? '';
  return {
    boxes: [{ lsb, msb, name, tone: effects.length > 0 ? 'effect' : field.access }],
    cells: [bitsOf(field, field.parts[part]!), name, access, meaningOf(field), description],
  };
}

/** One row for the elements of a stride in bits, which keep a box each. */
function foldedRow(elements: readonly Placement[], descriptions: Descriptions): FieldRow {
  const [{ field, part }, second] = elements as [Placement, Placement];
  const { lsb, msb } = field.parts[part]!;
  const stride = second.field.parts[part]!.lsb - lsb;
  const indexes = elements.map(({ field }) => indexOf(field)!);
  const { cells } = rowOf(elements[0]!, `${field.property}[${formatIndexes(indexes)}]`, descriptions);
  const step = Math.abs(stride) === 1 ? 'n' : `${Math.abs(stride)}n`;
  const bitAt = (bit: number): string => (stride < 0 ? `${bit}-${step}` : bit === 0 ? step : `${step}+${bit}`);
  const where = lsb === msb ? `bit ${bitAt(lsb)}` : `bits ${bitAt(msb)}:${bitAt(lsb)}`;
  const boxes = elements
    .flatMap((element) => rowOf(element, element.field.name, descriptions).boxes)
    .sort((a, b) => b.msb - a.msb);
  // Where nothing comes between the elements, their indexes say enough.
  const isPacked = Math.abs(stride) === msb - lsb + 1 && field.parts.length === 1;
  return {
    boxes: isPacked ? boxes.map((box) => ({ ...box, name: box.name.slice(field.property.length) })) : boxes,
    cells: [
      range(boxes.at(-1)!.lsb, boxes[0]!.msb),
      cells[1]!,
      cells[2]!,
      sentence([`element n at ${where}`, cells[3]]),
      cells[4]!,
    ],
  };
}

/** The rows of a register, highest bits first. `indexes` are the elements that it stands for, if it is one of a group. */
export function rowsOf(placements: readonly Placement[], descriptions: Descriptions, indexes?: number[]): FieldRow[] {
  const properties = groupBy(placements, ({ field, part }) => `${part} ${field.property}`);
  const rows = [...properties.values()].flatMap((elements) => {
    if (elements.length >= MIN_FOLDED) return [foldedRow(elements, descriptions)];
    return elements.map((element) => {
      const { name, property } = element.field;
      return rowOf(element, indexes ? `${property}[${formatIndexes(indexes)}]` : name, descriptions);
    });
  });
  return rows.sort((a, b) => b.boxes[0]!.msb - a.boxes[0]!.msb);
}

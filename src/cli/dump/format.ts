/** Lays out `chipreg dump` for people: a line for each register, with its fields below it. */
import type { FieldDump, FieldInfo, RegisterDump, RegisterInfo, RegisterMap } from '../../index';
import { count, hex, hexBytes, printable } from '../../util/format';
import { groupBy, runsOf } from '../../util/group-by';
import { formatValue, paint } from '../terminal/output';
import {
  foldRegisters,
  formatAddresses,
  formatIndexes,
  formatNames,
  indexOf,
  MIN_FOLDED,
  placementsOf,
} from '../text/repeats';
import { differsFromReset, resetBytesOf, resetValueOf, type RegisterBytes } from './resets';

const BYTES_PER_LINE = 16;
const MAX_NAME_WIDTH = 32;
const MAX_VALUE_WIDTH = 72;

/** What is said of a register or a field: the rest of its line, and any lines below that. */
type Outcome = readonly [string, ...string[]];

interface Entry {
  readonly info: RegisterInfo;
  readonly outcome: Outcome;
  readonly fields: readonly { readonly field: FieldInfo; readonly outcome: Outcome }[];
}

interface Context {
  readonly fields: ReadonlyMap<string, FieldInfo>;
  readonly values: ReadonlyMap<string, unknown>;
  readonly bytesRead: RegisterBytes;
}

const isLong = (value: unknown): value is Uint8Array => value instanceof Uint8Array && value.length > BYTES_PER_LINE;

const resetMark = (reset?: string): string => `  ${paint('yellow', reset ? `* reset ${reset}` : '* not as at reset')}`;

/** A line for each 16 bytes, after its offset. Equal lines in a row are given once. */
function hexLines(bytes: Uint8Array): string[] {
  const starts = Array.from({ length: Math.ceil(bytes.length / BYTES_PER_LINE) }, (_, i) => i * BYTES_PER_LINE);
  const textAt = (at: number): string => hexBytes(bytes.subarray(at, at + BYTES_PER_LINE));
  const offset = (at: number): string => `+${hex(at, (bytes.length - 1).toString(16).length)}`;
  return runsOf(starts, (at, last) => textAt(at) === textAt(last)).map((run) => {
    const repeats = run.length > 1 ? paint('dim', `  repeats to ${offset(run.at(-1)! + BYTES_PER_LINE - 1)}`) : '';
    return `    ${offset(run[0]!)}  ${textAt(run[0]!)}${repeats}`;
  });
}

/** A structure or a list that is too wide goes below its name, broken after commas. */
function wrapped(text: string): Outcome {
  if (text.length <= MAX_VALUE_WIDTH) return [text];
  const lines: string[] = [];
  for (const item of text.split(/(?<=,) /)) {
    const isRoomLeft = lines.length > 0 && lines.at(-1)!.length + item.length < MAX_VALUE_WIDTH;
    lines.push(isRoomLeft ? `${lines.pop()} ${item}` : item);
  }
  return ['', ...lines.map((line) => `    ${line}`)];
}

/** Says why a field or register has no value. `sources` are the registers that it needs. */
function formatGap({ skipped, error }: FieldDump | RegisterDump, sources: readonly RegisterInfo[]): string {
  const hasEffect = skipped === 'clear-on-read' && sources.some(({ readHasEffect }) => readHasEffect);
  if (skipped) return paint('dim', `not read: ${hasEffect ? 'reading has an effect' : skipped}`);
  // The message's first part names the device and register, which the line already shows.
  return paint('red', printable(error!.device ? error!.message.replace(/^.*?: /, '') : error!.message));
}

/** The registers of a field, of its guards and of the field that gives its scale. */
function sourcesOf({ name, validWhen, scaleBy }: FieldInfo, { fields }: Context): RegisterInfo[] {
  const names = [name, ...(scaleBy ? [scaleBy.field] : []), ...validWhen.map(({ field }) => field)];
  return names.flatMap((source) => fields.get(source)?.parts.map(({ register }) => register) ?? []);
}

function fieldOutcome(dumped: FieldDump, field: FieldInfo, context: Context): Outcome {
  if (!('value' in dumped)) return [formatGap(dumped, sourcesOf(field, context))];
  const { value, unit } = dumped;
  const differs = field.parts.some(({ register, mask }) => differsFromReset(register, context.bytesRead, mask));
  if (isLong(value)) {
    const size = count(value.length, 'byte');
    const mark = differs ? resetMark() : '';
    const isAbove = Buffer.compare(value, context.bytesRead.get(field.parts[0]!.register)!) === 0;
    return isAbove ? [`the ${size} above${mark}`] : [size + mark, ...hexLines(value)];
  }
  const text = formatValue(value, unit);
  const [start, ...below] = wrapped(text);
  if (!differs) return [start, ...below];
  const reset = resetValueOf(field, field.scaleBy && context.values.get(field.scaleBy.field));
  const resetText = reset === undefined ? undefined : formatValue(reset, unit);
  // Bits that differ from their reset value get no mark if they mean the same, as several codes may.
  if (resetText === text) return [start, ...below];
  const isShort = resetText !== undefined && resetText.length <= MAX_VALUE_WIDTH;
  return [(start + resetMark(isShort ? resetText : undefined)).trimStart(), ...below];
}

function registerOutcome(dumped: RegisterDump, info: RegisterInfo, { fields, bytesRead }: Context): Outcome {
  const { bytes } = dumped;
  if (!bytes) return [formatGap(dumped, [info])];
  // Write-only bits are not compared with their reset value, unless another field reads the same bits.
  const readParts = dumped.fields.flatMap((field) => ('value' in field ? fields.get(field.name)!.parts : []));
  const differs =
    differsFromReset(info, bytesRead) ||
    readParts.some(({ register, mask }) => register === info && differsFromReset(info, bytesRead, mask));
  if (bytes.length > BYTES_PER_LINE) {
    return [count(bytes.length, 'byte') + (differs ? resetMark() : ''), ...hexLines(bytes)];
  }
  return [`[${hexBytes(bytes)}]${differs ? resetMark(`[${hexBytes(resetBytesOf(info))}]`) : ''}`];
}

/** Names the fields of some alike registers. The elements of a property that have one outcome share a name. */
function namedOutcomes(entries: readonly Entry[]): { name: string; outcome: Outcome }[] {
  const properties = groupBy(
    entries.flatMap(({ fields }) => fields),
    ({ field }) => field.property,
  );
  return [...properties].flatMap(([property, elements]) => {
    if (elements.length < MIN_FOLDED) return elements.map(({ field, outcome }) => ({ name: field.name, outcome }));
    return Array.from(groupBy(elements, ({ outcome }) => outcome.join('\n')).values(), (alike) => ({
      name: `${property}[${formatIndexes(alike.map(({ field }) => indexOf(field)!))}]`,
      outcome: alike[0]!.outcome,
    }));
  });
}

function formatEntries(entries: readonly Entry[]): string[] {
  const { info, outcome } = entries[0]!;
  const title = [
    info.page !== undefined && `page ${info.page}`,
    formatAddresses(entries.map(({ info }) => info.address)),
    printable(formatNames(entries.map(({ info }) => info.name))),
  ];
  const named = namedOutcomes(entries);
  const width = named.reduce((widest, { name }) => Math.max(widest, Math.min(name.length, MAX_NAME_WIDTH)), 0);
  const linesOf = (start: string, [rest, ...below]: Outcome): string[] => [`${start}  ${rest}`.trimEnd(), ...below];
  return [
    ...linesOf(paint('bold', title.filter(Boolean).join(' ')), outcome),
    ...named.flatMap(({ name, outcome }) => linesOf(`  ${printable(name).padEnd(width)}`, outcome)),
  ];
}

/** The lines of a dump for people. `registers` has one entry for each of the map's, in the same order. */
export function formatDump(map: RegisterMap, registers: readonly RegisterDump[]): string[] {
  const context: Context = {
    fields: new Map(map.fields.map((field) => [field.name, field])),
    values: new Map(registers.flatMap(({ fields }) => fields.map(({ name, value }) => [name, value] as const))),
    bytesRead: new Map(map.registers.map((info, i) => [info, registers[i]!.bytes])),
  };
  const entries = registers.map((register, i): Entry => {
    const info = map.registers[i]!;
    const fields = (register.bytes ? register.fields : []).map((dumped) => {
      const field = context.fields.get(dumped.name)!;
      return { field, outcome: fieldOutcome(dumped, field, context) };
    });
    return { info, outcome: registerOutcome(register, info, context), fields };
  });
  const placements = placementsOf(map.fields);
  return foldRegisters(
    entries,
    ({ info }) => placements.get(info) ?? [],
    ({ info, outcome, fields }) => JSON.stringify([info.page, outcome, fields.map((field) => field.outcome)]),
  ).flatMap(formatEntries);
}

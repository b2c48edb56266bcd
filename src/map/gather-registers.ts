import { DefinitionError } from '../errors';
import { definedEntries, located } from '../util/checks';
import { count, hex, show } from '../util/format';
import type { ChipSettings } from './chip-options';
import type { DraftElement, DraftPart } from './drafts';
import { placeOf, type Register } from './layout';
import { delayFor } from './protocol-options';
import type { ProtocolTable } from './protocols';
import type { RegisterOptions } from './register-handle';

/** A register before it has cells, with what the checks need to know of its declaration. */
export interface DraftRegister extends Omit<Register, 'cells'> {
  readonly usesByteOrder: boolean;
}

/** What a register takes from its chip. */
interface ChipContext {
  readonly chip: ChipSettings;
  readonly protocols: ProtocolTable;
}

interface Group {
  highest: DraftPart;
  field: string;
  readHasEffect: boolean;
  usesByteOrder: boolean;
  readonly directions: Set<'read' | 'write'>;
  readonly options: { -readonly [K in keyof RegisterOptions]: RegisterOptions[K] };
}

/** Parts with the same key are in the same register. A block is its own, even at the address of some bits. */
export function registerKey({ kind, handle, msb }: DraftPart): string {
  return `${kind} ${placeOf(handle.page, handle.address)} ${kind === 'block' ? msb : ''}`;
}

const SHARED_OPTIONS = [
  'width',
  'byteOrder',
  'reset',
  'example',
  'cache',
  'remember',
  'writeAddress',
  'i2c',
  'spi',
  'checksum',
  'delayMs',
] as const;

const textOf = (value: unknown): string => (typeof value === 'bigint' ? String(value) : JSON.stringify(value));

function mergeOptions(group: Group, part: DraftPart, field: string, device: string): void {
  const { handle } = part;
  for (const option of SHARED_OPTIONS) {
    const [known, given] = [group.options[option], handle[option]];
    if (given === undefined) continue;
    if (known !== undefined && textOf(known) !== textOf(given)) {
      const message = `Its ${option} is ${show(given)} here and ${show(known)} elsewhere. Share one register() handle.`;
      throw new DefinitionError(message, { device, field, register: handle.address });
    }
    Object.assign(group.options, { [option]: given });
  }
  group.options.name ??= handle.name;
  group.options.description ??= handle.description;
  if (part.msb > group.highest.msb) Object.assign(group, { highest: part, field });
}

function finish(
  group: Group,
  inherited: RegisterOptions | undefined,
  { chip, protocols }: ChipContext,
  device: string,
): DraftRegister {
  const { highest, field, readHasEffect, usesByteOrder } = group;
  const options = inherited ? { ...inherited, ...definedEntries(group.options) } : group.options;
  const { kind, handle, msb, record, isCounted } = highest;
  const context = { device, field, register: handle.address };
  const needed = (msb >> 3) + 1;
  const width = kind === 'bits' ? (options.width ?? chip.registerWidth ?? needed) : needed;
  if (width < needed) {
    const message = `Bit ${msb} is outside a register of ${count(width, 'byte')}. Check the bits, or give it width ${needed}.`;
    throw new DefinitionError(message, context);
  }
  if (kind === 'block' && (options.width ?? width) !== width) {
    throw new DefinitionError(
      `The block has ${count(width, 'byte')} but its register ${options.width}. Make them agree.`,
      context,
    );
  }
  for (const option of ['reset', 'example'] as const) {
    const value = options[option];
    if (value === undefined || BigInt(value) >> BigInt(width * 8) === 0n) continue;
    const message = `The ${option} value ${hex(value)} does not fit in ${count(width, 'byte')}. Give the register's width.`;
    throw new DefinitionError(message, context);
  }
  if (kind === 'fifo' && options.cache) throw new DefinitionError('A FIFO cannot be cached. Remove `cache`.', context);
  if (isCounted && chip.addressing !== 'register') {
    throw new DefinitionError(
      "A counted block has one address, whatever its length. Use addressing 'register'.",
      context,
    );
  }
  const use = { record: kind === 'fifo' ? (record?.length ?? 1) : undefined, isCounted };
  const protocol = located(context, () => protocols.of(options, use));
  if (isCounted && protocol.granule > 1) {
    throw new DefinitionError(
      'A counted block can have any length, so its checksum cannot have `every`. Remove it.',
      context,
    );
  }
  return {
    kind,
    address: handle.address,
    page: handle.page,
    width,
    byteOrder: options.byteOrder ?? chip.byteOrder,
    name: options.name,
    description: options.description,
    reset: options.reset,
    cache: options.cache ?? false,
    readHasEffect: readHasEffect || !!delayFor(options.delayMs, 'read'),
    protocol,
    writeShift: (options.writeAddress ?? handle.address) - handle.address,
    directions: [...group.directions],
    record,
    stated: options,
    usesByteOrder,
    field,
  };
}

/** Gathers the parts of all fields into registers, by {@link registerKey}, and settles each one's options. */
export function gatherRegisters(
  elements: Iterable<DraftElement>,
  inherited: ReadonlyMap<string, DraftRegister> | undefined,
  chip: ChipContext,
  device: string,
): Map<string, DraftRegister> {
  const groups = new Map<string, Group>();
  for (const { name, traits, parts } of elements) {
    for (const part of parts) {
      const key = registerKey(part);
      const group = groups.get(key) ?? {
        highest: part,
        field: name,
        readHasEffect: false,
        usesByteOrder: false,
        directions: new Set(),
        options: {},
      };
      groups.set(key, group);
      mergeOptions(group, part, name, device);
      group.readHasEffect ||= traits.readHasEffect;
      if (traits.access !== 'write-only') group.directions.add('read');
      if (traits.access !== 'read-only') group.directions.add('write');
      group.usesByteOrder ||= part.usesByteOrder;
    }
  }
  return new Map(Array.from(groups, ([key, group]) => [key, finish(group, inherited?.get(key)?.stated, chip, device)]));
}

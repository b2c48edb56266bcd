/** The public, frozen description of a layout, which `describeDevice` returns. */
import type { Framing } from '../bus/bus';
import type { BlockCodec, ByteOrder } from '../codecs/codec';
import { coveredBits, insert } from '../codecs/pieces';
import { ValueError } from '../errors';
import { definedEntries } from '../util/checks';
import type { ChipSettings } from './chip-options';
import type { AnyFieldOptions, Effect } from './declarations';
import { contextOf, conversionAt, decodeField, encodeField } from './field-values';
import type {
  FieldAccess,
  ByteBehaviour,
  Command,
  Condition,
  Field,
  Hazard,
  Layout,
  Memory,
  Part,
  Register,
} from './layout';

/** A register in a {@link RegisterMap}. */
export interface RegisterInfo {
  readonly address: number;
  readonly page: number | undefined;
  readonly name: string | undefined;
  readonly description: string | undefined;
  /** In bytes. */
  readonly width: number;
  readonly byteOrder: ByteOrder;
  readonly reset: number | bigint | undefined;
  readonly cache: boolean;
  /** What a mock starts with, in wire order, if that is not the reset value. */
  readonly example?: readonly number[];
  /** Its framing, if that differs from the chip's. */
  readonly framing?: Framing;
  /** Where it is written, if that differs from `address`. */
  readonly writeAddress?: number;
  readonly writeDelayMs?: number;
  /** Present on a counted block, whose first byte is the count. */
  readonly isCounted?: true;
  /** The bytes in a FIFO's record. */
  readonly recordLength?: number;
  /** From `@ReadHasEffect`, or a read delay of its own. Its `hazard` is then `'clear-on-read'`. */
  readonly readHasEffect: boolean;
  /** Why it is never read unasked; `undefined` if it is safe to read. */
  readonly hazard: Hazard | undefined;
  /** How each byte behaves, in wire order. */
  readonly bytes: readonly ByteBehaviour[];
}

/** A field's bits in one register. */
export interface FieldPart {
  readonly register: RegisterInfo;
  readonly lsb: number;
  readonly msb: number;
  /** The same bits as a mask for each of the register's bytes, in wire order; of a block, those it owns. */
  readonly mask: readonly number[];
}

/** A field in a {@link RegisterMap}. Each element of a `@Repeat` is one. */
export interface FieldInfo extends Omit<AnyFieldOptions, 'codec' | 'scale'> {
  /** `gain`, or `channels[3]`. */
  readonly name: string;
  /** `gain`, or `channels`. */
  readonly property: string;
  readonly kind: 'bit' | 'bits' | 'split' | 'block' | 'fifo';
  readonly access: FieldAccess;
  readonly effects: readonly Effect[];
  readonly overlay: boolean;
  readonly hasCodec: boolean;
  readonly resetsChip: boolean;
  readonly readHasEffect: boolean;
  /** Present with `@NotKept`, and on a clock's time. */
  readonly notKept?: true;
  /** A fixed scale. */
  readonly scale?: number;
  /** A scale that follows another field. */
  readonly scaleBy?: { readonly field: string; readonly table: Readonly<Record<string, number>> };
  /** From `@ValidWhen`. */
  readonly validWhen: readonly { readonly field: string; readonly value: unknown }[];
  /** From `@WritableWhen`. */
  readonly writableWhen: readonly { readonly field: string; readonly value: unknown }[];
  /** From `@FrozenBy`. */
  readonly frozenBy?: { readonly field: string; readonly value: unknown };
  /** Most significant first. */
  readonly parts: readonly FieldPart[];
  /**
   * The value in these bytes: those of each part's register, in wire order. Causes no traffic.
   * `by` is the value of the field that the scale follows, if it follows one.
   */
  decode(registers: readonly Uint8Array[], by?: unknown): unknown;
  /** The bytes of each part's register while the chip holds this value, with all other bits 0. Causes no traffic. */
  encode(value: unknown, by?: unknown): Uint8Array[];
}

/** A command in a {@link RegisterMap}. */
export interface CommandInfo {
  readonly name: string;
  readonly description: string | undefined;
  /** What a bus is given as the register, and as the data. */
  readonly register: number;
  readonly data: readonly number[];
  readonly page: number | undefined;
  readonly framing: Framing;
  readonly delayMs: number;
  readonly resetsChip: boolean;
  /** The codecs of its arguments and its reply, where it has them. */
  readonly args?: BlockCodec<unknown>;
  readonly reply?: BlockCodec<unknown>;
}

/** A memory in a {@link RegisterMap}. The optional members are its options, or those that it has from `@Chip`. */
export interface MemoryInfo {
  readonly name: string;
  readonly description: string | undefined;
  /** In bytes. */
  readonly size: number;
  readonly framing: Framing;
  readonly writeDelayMs: number;
  readonly maxTransfer: number;
  readonly writePage?: number;
  readonly busyMs?: number;
  readonly beforeWrite?: string;
  readonly busy?: string;
  readonly chipAddress?: string;
}

/** Everything that a driver class declares, inherited fields included. Frozen. */
export interface RegisterMap {
  /** The class's name. */
  readonly name: string;
  /** The `@Chip` options, with defaults. */
  readonly chip: ChipSettings;
  /** The framing of each register that has none of its own. */
  readonly framing: Framing;
  /** The bits that select a page. */
  readonly pageSelect: FieldInfo | undefined;
  /** By page, then address. */
  readonly registers: readonly RegisterInfo[];
  /** In the order declared. */
  readonly fields: readonly FieldInfo[];
  readonly commands: readonly CommandInfo[];
  /** Present if the class has any. */
  readonly memories?: readonly MemoryInfo[];
}

const { freeze } = Object;

/**
 * A register's value as bytes in wire order. It goes through hex digits, since dividing the bigint of a whole EEPROM
 * byte by byte takes quadratic time.
 */
function bytesOf({ width, byteOrder }: Register, value: number | bigint): number[] {
  const digits = value.toString(16).padStart(width * 2, '0');
  const bytes = Array.from({ length: width }, (_, i) => parseInt(digits.slice(2 * i, 2 * i + 2), 16));
  return byteOrder === 'big' ? bytes : bytes.reverse();
}

function describeCommand(command: Command): CommandInfo {
  const { name, description, address: register, data, page, protocol, resetsChip, args, reply } = command;
  const { framing } = protocol;
  const delayMs = reply ? (framing.readDelayMs ?? 0) : protocol.writeDelayMs;
  const codecs = definedEntries({ args, reply });
  return freeze({
    name,
    description,
    register,
    data: freeze([...data]),
    page,
    framing,
    delayMs,
    resetsChip,
    ...codecs,
  });
}

function describeMemory(memory: Memory): MemoryInfo {
  const { name, description, size, protocol, writePage, beforeWrite, busy, chipAddress } = memory;
  const { framing, writeDelayMs, limit: maxTransfer } = protocol;
  const busyMs = busy?.ms ?? (protocol.busyMs || undefined);
  const options = { writePage, busyMs, beforeWrite: beforeWrite?.name, busy: busy?.field.name, chipAddress };
  return freeze({ name, description, size, framing, writeDelayMs, maxTransfer, ...definedEntries(options) });
}

function describeRegister(register: Register, usual: Framing): RegisterInfo {
  const { address, page, name, description, width, byteOrder, reset, cache, readHasEffect, cells } = register;
  const bytes = cells.map(
    ({ reset, readOnly, writeOnly, writeOneToClear, writeZeroToClear, selfClearing, clearOnRead }) =>
      freeze({ reset, readOnly, writeOnly, writeOneToClear, writeZeroToClear, selfClearing, clearOnRead }),
  );
  const {
    protocol,
    writeShift,
    record,
    stated: { example },
  } = register;
  const { framing, writeDelayMs, isCounted } = protocol;
  const hazard = cells.find((cell) => cell.hazard)?.hazard;
  return freeze({
    address,
    page,
    name,
    description,
    width,
    byteOrder,
    reset,
    cache,
    readHasEffect,
    hazard,
    bytes: freeze(bytes),
    ...(framing !== usual &&
      (JSON.stringify(framing) !== JSON.stringify(usual) || framing.packet !== usual.packet) && { framing }),
    ...(writeShift !== 0 && { writeAddress: address + writeShift }),
    ...(writeDelayMs > 0 && { writeDelayMs }),
    ...(example !== undefined && { example: freeze(bytesOf(register, example)) }),
    ...(isCounted && { isCounted }),
    ...(record && { recordLength: record.length }),
  });
}

function describeConditions(conditions: readonly Condition[]): FieldInfo['validWhen'] {
  return freeze(conditions.map(({ field, value }) => freeze({ field: field.name, value })));
}

/** Builds the public description of a layout. */
export function describeLayout(layout: Layout): RegisterMap {
  const owner = { device: layout.name };
  const { framing } = layout.protocolTable.usual;
  const registers = new Map(layout.registers.map((register) => [register, describeRegister(register, framing)]));
  const scratch = new Uint8Array(layout.cells.length);

  function describePart({ register, lsb, msb, ownedPieces }: Part): FieldPart {
    const covered = coveredBits(ownedPieces);
    const mask = freeze(register.cells.map((cell) => covered.get(cell.index) ?? 0));
    return freeze({ register: registers.get(register)!, lsb, msb, mask });
  }

  function describeField(field: Field): FieldInfo {
    const { property, kind, access, effects, overlay, hasCodec, resetsChip, readHasEffect, options } = field.traits;
    const { description, unit, invert, signed, bigint, scale, offset, values, min, max, order } = options;
    const cellsOfParts = field.parts.map((part) => part.register.cells);
    return freeze({
      ...{ name: field.name, property, kind, access, effects: freeze([...effects]), overlay, hasCodec },
      ...{ description, unit, invert, signed, bigint, offset, values: values && freeze(shallowCopy(values)) },
      ...{ resetsChip, readHasEffect, min, max, order },
      ...(typeof scale === 'object'
        ? { scale: undefined, scaleBy: freeze({ field: scale.by, table: freeze({ ...scale.table }) }) }
        : { scale }),
      ...(field.traits.notKept && { notKept: true as const }),
      validWhen: describeConditions(field.validWhen),
      writableWhen: describeConditions(field.writableWhen),
      ...(field.frozenBy && { frozenBy: describeConditions([field.frozenBy])[0] }),
      parts: freeze(field.parts.map(describePart)),
      decode(given: readonly Uint8Array[], by?: unknown): unknown {
        cellsOfParts.forEach((cells, part) => {
          const bytes = given[part];
          if (bytes?.length !== cells.length) {
            throw new ValueError(
              `Part ${part} needs the ${cells.length} bytes of its register.`,
              contextOf(field, owner),
            );
          }
          cells.forEach((cell, i) => (scratch[cell.index] = bytes[i]!));
        });
        return decodeField(field, scratch, owner, conversionAt(field, by, owner));
      },
      encode(value: unknown, by?: unknown): Uint8Array[] {
        const raw = encodeField(field, value, owner, conversionAt(field, by, owner));
        for (const cell of cellsOfParts.flat()) scratch[cell.index] = 0;
        insert(field.ownedPieces, raw, scratch);
        return cellsOfParts.map((cells) => Uint8Array.from(cells, (cell) => scratch[cell.index]!));
      },
    });
  }

  return freeze({
    name: layout.name,
    chip: layout.chip,
    framing,
    pageSelect: layout.pageSelect && describeField(layout.pageSelect),
    registers: freeze([...registers.values()]),
    fields: freeze(layout.fields.map(describeField)),
    commands: freeze(Array.from(layout.commands.values(), describeCommand)),
    ...(layout.memories.size > 0 && { memories: freeze(Array.from(layout.memories.values(), describeMemory)) }),
  });
}

/** Copies `values`, so that freezing the map does not freeze the user's own object. */
function shallowCopy<T extends object>(values: T): T {
  return Object.assign(Array.isArray(values) ? [] : {}, values);
}

/**
 * The types of a layout: a class's declarations, merged and checked. Everything after `build-layout.ts` works on these.
 */
import type { BlockCodec, ByteOrder } from '../codecs/codec';
import type { Conversion } from '../codecs/conversions';
import type { Limits } from '../codecs/limits';
import type { Piece } from '../codecs/pieces';
import type { BytePlace } from './addressing';
import type { ChipSettings } from './chip-options';
import type { AnyFieldOptions, Effect, Shape } from './declarations';
import type { Protocol, ProtocolTable } from './protocols';
import type { RegisterOptions } from './register-handle';

/** How the bits of one byte behave, as masks. A bit in none of them is plain memory. */
export interface ByteBehaviour {
  /** The byte after a reset; 0 where none is declared. */
  readonly reset: number;
  /** Bits whose reading no write changes. */
  readonly readOnly: number;
  /** Bits whose written value cannot be read back. */
  readonly writeOnly: number;
  readonly writeOneToClear: number;
  readonly writeZeroToClear: number;
  readonly selfClearing: number;
  readonly clearOnRead: number;
}

/** One byte of the chip. Registers that overlap share their cells, and so their cache, shadows and flags. */
export interface Cell extends ByteBehaviour, BytePlace {
  /** Its place in a device's memory images. */
  readonly index: number;
  readonly page: number | undefined;
  /** A register that has this cell; `undefined` if several have it and differ in protocol. */
  readonly register: Register | undefined;
  /** Bits that a neighbour's write must read first, and send back. */
  readonly preserved: number;
  /** Bits that a neighbour's write takes from the last write. */
  readonly shadowed: number;
  /** Bits that a neighbour's write sends as 1, since a 0 would do something. */
  readonly idle: number;
  /** Bits that the chip may change by itself, and that the cache therefore never serves. */
  readonly volatile: number;
  /** Clear-on-read flags that are remembered from any read. */
  readonly remembered: number;
  /** Flags that a written 1, or a written 0, acknowledges, overlays included. */
  readonly acknowledgedByOne: number;
  readonly acknowledgedByZero: number;
  /** The writes to this byte that reset the chip. */
  readonly resetsWhenSet: number;
  readonly resetsWhenClear: number;
  readonly resetsOnWrite: boolean;
  /** The fields here that have a guard. */
  readonly guarded: readonly { readonly bits: number; readonly field: Field }[];
  readonly cached: boolean;
  /** Whether its last value is kept: for the cache, or for `recall` alone. */
  readonly isLearnt: boolean;
  /** Whether it is part of a value that must be read in order, so that no burst may merely pass over it. */
  readonly isOrdered: boolean;
  /** Why the byte must not be read unasked, if it must not. */
  readonly hazard: Hazard | undefined;
}

/** Why a register is not read unasked. */
export type Hazard = 'write-only' | 'clear-on-read' | 'fifo';

/** The bytes that one read or write of a field moves. */
export interface Register {
  readonly kind: 'bits' | 'block' | 'fifo';
  /** Its address space, which its headers name. */
  readonly space: string;
  readonly address: number;
  readonly page: number | undefined;
  readonly width: number;
  readonly byteOrder: ByteOrder;
  readonly name: string | undefined;
  readonly description: string | undefined;
  readonly reset: number | bigint | undefined;
  readonly cache: boolean;
  /** From `@ReadHasEffect`, or from a read delay of its own, which means that the read starts something. */
  readonly readHasEffect: boolean;
  readonly protocol: Protocol;
  /** How far its write address lies from its address. */
  readonly writeShift: number;
  /** The ways in which its fields use it. */
  readonly directions: readonly ('read' | 'write')[];
  /** For a FIFO of records. */
  readonly record: (BlockCodec<unknown> & { readonly length: number }) | undefined;
  /** What its handles state, here or in a base class. */
  readonly stated: RegisterOptions;
  /** The field that reaches highest into it, to name in errors. */
  readonly field: string;
  /** In wire order. */
  readonly cells: readonly Cell[];
}

/** A field's bits in one register. */
export interface Part {
  readonly register: Register;
  readonly lsb: number;
  readonly msb: number;
  readonly pieces: readonly Piece[];
  readonly ownedPieces: readonly Piece[];
}

/** Which ways a field can be used. */
export type FieldAccess = 'read-write' | 'read-only' | 'write-only';

/** What all the elements of a property have in common. */
export interface FieldTraits {
  readonly property: string;
  readonly kind: Shape['kind'];
  readonly access: FieldAccess;
  readonly effects: readonly Effect[];
  readonly overlay: boolean;
  readonly resetsChip: boolean;
  readonly readHasEffect: boolean;
  /** From `@NotKept`, or from a codec of a running clock. */
  readonly notKept: boolean;
  /** The bit that acknowledges the flag, if a write clears it. */
  readonly acknowledgement: 0 | 1 | undefined;
  readonly limits: Limits | undefined;
  readonly hasCodec: boolean;
  readonly options: AnyFieldOptions;
  readonly conversion: Conversion;
}

/** One value on the chip: a property, or one element of a repeated property. */
export interface Field {
  /** `gain`, or `channels[3]`. */
  readonly name: string;
  readonly traits: FieldTraits;
  readonly parts: readonly Part[];
  readonly pieces: readonly Piece[];
  /** What a write of the field assigns: its pieces, less the bits that a block's codec leaves to others. */
  readonly ownedPieces: readonly Piece[];
  readonly bitCount: number;
  readonly validWhen: readonly Condition[];
  readonly writableWhen: readonly Condition[];
  readonly scaledBy: ScaleTable | undefined;
  /** From `@FrozenBy`: what stops the chip from changing the bits that a write preserves. */
  readonly frozenBy: Condition | undefined;
}

/** The field that a scale follows, and the conversion for each of its values, as text. */
export interface ScaleTable {
  readonly field: Field;
  readonly conversions: ReadonlyMap<string, Conversion>;
}

/** A field and the value that it must hold. */
export interface Condition {
  readonly field: Field;
  readonly value: unknown;
}

/** A name that can be read or written: a property, or one element. */
export interface Target {
  readonly name: string;
  readonly fields: readonly Field[];
  /** Whether the value is a list, with an entry for each field. */
  readonly isList: boolean;
}

/** A codec of a command's arguments or reply. */
export type Payload = BlockCodec<unknown> & { readonly length: number };

/** A transfer that reaches no register. */
export interface Command {
  readonly name: string;
  readonly description: string | undefined;
  /** What the bus is given as the register. */
  readonly address: number;
  readonly page: number | undefined;
  readonly data: readonly number[];
  readonly protocol: Protocol;
  readonly resetsChip: boolean;
  readonly args: Payload | undefined;
  readonly reply: Payload | undefined;
  readonly byteOrder: ByteOrder;
}

/** Bytes with addresses of their own, which have no cells. */
export interface Memory {
  readonly name: string;
  readonly description: string | undefined;
  readonly size: number;
  readonly protocol: Protocol;
  readonly writePage: number | undefined;
  readonly beforeWrite: Command | undefined;
  /** The bit that is set while a page is being stored, and how long that may last. */
  readonly busy: { readonly field: Field; readonly ms: number } | undefined;
  /** For each bit of the I2C address, high bit first: `d` keeps it, and `a` takes a high bit of the offset. */
  readonly chipAddress: string | undefined;
}

/** A class's checked register map. */
export interface Layout {
  readonly name: string;
  readonly chip: ChipSettings;
  /** By page, then address. */
  readonly registers: readonly Register[];
  readonly fields: readonly Field[];
  readonly targets: ReadonlyMap<string, Target>;
  readonly commands: ReadonlyMap<string, Command>;
  readonly memories: ReadonlyMap<string, Memory>;
  /** The most data bytes in one transfer. An instance's own layout counts its bus's limit too. */
  limitOf(protocol: Protocol, op: 'read' | 'write'): number;
  /** Every protocol that the chip, a register, a command or a memory has. */
  readonly protocols: readonly Protocol[];
  readonly protocolTable: ProtocolTable;
  readonly pageSelect: Field | undefined;
  /** By index. The first stands for every undeclared byte. */
  readonly cells: readonly Cell[];
  /**
   * In each address space, the cells at each {@link placeOf}: one on a byte-addressed chip, else the whole register's.
   * The space of the chip's own header comes first.
   */
  readonly spaces: ReadonlyMap<string, ReadonlyMap<number, readonly Cell[]>>;
}

/** A key that sorts by page, then address. Registers on every page come first. */
export function placeOf(page: number | undefined, address: number): number {
  return ((page ?? -1) + 1) * 0x20000 + address;
}

/** Where an address counts: on a page, in the address space of a protocol. */
export type Scope = Pick<Register, 'page' | 'protocol'>;

/**
 * The cells at an address as seen from a page, which include those that are on every page. Without a `space`, they are
 * from the first that has any.
 */
export function cellsAt(
  { spaces }: Layout,
  page: number | undefined,
  address: number,
  space?: string,
): readonly Cell[] | undefined {
  for (const places of space === undefined ? spaces.values() : [spaces.get(space)]) {
    const cells = places?.get(placeOf(page, address)) ?? places?.get(placeOf(undefined, address));
    if (cells) return cells;
  }
  return undefined;
}

import type { ByteOrder } from '../codecs/codec';
import type { Conversion } from '../codecs/conversions';
import type { Piece } from '../codecs/pieces';
import type { ChipSettings } from './chip-options';
import type { AnyFieldOptions, Effect, Shape } from './declarations';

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
export interface Cell extends ByteBehaviour {
  /** Its place in a device's memory images. */
  readonly index: number;
  /** Bits that a neighbour's write must read first, and send back. */
  readonly preserved: number;
  /** Bits that a neighbour's write takes from the last write. */
  readonly shadowed: number;
  /** Clear-on-read flags, to remember. */
  readonly latching: number;
  readonly cached: boolean;
  /** Why the byte must not be read unasked, if it must not. */
  readonly hazard: Hazard | undefined;
}

/** Why a register is not read unasked. */
export type Hazard = 'write-only' | 'clear-on-read' | 'fifo';

/** The bytes that one read or write of a field moves. */
export interface Register {
  readonly kind: 'bits' | 'block' | 'fifo';
  readonly address: number;
  readonly page: number | undefined;
  readonly width: number;
  readonly byteOrder: ByteOrder;
  readonly name: string | undefined;
  readonly description: string | undefined;
  readonly reset: number | bigint | undefined;
  readonly cache: boolean;
  /** In wire order. */
  readonly cells: readonly Cell[];
}

/** A field's bits in one register. */
export interface Part {
  readonly register: Register;
  readonly lsb: number;
  readonly msb: number;
  readonly pieces: readonly Piece[];
}

/** Which ways a field can be used. */
export type Access = 'read-write' | 'read-only' | 'write-only';

/** What all the elements of a property have in common. */
export interface FieldTraits {
  readonly property: string;
  readonly kind: Shape['kind'];
  readonly access: Access;
  readonly effects: readonly Effect[];
  readonly overlay: boolean;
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
  /** From `@ValidWhen`. */
  readonly conditions: Condition[];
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

/** A class's checked register map. */
export interface Layout {
  readonly name: string;
  readonly chip: ChipSettings;
  /** By page, then address. */
  readonly registers: readonly Register[];
  readonly fields: readonly Field[];
  readonly targets: ReadonlyMap<string, Target>;
  readonly pageSelect: Field | undefined;
  /** By index. The first stands for every undeclared byte. */
  readonly cells: readonly Cell[];
  /** The cells at each address, by {@link placeOf}: one on a byte-addressed chip, else the whole register's. */
  readonly places: ReadonlyMap<number, readonly Cell[]>;
}

/** A key that sorts by page, then address. Registers on every page come first. */
export function placeOf(page: number | undefined, address: number): number {
  return ((page ?? -1) + 1) * 0x20000 + address;
}

/** The address in a key from {@link placeOf}. */
export function addressAt(place: number): number {
  return place % 0x20000;
}

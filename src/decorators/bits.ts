import type { Codec } from '../codecs/codec';
import type { ScaleBy } from '../map/declarations';
import type { RegisterRef } from '../map/register-handle';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/** Options of `@Bits` and `@Split`. They decide the property's type. */
export interface BitsOptions extends FieldOptions {
  /** Two's complement. */
  readonly signed?: boolean;
  /** The value is `raw * scale + offset`. A write rounds to the nearest step. */
  readonly scale?: number;
  /** See `scale`. */
  readonly offset?: number;
  /** For dumps and maps. */
  readonly unit?: string;
  /** The value is a `bigint`, of any width. */
  readonly bigint?: boolean;
  /**
   * `{ sleep: 0, normal: 3 }` gives the names. `[2, 4, 8]` gives the entry at the raw index; `null` marks a reserved
   * one, and of equal entries the first is written. A raw value that is not listed is a `ValueError`.
   */
  readonly values?: Readonly<Record<string, number>> | readonly (string | number | boolean | null | undefined)[];
  /** Converts the raw bits. `scale` and `offset` apply after a codec that gives numbers. */
  readonly codec?: Codec<unknown>;
  /** The least that may be written, in the field's own units. Reads are not limited. */
  readonly min?: number | bigint;
  /** The most that may be written. */
  readonly max?: number | bigint;
}

/** The object of a numeric `enum`, which also maps each number back to its name. */
interface NumericEnum {
  readonly [name: string]: number | string;
  readonly [raw: number]: string;
}

/** {@link BitsOptions}, with a scale that may follow another field, and values that may be an `enum`. */
export interface NumberOptions extends Omit<BitsOptions, 'scale' | 'values'> {
  /**
   * `{ sleep: 0, normal: 3 }` gives the names, and a numeric `enum` its members. `[2, 4, 8]` gives the entry at the raw
   * index; `null` marks a reserved one, and of equal entries the first is written. A raw value that is not listed is a
   * `ValueError`.
   */
  readonly values?: BitsOptions['values'] | NumericEnum;
  /** The value is `raw * scale + offset`. `{ by: 'range', table: { 2: 0.001, 4: 0.002 } }` follows another field. */
  readonly scale?: number | ScaleBy;
}

/** The property type that the options `O` give. */
export type BitsValue<O> = O extends { values: readonly (infer Entry)[] }
  ? NonNullable<Entry>
  : O extends { values: infer Names }
    ? [Names] extends [BitsOptions['values']]
      ? `${keyof Names & (string | number)}`
      : Names[keyof Names] extends number
        ? Names[keyof Names]
        : number
    : O extends { codec: Codec<infer T> }
      ? T
      : O extends { bigint: true }
        ? bigint
        : number;

/** Inference lets unknown keys through, so they are ruled out by name. */
export type Exact<O, Known = NumberOptions> = O & { [Key in Exclude<keyof O, keyof Known>]: never };

/** Bits `lsb` to `msb` of a register, both included. Bit 0 is the least significant bit of the assembled register. */
export function Bits<const O extends NumberOptions = object>(
  register: RegisterRef,
  lsb: number,
  msb: number,
  options = {} as Exact<O>,
): FieldDecorator<BitsValue<O>> {
  return fieldDecorator({ kind: 'bits', ranges: [[register, lsb, msb]], options });
}

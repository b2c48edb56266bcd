import type { Codec } from '../codecs/codec';
import type { ScaleBy } from '../map/declarations';
import type { RegisterRef } from '../map/register-handle';
import { fieldDecorator } from './dialects';
import type { FieldDecorator, FieldOptions } from './types';

/** Options of `@Bits` and `@Split`. They decide the property's type. */
export interface BitsOptions extends FieldOptions {
  /** The bits are a number in two's complement. Default `false`. */
  readonly signed?: boolean;
  /**
   * The value is `raw * scale + offset`. With either option, a write rounds to the nearest step; without, it takes
   * integers only. Decimal scales are exact: 825 steps of 0.004 read as 3.3.
   */
  readonly scale?: number;
  /** Added to the value after `scale`. Default 0. */
  readonly offset?: number;
  /** Such as `'°C'`. Dumps and maps show it, and it changes no value. */
  readonly unit?: string;
  /** The value is a `bigint`, of any width. A `number` has up to 53 bits. */
  readonly bigint?: boolean;
  /**
   * `{ sleep: 0, normal: 3 }` gives the names. `[2, 4, 8]` gives the entry at the raw index; `null` marks a reserved
   * one, and of equal entries the first is written. A raw value that is not listed is a `ValueError`.
   */
  readonly values?: Readonly<Record<string, number>> | readonly (string | number | boolean | null | undefined)[];
  /**
   * Converts the raw bits: {@link bcd}, {@link signMagnitude}, or your own. `scale` and `offset` apply after a codec
   * that gives numbers.
   */
  readonly codec?: Codec<unknown>;
  /**
   * The least that may be written, in the field's own units. It must fit the field. Rounding never passes it, and reads
   * are not limited.
   */
  readonly min?: number | bigint;
  /** The most that may be written, under the same rules as `min`. */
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
   * The choices that the bits stand for, in one of three forms:
   *
   * - `{ sleep: 0, normal: 3 }` gives names with their codes.
   * - `[2, 4, null, 16]` gives the entry whose index is the code. `null` marks a reserved code, and of equal entries
   *   the first is written.
   * - A numeric `enum` gives its members. Assigning a number that is no member is a `ValueError`.
   *
   * The property's type is the union of the choices; for a long list `as const`, write `(typeof LIST)[number]`. Reading
   * a code that is not listed is a `ValueError`, whose `value` is that code.
   */
  readonly values?: BitsOptions['values'] | NumericEnum;
  /**
   * The value is `raw * scale + offset`. With either option, a write rounds to the nearest step; without, it takes
   * integers only. Decimal scales are exact: 825 steps of 0.004 read as 3.3.
   *
   * `{ by: 'range', table: { 2: 0.001, 4: 0.002 } }` makes the scale follow another field. That field is read with
   * every access, unless its register is cached, and a write uses the value that the call leaves there. If a result
   * carries its own exponent, make that a field and scale by it.
   */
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

/** The options `O`, where a misspelt key is a compile error. Inference alone would let it through. */
export type Exact<O, Known = NumberOptions> = O & { [Key in Exclude<keyof O, keyof Known>]: never };

/**
 * Bits `lsb` to `msb` of a register, both included: `@Bits(0x10, 2, 4) gain!: number`. Bit 0 is the least significant
 * bit of the whole register, whatever its byte order. The property is a `number`, unless the options say otherwise.
 */
export function Bits<const O extends NumberOptions = object>(
  register: RegisterRef,
  lsb: number,
  msb: number,
  options = {} as Exact<O>,
): FieldDecorator<BitsValue<O>> {
  return fieldDecorator({ kind: 'bits', ranges: [[register, lsb, msb]], options });
}

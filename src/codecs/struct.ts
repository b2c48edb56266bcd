import { DefinitionError, ValueError } from '../errors';
import { checkOptions, checkSetting, expects, isRecord } from '../util/checks';
import { list, messageOf, show } from '../util/format';
import type { ByteOrder, SizedCodec } from './codec';
import { bigintConversion, integerConversion, type Conversion } from './conversions';
import { cutIntoPieces, extractBytes, insert, type Piece } from './pieces';

const TYPES = ['u8', 'i8', 'u16', 'i16', 'u24', 'i24', 'u32', 'i32', 'u64', 'i64', 'f32', 'f64'] as const;

/** A member's type: unsigned, signed or floating point, and its width in bits. */
export type StructType = (typeof TYPES)[number];

/** A member: a type, or bits `lsb` to `msb` of an integer type. A write sends 0 in that integer's other bits. */
export type StructMember =
  StructType | { readonly type: Exclude<StructType, `f${number}`>; readonly lsb: number; readonly msb: number };

/** The value of a struct with these members. 64-bit integers are `bigint`. */
export type StructValue<M extends Record<string, StructMember>> = {
  -readonly [K in keyof M]: M[K] extends 'u64' | 'i64' | { type: 'u64' | 'i64' } ? bigint : number;
};

interface Member {
  readonly name: string;
  readonly conversion: Conversion;
  readonly pieces: Record<ByteOrder, Piece[]>;
}

function floatConversion(bits: number): Conversion<Uint8Array> {
  return {
    extract: extractBytes,
    decode: (bytes) => new DataView(bytes.buffer)[bits === 32 ? 'getFloat32' : 'getFloat64'](0),
    encode(value) {
      if (typeof value !== 'number' || !Number.isFinite(bits === 32 ? Math.fround(value) : value)) {
        throw new ValueError(`${show(value)} does not fit. Give a finite number in the range of f${bits}.`);
      }
      const bytes = new Uint8Array(bits / 8);
      new DataView(bytes.buffer)[bits === 32 ? 'setFloat32' : 'setFloat64'](0, value);
      return bytes;
    },
  };
}

const bitsIn = (type: StructType): number => Number(type.slice(1));

function rangeOf(name: string, member: StructMember): { type: StructType; lsb: number; msb: number } {
  if (!isRecord(member)) {
    checkSetting(`The type of ${show(name)}`, member, expects.oneOf(...TYPES));
    return { type: member, lsb: 0, msb: bitsIn(member) - 1 };
  }
  const { type, lsb, msb } = member;
  checkOptions(`The member ${show(name)}`, member, {
    type: expects.anything,
    lsb: expects.anything,
    msb: expects.anything,
  });
  checkSetting(`The type of ${show(name)}`, type, expects.oneOf(...TYPES.filter((other) => !other.startsWith('f'))));
  checkSetting(`The lsb of ${show(name)}`, lsb, expects.integer(0, bitsIn(type) - 1));
  checkSetting(`The msb of ${show(name)}`, msb, expects.integer(lsb, bitsIn(type) - 1));
  return member;
}

function conversionOf(type: StructType, bits: number): Conversion {
  if (type.startsWith('f')) return floatConversion(bits);
  return (type.endsWith('64') ? bigintConversion : integerConversion)(bits, type.startsWith('i'));
}

/**
 * A block of packed numbers, in the order written: `struct({ x: 'i16', y: 'i16' })`. The types are `u8`, `u16`, `u24`,
 * `u32` and `u64`, the same with `i` for signed, `f32` and `f64`. The 64-bit integers are `bigint`.
 *
 * A member may be some bits of an integer: `{ type: 'u24', lsb: 0, msb: 17 }`. A write sends 0 in its other bits.
 *
 * @param byteOrder - Defaults to the register's, which defaults to the chip's.
 */
export function struct<const M extends Record<string, StructMember>>(
  types: M,
  byteOrder?: ByteOrder,
): SizedCodec<StructValue<M>> {
  checkSetting('The members of struct', types, expects.record);
  checkSetting('The byte order of struct', byteOrder ?? 'big', expects.oneOf('big', 'little'));
  let length = 0;
  const members = Object.entries(types).map(([name, member]): Member => {
    const { type, lsb, msb } = rangeOf(name, member);
    if (/^\d+$/.test(name)) {
      throw new DefinitionError(`JavaScript reorders the numeric key ${name}. Start the member's name with a letter.`);
    }
    const size = bitsIn(type) / 8;
    const big = cutIntoPieces(lsb, msb, (byte) => length + size - 1 - byte);
    const little = cutIntoPieces(lsb, msb, (byte) => length + byte);
    length += size;
    return { name, conversion: conversionOf(type, msb - lsb + 1), pieces: { big, little } };
  });
  if (length === 0) throw new DefinitionError("struct needs at least one member, such as { x: 'i16' }.");

  return Object.freeze({
    length,
    decode(bytes: Uint8Array, inherited: ByteOrder = 'big'): StructValue<M> {
      if (bytes.length !== length) throw new ValueError(`The struct has ${length} bytes, not ${bytes.length}.`);
      const entries = members.map(({ name, conversion, pieces }) => [
        name,
        conversion.decode(conversion.extract(pieces[byteOrder ?? inherited], bytes)),
      ]);
      return Object.fromEntries(entries) as StructValue<M>;
    },
    encode(value: StructValue<M>, inherited: ByteOrder = 'big'): Uint8Array {
      if (!isRecord(value) || Object.keys(value).some((name) => !Object.hasOwn(types, name))) {
        throw new ValueError(`${show(value)} does not fit. Give an object of ${list(Object.keys(types))}.`, { value });
      }
      const bytes = new Uint8Array(length);
      for (const { name, conversion, pieces } of members) {
        try {
          insert(pieces[byteOrder ?? inherited], conversion.encode(value[name]), bytes);
        } catch (error) {
          throw new ValueError(`Member ${show(name)}: ${messageOf(error)}`, { value });
        }
      }
      return bytes;
    },
  });
}

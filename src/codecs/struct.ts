import { DefinitionError, ValueError } from '../errors';
import { checkSetting, expects, isRecord } from '../util/checks';
import { list, messageOf, show } from '../util/format';
import type { ByteOrder, SizedCodec } from './codec';
import { bigintConversion, integerConversion, type Conversion } from './conversions';
import { cutIntoPieces, extractBytes, insert, type Piece } from './pieces';

const TYPES = ['u8', 'i8', 'u16', 'i16', 'u24', 'i24', 'u32', 'i32', 'u64', 'i64', 'f32', 'f64'] as const;

/** A member's type: unsigned, signed or floating point, and its width in bits. */
export type StructType = (typeof TYPES)[number];

/** The value of a struct with these members. 64-bit integers are `bigint`. */
export type StructValue<M extends Record<string, StructType>> = {
  -readonly [K in keyof M]: M[K] extends 'u64' | 'i64' ? bigint : number;
};

interface Member {
  readonly name: string;
  readonly conversion: Conversion;
  readonly pieces: Record<ByteOrder, Piece[]>;
}

function floatConversion(bits: number): Conversion<Uint8Array> {
  return {
    extract: extractBytes,
    decode: (bytes) => (bits === 32 ? Buffer.from(bytes).readFloatBE() : Buffer.from(bytes).readDoubleBE()),
    encode(value) {
      if (typeof value !== 'number' || !Number.isFinite(bits === 32 ? Math.fround(value) : value)) {
        throw new ValueError(`${show(value)} does not fit. Give a finite number in the range of f${bits}.`);
      }
      const bytes = Buffer.alloc(bits / 8);
      if (bits === 32) bytes.writeFloatBE(value);
      else bytes.writeDoubleBE(value);
      return bytes;
    },
  };
}

function conversionOf(type: StructType, bits: number): Conversion {
  if (type.startsWith('f')) return floatConversion(bits);
  return (bits === 64 ? bigintConversion : integerConversion)(bits, type.startsWith('i'));
}

/**
 * A block of packed numbers, in the order written: `struct({ x: 'i16', y: 'i16' })`.
 *
 * @param byteOrder - Defaults to the register's, which defaults to the chip's.
 */
export function struct<const M extends Record<string, StructType>>(
  types: M,
  byteOrder?: ByteOrder,
): SizedCodec<StructValue<M>> {
  checkSetting('The members of struct', types, expects.record);
  checkSetting('The byte order of struct', byteOrder ?? 'big', expects.oneOf('big', 'little'));
  let length = 0;
  const members = Object.entries(types).map(([name, type]): Member => {
    checkSetting(`The type of ${show(name)}`, type, expects.oneOf(...TYPES));
    if (/^\d+$/.test(name)) {
      throw new DefinitionError(`JavaScript reorders the numeric key ${name}. Start the member's name with a letter.`);
    }
    const bits = Number(type.slice(1));
    const big = cutIntoPieces(0, bits - 1, (byte) => length + bits / 8 - 1 - byte);
    length += bits / 8;
    return { name, conversion: conversionOf(type, bits), pieces: { big, little: big.toReversed() } };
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

import { ValueError } from '../errors';
import { copyBytes, isIntegerIn } from '../util/checks';
import { count, list, show } from '../util/format';
import type { BlockCodec, ByteOrder, Codec } from './codec';
import { decimalScale } from './decimal-scale';
import { extractBigint, extractBytes, extractNumber, type Piece, type Raw } from './pieces';

/** Turns a field's raw bits into its value and back. Both directions throw on what does not fit. */
export interface Conversion<R extends Raw = Raw> {
  extract(pieces: readonly Piece[], image: Uint8Array): R;
  decode(raw: R): unknown;
  encode(value: unknown): R;
  /** The distance between two values, where a write rounds. */
  readonly step?: number;
}

function refuse(value: unknown, wanted: string): never {
  throw new ValueError(`${show(value)} does not fit. Give ${wanted}.`, { value });
}

/** A `boolean` in one bit. */
export function flagConversion(invert: boolean): Conversion<number> {
  const whenTrue = invert ? 0 : 1;
  return {
    extract: extractNumber,
    decode: (raw) => raw === whenTrue,
    encode: (value) =>
      typeof value === 'boolean' ? (value ? whenTrue : 1 - whenTrue) : refuse(value, 'true or false'),
  };
}

function rangeOf(bits: number, signed: boolean): [min: number, max: number] {
  return signed ? [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1] : [0, 2 ** bits - 1];
}

/** An integer of up to 53 bits; two's complement when signed. */
export function integerConversion(bits: number, signed: boolean): Conversion<number> {
  const [min, max] = rangeOf(bits, signed);
  const span = 2 ** bits;
  return {
    extract: extractNumber,
    decode: signed ? (raw) => (raw > max ? raw - span : raw) : (raw) => raw,
    encode(value) {
      if (!isIntegerIn(value, min, max)) refuse(value, `an integer from ${min} to ${max}`);
      return value < 0 ? value + span : value;
    },
  };
}

/** An integer of any width. */
export function bigintConversion(bits: number, signed: boolean): Conversion<bigint> {
  const wrap = (value: bigint): bigint => (signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
  const range = signed ? `-(2n ** ${bits - 1}n) to 2n ** ${bits - 1}n - 1n` : `0n to 2n ** ${bits}n - 1n`;
  return {
    extract: extractBigint,
    decode: wrap,
    encode: (value) =>
      typeof value === 'bigint' && wrap(value) === value
        ? BigInt.asUintN(bits, value)
        : refuse(value, `a bigint from ${range}`),
  };
}

/** `steps * scale + offset`, where the steps are a plain integer or come from a numeric codec. */
export function scaledConversion(
  bits: number,
  options: { signed?: boolean; codec?: Codec<unknown>; scale?: number; offset?: number },
): Conversion<number> {
  const { signed = false, codec, scale = 1, offset = 0 } = options;
  const steps = codec ? codecConversion(bits, codec) : integerConversion(bits, signed);
  const [min, max] = codec ? [-Infinity, Infinity] : rangeOf(bits, signed);
  const ends = [min, max].map((end) => Number((end * scale + offset).toPrecision(15))).sort((a, b) => a - b);
  const wanted = codec ? 'a finite number' : `a number from ${ends.join(' to ')}`;
  const toValue = decimalScale(scale, offset);
  return {
    step: Math.abs(scale),
    extract: extractNumber,
    decode: (raw) => toValue(steps.decode(raw) as number),
    encode(value) {
      const nearest = Number.isFinite(value) ? Math.round(((value as number) - offset) / scale) : NaN;
      return nearest >= min && nearest <= max ? steps.encode(nearest) : refuse(value, wanted);
    },
  };
}

/** A choice from a table. Where a value or a raw value occurs twice, the first entry counts. */
export function tableConversion(choices: readonly [value: unknown, raw: number][]): Conversion<number> {
  const table = new Map<number, unknown>();
  const rawOf = new Map<unknown, number>();
  for (const [value, raw] of choices) {
    if (!table.has(raw)) table.set(raw, value);
    if (!rawOf.has(value)) rawOf.set(value, raw);
  }
  return {
    extract: extractNumber,
    decode(raw) {
      const value = table.get(raw);
      if (value !== undefined) return value;
      throw new ValueError(`The chip holds ${raw}, which \`values\` does not list. Add it there if it is valid.`);
    },
    encode: (value) => rawOf.get(value) ?? refuse(value, `one of ${list([...rawOf.keys()].map(show))}`),
  };
}

/** A user's codec, whose output is checked so that it cannot spill into other bits. */
export function codecConversion(bits: number, codec: Codec<unknown>): Conversion<number> {
  const max = 2 ** bits - 1;
  return {
    extract: extractNumber,
    decode: (raw) => codec.decode(raw, bits),
    encode(value) {
      const raw = codec.encode(value, bits);
      if (isIntegerIn(raw, 0, max)) return raw;
      throw new ValueError(
        `The codec turned ${show(value)} into ${show(raw)}. It must give an integer from 0 to ${max}.`,
      );
    },
  };
}

/** A block's bytes, as they are or through a codec. */
export function blockConversion(
  length: number,
  byteOrder: ByteOrder,
  codec: BlockCodec<unknown> | undefined,
): Conversion<Uint8Array> {
  return {
    extract: extractBytes,
    decode: (bytes) => (codec ? codec.decode(bytes, byteOrder) : bytes),
    encode(value) {
      if (codec && !codec.encode) throw new ValueError('The codec has no encode(). Set the bytes instead.');
      const bytes = copyBytes(codec?.encode ? codec.encode(value, byteOrder) : value);
      if (bytes.length === length) return bytes;
      throw new ValueError(`The block takes exactly ${count(length, 'byte')}, not ${bytes.length}.`);
    },
  };
}

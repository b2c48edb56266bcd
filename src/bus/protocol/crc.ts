import { DefinitionError } from '../../errors';
import { checkOptions, checkSetting, copyBytes, expects } from '../../util/checks';

/** Options of {@link crc}, as catalogues of CRCs list them. */
export interface CrcOptions {
  /** The width, from 1 to 32. */
  readonly bits: number;
  /** Not reflected: 0x8005 for Modbus, and not the 0xa001 of code that shifts right. Its top term may be left out. */
  readonly polynomial: number;
  /** The value that the CRC starts from, not reflected. Default 0. */
  readonly initial?: number;
  /** Each byte goes in low bit first. Default `false`. */
  readonly reflectIn?: boolean;
  /** The result's bits are reversed, before `xorOut`. Default `false`. */
  readonly reflectOut?: boolean;
  /** The bits that are inverted in the result. Default 0. */
  readonly xorOut?: number;
}

function reflect(value: number, bits: number): number {
  let reflected = 0;
  for (let bit = 0; bit < bits; bit++) reflected = (reflected << 1) | ((value >>> bit) & 1);
  return reflected;
}

/** The CRC of some bytes, with nothing checked. */
export function crcOf(bytes: Iterable<number>, options: CrcOptions): number {
  const { bits, polynomial, initial = 0, reflectIn, reflectOut, xorOut = 0 } = options;
  // The remainder lies at the top of 32 bits, so that a whole byte fits even where the CRC is narrower.
  const spare = 32 - bits;
  const divisor = polynomial << spare;
  let remainder = initial << spare;
  for (const byte of bytes) {
    remainder ^= (reflectIn ? reflect(byte, 8) : byte) << 24;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder << 1) ^ ((remainder >> 31) & divisor);
  }
  return ((reflectOut ? reflect(remainder, 32) : remainder >>> spare) ^ xorOut) >>> 0;
}

/** Makes the function that gives a CRC of some bytes, for use in a packet. */
export function crc(options: CrcOptions): (bytes: Uint8Array | readonly number[]) => number {
  checkSetting('The options of crc', options, expects.record);
  const { bits, polynomial } = options;
  if (bits === undefined || polynomial === undefined)
    throw new DefinitionError('crc needs bits and a polynomial: crc({ bits: 16, polynomial: 0x1021 }).');
  checkSetting('bits of crc', bits, expects.integer(1, 32));
  const value = expects.integer(0, 2 ** bits - 1);
  checkOptions('crc', options, {
    bits: expects.anything,
    polynomial: expects.integer(1, 2 ** (bits + 1) - 1),
    initial: value,
    reflectIn: expects.boolean,
    reflectOut: expects.boolean,
    xorOut: value,
  });
  if (polynomial % 2 === 0) {
    throw new DefinitionError(
      "A CRC's polynomial is odd, so this one is probably reflected. Reverse its bits, and set reflectIn and reflectOut.",
    );
  }
  const own = { ...options };
  return (bytes) => crcOf(copyBytes(bytes), own);
}

import { DefinitionError } from '../../errors';
import { checkOptions, expects, isRecord, type Expectation } from '../../util/checks';
import { crcOf } from './crc';

/** Options of {@link crc8}. */
export interface Crc8Options {
  /** 0x31 for x⁸ + x⁵ + x⁴ + 1. Its top term may be there too: 0x131. */
  readonly polynomial: number;
  /** The value that the CRC starts from. Default 0. */
  readonly initial?: number;
  /**
   * A CRC follows each this many data bytes. Transfers are then cut only at its multiples, and any other length is
   * refused before traffic. Without it, one CRC follows the register, which is never merged or cut.
   */
  readonly every?: number;
}

/** How a chip guards its data: {@link crc8}, {@link smbusPec} or {@link evenParity}. */
export type Checksum =
  | { readonly kind: 'crc8'; readonly polynomial: number; readonly initial: number; readonly every?: number }
  | { readonly kind: 'smbusPec' }
  | { readonly kind: 'evenParity' };

/**
 * An 8-bit CRC of the data, high bit first, for the option `checksum`. A command's arguments and reply carry it, but
 * its own bytes do not. A wider CRC needs a {@link Packet}.
 */
export function crc8(options: Crc8Options): Checksum {
  const byte = expects.integer(0, 0xff);
  const polynomials = { ...expects.integer(1, 0x1ff), text: 'a byte, such as 0x31' };
  checkOptions('crc8', options, { polynomial: polynomials, initial: byte, every: expects.integer(1, 65_536) });
  const { polynomial, initial = 0, every } = options;
  if (polynomial === undefined) throw new DefinitionError('crc8 needs a polynomial: crc8({ polynomial: 0x31 }).');
  // Datasheets write the polynomial with its top term, as 0x131, about as often as without.
  return Object.freeze({ kind: 'crc8', polynomial: polynomial & 0xff, initial, ...(every && { every }) });
}

/** SMBus packet error checking: one CRC at the end of a transaction, over all its bytes, the address included. */
export const smbusPec: Checksum = Object.freeze({ kind: 'smbusPec' });

/** The top bit of the register makes its number of ones even. */
export const evenParity: Checksum = Object.freeze({ kind: 'evenParity' });

/** What the `checksum` option takes. */
export const CHECKSUM: Expectation = {
  text: 'crc8({ ... }), smbusPec, evenParity or false',
  test: (value) =>
    value === false ||
    (isRecord(value) &&
      (value.kind === 'crc8'
        ? Number.isInteger(value.polynomial) && Number.isInteger(value.initial)
        : value.kind === 'smbusPec' || value.kind === 'evenParity')),
};

/** 1 if some bytes hold an odd number of ones, else 0. */
export function parityOf(bytes: Iterable<number>): number {
  let folded = 0;
  for (const byte of bytes) folded ^= byte;
  for (let shift = 4; shift > 0; shift >>= 1) folded ^= folded >> shift;
  return folded & 1;
}

/** The data bytes that each checksum follows, where there are several. A transfer is a multiple of it. */
export function groupOf(checksum: Checksum | undefined): number | undefined {
  return checksum?.kind === 'crc8' ? checksum.every : undefined;
}

/** How many bytes some data takes on the wire. */
export function lengthWithChecksums(checksum: Checksum | undefined, length: number): number {
  if (!checksum || checksum.kind === 'evenParity') return length;
  if (checksum.kind === 'smbusPec') return length + 1;
  return length === 0 ? 0 : length + Math.ceil(length / (checksum.every ?? length));
}

/** Data as it goes on the wire. `before` is what the transaction has carried so far, which a PEC covers too. */
export function addChecksums(checksum: Checksum | undefined, data: Uint8Array, before: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(lengthWithChecksums(checksum, data.length));
  if (checksum?.kind === 'crc8') {
    const { polynomial, initial, every: size = data.length } = checksum;
    for (let from = 0, to = 0; from < data.length; from += size, to += size + 1) {
      const group = data.subarray(from, from + size);
      bytes.set(group, to);
      bytes[to + group.length] = crcOf(group, { bits: 8, polynomial, initial });
    }
    return bytes;
  }
  bytes.set(data);
  if (checksum?.kind === 'smbusPec') bytes[data.length] = crcOf([...before, ...data], { bits: 8, polynomial: 0x07 });
  else if (checksum && data.length > 0) bytes[0] = (data[0]! & 0x7f) | ((parityOf(data) << 7) ^ (data[0]! & 0x80));
  return bytes;
}

/** The data in some bytes from the wire, unchecked. They are right if {@link addChecksums} makes them of it again. */
export function removeChecksums(checksum: Checksum | undefined, bytes: Uint8Array): Uint8Array {
  if (!checksum) return bytes.slice();
  if (checksum.kind === 'evenParity') return bytes.map((byte, i) => (i === 0 ? byte & 0x7f : byte));
  const period = (groupOf(checksum) ?? bytes.length - 1) + 1;
  return bytes.filter((_, i) => (i + 1) % period !== 0);
}

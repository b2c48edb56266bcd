// Headers and checksums from the chip's side, written from the manual and the SMBus specification.
import { CHIP_ADDRESS, type Protocol, type Sheet } from './sheet';

export type Op = 'read' | 'write';

export const patternOf = ({ wire }: Sheet, header: string, op: Op) =>
  header.replace('r', wire === 'spi' && op === 'read' ? '1' : '0');

/** What a frame's header says, or `undefined` if it does not fit the pattern. */
export function matchHeader(pattern: string, frame: number[]) {
  const letters = pattern.replaceAll(' ', '');
  if (8 * frame.length < letters.length) return undefined;
  const values: Record<string, number> = {};
  let ones = 0;
  for (let i = 0; i < letters.length; i++) {
    const [letter, bit] = [letters[i], (frame[i >> 3] >> (7 - (i & 7))) & 1];
    if (letter === String(1 - bit)) return undefined;
    values[letter] = 2 * (values[letter] ?? 0) + bit;
    ones += bit;
  }
  if (('e' in values && ones % 2 === 1) || ('d' in values && values.d !== CHIP_ADDRESS % 8)) return undefined;
  return { address: values.a, count: 'n' in values ? values.n + 1 : undefined, size: letters.length / 8 };
}

/** A shift register, fed one bit at a time. */
export function crc(bytes: number[], polynomial: number, state: number): number {
  for (const byte of bytes) {
    for (let shift = 7; shift >= 0; shift--) {
      const feedback = (state >> 7) ^ ((byte >> shift) & 1);
      state = ((state << 1) & 0xff) ^ (feedback * polynomial);
    }
  }
  return state;
}

/** Data with its checksums. `before` is what the transaction has carried so far. */
export function seal({ checksum }: Protocol, data: number[], before: number[]): number[] {
  if (checksum === 'pec') return [...data, crc([...before, ...data], 0x07, 0)];
  if (checksum === 'none' || data.length === 0) return data;
  if (checksum === 'whole') return [...data, crc(data, 0x31, 0xff)];
  return data.flatMap((byte, i) => (i % 2 ? [byte, crc([data[i - 1], byte], 0x31, 0xff)] : byte));
}

/** The data among some bytes of the wire, unchecked. */
export function unseal({ checksum }: Protocol, bytes: number[]): number[] {
  if (checksum === 'words') return bytes.filter((_, i) => i % 3 !== 2);
  return checksum === 'none' ? bytes : bytes.slice(0, -1);
}

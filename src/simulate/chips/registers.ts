// What chips with a register for each byte have in common.
import type { Pass, IncomingTransfer } from '../behaviour';

type Readable = { get(at: number, length: number): Uint8Array };

/** The byte at an address. */
export const byteAt = (chip: Readable, at: number): number => chip.get(at, 1)[0]!;

/** Makes the test of whether the byte at an address has any of some bits set. */
export function bitTest(chip: Readable): (at: number, bits: number) => boolean {
  return (at, bits) => (byteAt(chip, at) & bits) !== 0;
}

/** The address of each byte of a transfer, on a chip whose pointer moves by `next`. */
export function walk({ register, data }: IncomingTransfer, next: (address: number) => number): number[] {
  let pointer = register;
  return Array.from(data, (_, i) => (i === 0 ? pointer : (pointer = next(pointer))));
}

/** For `onTransfer`: serves each byte at its own address. A transfer that runs straight on is left whole. */
export function scatter(
  { register, data }: IncomingTransfer,
  pass: Pass,
  addresses: readonly number[],
): number[] | undefined {
  if (addresses.every((address, i) => address === register + i)) return undefined;
  return addresses.flatMap((address, i) => [...pass({ register: address, data: data.subarray(i, i + 1) })]);
}

/** For `onTransfer`: serves a transfer on a chip whose pointer moves by `next`. */
export function followPointer(
  transfer: IncomingTransfer,
  pass: Pass,
  next: (address: number) => number,
): number[] | undefined {
  return scatter(transfer, pass, walk(transfer, next));
}

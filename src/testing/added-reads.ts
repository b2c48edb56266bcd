/**
 * Reads that shipped drivers make and their first release did not. A recording from that release lacks them, so a replay
 * answers them as the chip must have, for the recorded program to have been right.
 */
import type { Transaction } from '../index';

const ADDED_READS = [
  // Mpu6050 asks which chip it is before its first sample.
  { addresses: [0x68, 0x69], register: 0x75, answer: 0x68, beforeReadsOf: [0x1b, 0x1c, 0x23, 0x3b, 0x72] },
  // Pcf8523.setTime makes sure that the battery is in use.
  { addresses: [0x68], register: 0x02, answer: 0x00, beforeReadsOf: [0x00] },
];

/** The answer to a read that an older recording goes without, judging by the step that it has next. */
export function answerToAddedRead(actual: Transaction, next: Transaction | undefined): Uint8Array | undefined {
  if (actual.op !== 'read' || actual.data.length !== 1 || next?.op !== 'read' || next.address !== actual.address)
    return undefined;
  const added = ADDED_READS.find(
    ({ addresses, register, beforeReadsOf }) =>
      addresses.includes(actual.address) && register === actual.register && beforeReadsOf.includes(next.register),
  );
  return added && Uint8Array.of(added.answer);
}

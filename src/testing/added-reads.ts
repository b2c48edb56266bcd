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

const MPU6050 = { addresses: [0x68, 0x69], ranges: [0x1b, 0x1c], power: 0x6b };

const covers = ({ register, data }: Transaction, byte: number): boolean =>
  byte >= register && byte < register + data.length;

/** A switch takes one byte and no register. Behind it, one address may be several chips. */
const maySwitch = ({ op, address, register }: Transaction): boolean =>
  op === 'write' && address >= 0x70 && address <= 0x77 && register === 0;

/** What the steps before `end` say that a byte holds, if the chip has been woken since. */
function heldBeforeWake(steps: readonly Transaction[], end: number, address: number, byte: number): number | undefined {
  const played = steps.slice(0, end);
  if (played.some(maySwitch)) return undefined;
  const own = played.filter((step) => step.address === address && !step.fault);
  const last = own.findLastIndex((step) => covers(step, byte));
  const woken = own.findLastIndex(({ op, register }) => op === 'write' && register === MPU6050.power);
  return last >= 0 && last < woken ? own[last]!.data[byte - own[last]!.register] : undefined;
}

/**
 * After `wake()`, Mpu6050 reads its ranges again, where an older recording has them from earlier on. `playsNext` says that
 * the step at `position` reads one of the two, and is part of the answer.
 */
export function answerToRangeRead(
  { op, address, register, data }: Transaction,
  steps: readonly Transaction[],
  position: number,
): { answer: Uint8Array; playsNext: boolean } | undefined {
  if (op !== 'read' || !MPU6050.addresses.includes(address) || !MPU6050.ranges.includes(register)) return undefined;
  const bytes = Array.from(data, (_, i) => register + i);
  if (!bytes.every((byte) => MPU6050.ranges.includes(byte))) return undefined;
  const next = steps[position];
  const playsNext = next?.op === 'read' && next.address === address && bytes.includes(next.register);
  if (playsNext && (next.fault || next.data.length >= data.length)) return undefined;
  const answer = bytes.map((byte) =>
    playsNext && next.register === byte ? next.data[0] : heldBeforeWake(steps, position, address, byte),
  );
  return answer.every((byte) => byte !== undefined) ? { answer: Uint8Array.from(answer), playsNext } : undefined;
}

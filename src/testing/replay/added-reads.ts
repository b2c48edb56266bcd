/**
 * A migration, and the only place where a replay gives a reply that its script lacks. Two shipped drivers make reads that
 * their first release did not, which are answered as the chip must have for the recorded program to have been right.
 * Add nothing here: a recording of traffic that was corrected is made again.
 */
import { driverByFraming } from '../../bus/replay';
/* eslint-disable no-restricted-imports -- Only the classes themselves tell these drivers from a user's of the same name. */
import { Mpu6050 } from '../../drivers/mpu6050';
import { Pcf8523 } from '../../drivers/pcf8523';
/* eslint-enable no-restricted-imports */
import type { Framing, Transaction } from '../../index';

const MPU6050 = { id: 0x75, ranges: [0x1b, 0x1c], power: 0x6b, afterId: [0x1b, 0x1c, 0x23, 0x3b, 0x72] };

/** Whether a step is at an address that these chips can have. */
export const mayMigrate = ({ address }: Transaction): boolean => address === 0x68 || address === 0x69;

/**
 * Whether a transfer comes from a shipped driver's own methods. A subclass counts only while it inherits them, since an
 * override is its user's code.
 */
function comesFrom<D>(framing: Framing | undefined, shipped: D, ...methods: (keyof D)[]): boolean {
  const own = (framing && driverByFraming.get(framing)?.prototype) as D | undefined;
  return methods.every((method) => own?.[method] === shipped[method]);
}

/** The value that the played steps last showed for a register, if the MPU-6050 has been woken since. */
function heldBeforeWake(played: readonly Transaction[], address: number, byte: number): number | undefined {
  // Behind a switch, which takes one byte and no register, one address may be several chips.
  if (played.some((step) => step.op === 'write' && step.address >> 3 === 0x70 >> 3 && !step.register)) return undefined;
  const own = played.filter((step) => step.address === address && !step.fault);
  const last = own.findLastIndex(({ register, data }) => byte >= register && byte < register + data.length);
  const woken = own.findLastIndex(({ op, register }) => op === 'write' && register === MPU6050.power);
  return last >= 0 && last < woken ? own[last]!.data[byte - own[last]!.register] : undefined;
}

/** The answer to a read that an older recording lacks. `playsNext` says that the step at `position` is part of it. */
export function answerToAddedRead(
  request: Transaction,
  framing: Framing | undefined,
  steps: readonly Transaction[],
  position: number,
): { answer: readonly number[]; playsNext?: boolean } | undefined {
  const [{ op, address, register, data }, next] = [request, steps[position]];
  if (op !== 'read' || !next || !mayMigrate(request)) return undefined;
  const nextRead = next.op === 'read' && next.address === address ? next.register : NaN;
  // Pcf8523.setTime makes sure that the battery is in use, before it goes on to CONTROL_1 and the time.
  if (comesFrom(framing, Pcf8523.prototype, 'setTime') && register === 0x02 && data.length === 1 && nextRead === 0x00) {
    const then = steps.slice(position).find((step) => step.address === address && step.register !== 0x00);
    return next.fault || (then?.op === 'write' && then.register === 0x03) ? { answer: [0x00] } : undefined;
  }
  if (!comesFrom(framing, Mpu6050.prototype, 'sample', 'sampleAsync', 'readFifo', 'wake')) return undefined;
  // Mpu6050 asks which chip it is before its first sample, and reads its ranges again after `wake()`.
  if (register === MPU6050.id && data.length === 1 && MPU6050.afterId.includes(nextRead)) return { answer: [0x68] };
  const bytes = Array.from(data, (_, i) => register + i);
  const playsNext = bytes.includes(nextRead);
  if (!bytes.every((byte) => MPU6050.ranges.includes(byte))) return undefined;
  if (playsNext && (next.fault || next.data.length >= data.length)) return undefined;
  const played = steps.slice(0, position);
  const answer = bytes.map((byte) => (byte === nextRead ? next.data[0] : heldBeforeWake(played, address, byte)));
  return answer.every((byte) => byte !== undefined) ? { answer, playsNext } : undefined;
}

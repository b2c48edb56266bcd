import { BusError } from '../../errors';

/** Refuses a message that is longer than the kernel takes. */
export function checkMessageLength(length: number, limit: number): void {
  if (length <= limit) return;
  const message = `The kernel takes at most ${limit} bytes in one message, not ${length}. Set maxTransfer in @Chip.`;
  throw new BusError('unsupported', message);
}

import { BusError, ValueError } from '../errors';
import { isIntegerIn } from '../util/checks';
import { count, show } from '../util/format';

/** Builds a register pointer, high byte first. In its first byte, `cleared` bits are cleared and then `flags` set. */
export function pointerBytes(register: number, width: number, flags: number, cleared = 0): number[] {
  if (!isIntegerIn(register, 0, (1 << (8 * width)) - 1)) {
    const message = `Register ${show(register)} does not fit a pointer of ${count(width, 'byte')}. Check addressWidth.`;
    throw new ValueError(message, { value: register });
  }
  if (width === 0) return [];
  return width === 1 ? [(register & ~cleared) | flags] : [((register >> 8) & ~cleared) | flags, register & 0xff];
}

/** Refuses a message that is empty or longer than the kernel takes. */
export function checkMessageLength(length: number, limit: number): void {
  if (isIntegerIn(length, 1, limit)) return;
  if (!isIntegerIn(length, 1, Infinity)) {
    throw new ValueError(`A transfer needs a whole number of bytes, at least 1, not ${show(length)}.`, {
      value: length,
    });
  }
  const message = `The kernel takes at most ${limit} bytes in one message, not ${show(length)}. Set maxTransfer in @Chip.`;
  throw new BusError('unsupported', message);
}

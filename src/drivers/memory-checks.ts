// What the drivers of memories check before any traffic.
import type { Device } from '../index';
import { refusal } from './refusal';

type Sized = Device & { readonly size: number };

/** Refuses a range that leaves the chip. A chip ignores an address's high bits, so it would wrap to its start. */
export function checkRange(chip: Sized, offset: number, length: number): void {
  if ([offset, length].every((n) => Number.isInteger(n) && n >= 0) && offset + length <= chip.size) return;
  const message = `Give a whole offset and length, neither negative, that end within the chip's ${chip.size} bytes.`;
  throw refusal(chip, 'contents', message, { offset, length });
}

/** Refuses `bytes` that are not a list, or that would run past the chip's end. */
export function checkFits(chip: Sized, offset: number, bytes: Uint8Array | readonly number[]): void {
  if (!ArrayBuffer.isView(bytes) && !Array.isArray(bytes)) {
    throw refusal(chip, 'contents', 'Give a Uint8Array or a list of bytes.', bytes);
  }
  checkRange(chip, offset, bytes.length);
}

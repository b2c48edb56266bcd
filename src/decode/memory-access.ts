/** Where in a memory an access lies, and where it leaves the pointer. */
import { wrapped } from '../map/effects';
import type { Memory } from '../map/layout';
import { count, hex } from '../util/format';
import type { Mark } from './entry';
import { pageWrap } from './landing';
import type { AccessStart } from './wire-forms';

/**
 * Places `length` bytes from the offset at which an access starts. Chips differ in what follows the end of a block or
 * of the memory, so the pointer is unknown past either.
 */
export function landInMemory(
  memory: Memory,
  { address: offset, wireForm: { op, mask } }: AccessStart,
  length: number,
): { marks: Mark[]; next: number | undefined } {
  const { name, size, writePage } = memory;
  if (offset >= size) {
    return { marks: [{ kind: 'undeclared', message: `${name} ends at ${hex(size - 1)}` }], next: undefined };
  }
  const end = offset + length;
  const endOf = (unit: number): number => offset - (offset % unit) + unit;
  if (op === 'write' && writePage && end > endOf(writePage)) {
    const pageEnd = endOf(writePage);
    return { marks: [pageWrap(pageEnd - writePage, writePage, end - pageEnd)], next: wrapped(memory, offset, end) };
  }
  const last = Math.min(size, endOf(mask + 1));
  const next = op === 'write' ? wrapped(memory, offset, end) : end;
  if (end <= last) return { marks: [], next: next < last ? next : undefined };
  const message = `it passes the end of ${last === size ? name : 'its block'} at ${hex(last - 1)}, so the offset of the last ${count(end - last, 'byte')} is not known`;
  return { marks: [{ kind: 'overrun', message }], next: undefined };
}

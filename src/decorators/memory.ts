import type { MemoryPort } from '../device/memory-port';
import type { MemoryOptions } from '../map/memories';
import { fieldDecorator } from './dialects';
import type { FieldDecorator } from './types';

/**
 * A memory of `size` bytes, up to 4 GiB: a flash, an EEPROM or a radio's buffer. A 24C16 is
 * `@Memory(2048, { chipAddress: 'ddddaaa', writePage: 16, busyMs: 5 }) readonly data!: MemoryPort`.
 *
 * Its offsets are its own, and count bytes whatever the chip's `addressing`. It takes no room in the map or the heap,
 * and no dump reads it. A shared bus is free between two pages, and is kept while `busy` is polled.
 *
 * On a mock, the memory's entry in `fields` has `get(offset, length)` and `set(offset, bytes)`, and starts with every
 * bit set.
 */
export function Memory(size: number, options: MemoryOptions = {}): FieldDecorator<MemoryPort> {
  return fieldDecorator({ kind: 'memory', size, options });
}

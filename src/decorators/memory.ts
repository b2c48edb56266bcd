import type { MemoryPort } from '../device/memory-port';
import type { MemoryOptions } from '../map/memories';
import { fieldDecorator } from './dialects';
import type { FieldDecorator } from './types';

/**
 * A memory of `size` bytes, up to 4 GiB: a flash, an EEPROM or a radio's buffer. Its offsets are its own, so it takes no
 * room in the map or the heap, and no dump reads it.
 *
 * @example
 * // A 24C16
 * \@Memory(2048, { chipAddress: 'ddddaaa', writePage: 16, busyMs: 5 }) readonly data!: MemoryPort;
 */
export function Memory(size: number, options: MemoryOptions = {}): FieldDecorator<MemoryPort> {
  return fieldDecorator({ kind: 'memory', size, options });
}

/**
 * ABI v2 of the GPIO character device, from <linux/gpio.h>. Its structures hold no pointer and align their 64-bit
 * members, so one little-endian layout serves 32- and 64-bit ARM and x86.
 */
import type { LineSettings } from './line-settings';

/** The numbers of the ioctls. Bits 16 to 29 of each hold the size of its structure. */
export const IOCTL = {
  chipInfo: 0x8044b401,
  lineInfo: 0xc100b405,
  requestLine: 0xc250b407,
  getValues: 0xc010b40e,
} as const;

/** The size of `struct gpio_v2_line_event`. */
export const EVENT_SIZE = 48;

const FLAG = { used: 1 << 0, activeLow: 1 << 1, input: 1 << 2, risingEdge: 1 << 4 };
const PULL_FLAG = { up: 1 << 8, down: 1 << 9, none: 1 << 10 };
const ATTRIBUTE_DEBOUNCE = 3;
const NAME_SIZE = 32;

/** Makes an ioctl on one descriptor. The kernel answers in the same memory. */
export type Ioctl = (request: number, memory: Buffer) => void;

function call(ioctl: Ioctl, request: number, fill?: (memory: Buffer) => void): Buffer {
  const memory = Buffer.alloc((request >>> 16) & 0x3fff);
  fill?.(memory);
  ioctl(request, memory);
  return memory;
}

const nameAt = (memory: Buffer, at: number): string => memory.toString('utf8', at, at + NAME_SIZE).split('\0')[0]!;

/** Reads a chip's `struct gpiochip_info`. */
export function chipInfo(chip: Ioctl): { label: string; lines: number } {
  const memory = call(chip, IOCTL.chipInfo);
  return { label: nameAt(memory, 32), lines: memory.readUInt32LE(64) };
}

/** Reads a line's `struct gpio_v2_line_info`. */
export function lineInfo(chip: Ioctl, offset: number): { name: string; consumer: string; isUsed: boolean } {
  const memory = call(chip, IOCTL.lineInfo, (memory) => memory.writeUInt32LE(offset, 64));
  return { name: nameAt(memory, 0), consumer: nameAt(memory, 32), isUsed: (memory.readUInt32LE(72) & FLAG.used) !== 0 };
}

/**
 * Takes a line by a `struct gpio_v2_line_request`, and returns its descriptor. The kernel applies `activeLow` to levels
 * and edges alike, so a rising edge is always the one to active.
 */
export function requestLine(chip: Ioctl, offset: number, consumer: string, settings: LineSettings): number {
  const { activeLow, pull, debounceMs } = settings;
  const flags = FLAG.input | FLAG.risingEdge | (activeLow ? FLAG.activeLow : 0) | (pull ? PULL_FLAG[pull] : 0);
  return call(chip, IOCTL.requestLine, (memory) => {
    memory.writeUInt32LE(offset, 0); // offsets[0]
    memory.write(consumer, 256, NAME_SIZE - 1);
    memory.writeUInt32LE(flags, 288); // config.flags
    memory.writeUInt32LE(1, 560); // num_lines
    if (!debounceMs) return;
    memory.writeUInt32LE(1, 296); // config.num_attrs
    memory.writeUInt32LE(ATTRIBUTE_DEBOUNCE, 320); // config.attrs[0].attr.id
    memory.writeUInt32LE(Math.ceil(debounceMs * 1000), 328); // config.attrs[0].attr.debounce_period_us
    memory.writeUInt32LE(1, 336); // config.attrs[0].mask
  }).readInt32LE(588);
}

/** Reads a taken line's level, by a `struct gpio_v2_line_values`. */
export function isActive(line: Ioctl): boolean {
  return (call(line, IOCTL.getValues, (memory) => memory.writeUInt32LE(1, 8))[0]! & 1) === 1;
}

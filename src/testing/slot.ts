import type { ByteBehaviour } from '../index';

/** One byte of a simulated chip. */
export interface Slot {
  value: number;
  /** The last byte sent to it, which write-only bits keep apart from what a read gives. */
  written: number;
  readonly behaviour: ByteBehaviour;
}

const PLAIN: ByteBehaviour = {
  reset: 0,
  readOnly: 0,
  writeOnly: 0,
  writeOneToClear: 0,
  writeZeroToClear: 0,
  selfClearing: 0,
  clearOnRead: 0,
};

/** A byte at its reset value. By default it is plain memory. */
export function createSlot(behaviour = PLAIN): Slot {
  return { value: behaviour.reset, written: behaviour.reset, behaviour };
}

/** `old`, with the bits of `mask` taken from `byte`. */
export function merge(old: number, byte: number, mask: number): number {
  return (old & ~mask) | (byte & mask);
}

/** What a read of a byte gives, and does to it. Write-only bits read as 0. */
export function readSlot(slot: Slot): number {
  const { writeOnly, readOnly, clearOnRead } = slot.behaviour;
  const seen = slot.value & ~(writeOnly & ~readOnly);
  slot.value &= ~clearOnRead;
  return seen;
}

/** What a write does to a byte. Only the `accepted` bits reach it. */
export function writeSlot(slot: Slot, byte: number, accepted: number): void {
  const { readOnly, writeOneToClear, writeZeroToClear } = slot.behaviour;
  const fixed = readOnly | writeOneToClear | writeZeroToClear;
  const cleared = (byte & writeOneToClear) | (~byte & writeZeroToClear);
  slot.written = merge(slot.written, byte, accepted);
  slot.value = merge(slot.value, merge(byte, slot.value, fixed) & ~cleared, accepted);
}

/** Ends the triggers among some bits. */
export function finishTriggers(slot: Slot, bits: number): void {
  slot.value &= ~(bits & slot.behaviour.selfClearing & ~slot.behaviour.readOnly);
}

/** Returns some bits to their reset value. */
export function resetSlot(slot: Slot, bits: number): void {
  slot.value = merge(slot.value, slot.behaviour.reset, bits);
  slot.written = merge(slot.written, slot.behaviour.reset, bits);
}

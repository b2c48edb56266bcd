// What Sensirion's chips have in common.
import { nearest, type IncomingTransfer } from '../behaviour';
import { between } from '../world';

/** The air of a room. */
export const ROOM = {
  /** In °C. */
  temperature: 22.5,
  /** Relative, in %. */
  humidity: 45,
};

/** What air can be. */
export const AIR_LIMITS = { humidity: between(0, 100) };

/** A command of 16 bits, whether it was sent as a register or as two bytes. */
export function commandOf({ register, data }: IncomingTransfer): number {
  return register > 0xff ? register : (register << 8) | (data[0] ?? 0);
}

/** The word for a value, on a scale from `low` to `high`. */
export function ticks(value: number, low: number, high: number): number {
  return nearest(((value - low) * 0xffff) / (high - low), 0, 0xffff);
}

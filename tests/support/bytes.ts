/** `bytes('01 2c')`. */
export const bytes = (text: string) => Uint8Array.from(text.match(/\S+/g) ?? [], (digits) => parseInt(digits, 16));

export const hexOf = (data: Iterable<number>) =>
  Array.from(data, (byte) => byte.toString(16).padStart(2, '0')).join(' ');

/** A small seeded generator (xorshift32) of integers below a bound. */
export function seeded(seed: number) {
  return (bound: number) => {
    seed ^= seed << 13;
    seed ^= seed >>> 17;
    seed ^= seed << 5;
    return (seed >>> 0) % bound;
  };
}

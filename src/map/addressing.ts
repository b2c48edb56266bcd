/** The only mapping from a transfer's bytes to a chip's addresses. */
import type { ChipSettings } from './chip-options';

type Addressing = Pick<ChipSettings, 'addressing' | 'registerWidth'>;

/** Where one byte is: at an address, and how far into the bytes that the address names. */
export interface BytePlace {
  readonly address: number;
  readonly offset: number;
}

/** The bytes that each address names, where neighbours merge; `undefined` where an address names a whole register. */
export function bytesPerAddress({ addressing, registerWidth }: Addressing): number | undefined {
  return addressing === 'register' ? undefined : addressing === 'word' ? registerWidth : 1;
}

/**
 * The place of each byte of a transfer. Where an address names a register, `widthAt` gives the declared width of one,
 * and a longer transfer runs on into the next. A register of unknown width takes all the bytes that are left.
 */
export function placesReached(
  chip: Addressing,
  start: number,
  length: number,
  widthAt: (address: number) => number | undefined = () => length,
): BytePlace[] {
  const unit = bytesPerAddress(chip);
  const places: BytePlace[] = [];
  for (let address = start; places.length < length; address++) {
    const width = unit ?? widthAt(address) ?? chip.registerWidth ?? length;
    for (let offset = 0; offset < width && places.length < length; offset++) places.push({ address, offset });
  }
  return places;
}

/** How many addresses a register of this many bytes takes. */
export function addressesTaken(chip: Addressing, width: number): number {
  return Math.max(1, Math.ceil(width / (bytesPerAddress(chip) ?? Infinity)));
}

// What the drivers of Sensirion's chips have in common.
import { BusError, crc8, type Codec } from '../index';

/** Sensirion's chips follow each word with this CRC. */
export const WORD_CRC = crc8({ polynomial: 0x31, initial: 0xff, every: 2 });

/** The word at the top of each scale. */
export const FULL_SCALE = 0xffff;

/**
 * Whether the chip acknowledged a command. These chips have no flag for their mode: a refusal is the only sign of it.
 */
export async function isTaken(sending: Promise<unknown>): Promise<boolean> {
  try {
    await sending;
    return true;
  } catch (error) {
    if (error instanceof BusError && error.kind === 'no-ack') return false;
    throw error;
  }
}

const unsaturated: Codec<number> = {
  decode(raw) {
    if (raw > 0 && raw < FULL_SCALE) return raw;
    throw new Error("the temperature is at an end of the scale, beyond the sensor's range");
  },
  encode: (raw) => Math.round(raw),
};

/** The options of a temperature word. */
export const CELSIUS = { codec: unsaturated, scale: 175 / FULL_SCALE, offset: -45, unit: '°C' } as const;

/** The options of a humidity word that spans 0 to 100 %. */
export const PERCENT = { scale: 100 / FULL_SCALE, unit: '%' } as const;

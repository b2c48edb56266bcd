import { crc8, type Codec } from '../index';

/** What a humidity sensor measures. */
export interface Climate {
  /** In °C. */
  readonly temperature: number;
  /** Relative, in %. */
  readonly humidity: number;
}

/** Sensirion's chips follow each word with this CRC. */
export const WORD_CRC = crc8({ polynomial: 0x31, initial: 0xff, every: 2 });

/** The word at the top of each scale. */
export const FULL_SCALE = 0xffff;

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

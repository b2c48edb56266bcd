import { DEFAULT_FRAMING, type Framing } from '../bus/bus';
import type { ByteOrder } from '../codecs/codec';
import { DefinitionError } from '../errors';
import { checkChipAddress, checkOptions, definedEntries, expects, type Expectation } from '../util/checks';
import { MAX_BYTES } from './limits';
import type { RegisterRef } from './register-handle';

/** What a datasheet says of a chip as a whole. A subclass inherits each option that it does not set. */
export interface ChipOptions {
  /** The default bus address. Without one the constructor needs it, except on SPI. */
  readonly address?: number;
  /** Default `'big'`. */
  readonly byteOrder?: ByteOrder;
  /** The width in bytes of registers that state none. */
  readonly registerWidth?: number;
  /**
   * `'register'` (the default): an address names a whole register, and reads never merge.
   * `'byte'`: an address names a byte, so neighbours merge into bursts and wide registers may be split.
   */
  readonly addressing?: 'register' | 'byte';
  /** The most data bytes in one transaction. */
  readonly maxTransfer?: number;
  /**
   * The pointer advances on writes too, so neighbours that one call writes go in one transfer, in address order.
   * It needs `addressing: 'byte'`.
   */
  readonly burstWrites?: boolean;
  /** Bytes in the register pointer, high byte first. Default 1. */
  readonly addressWidth?: 0 | 1 | 2;
  /** The bits that select a page. */
  readonly pageSelect?: { readonly register: RegisterRef; readonly lsb: number; readonly msb: number };
  /** Framing on I2C. */
  readonly i2c?: Partial<Framing['i2c']>;
  /** Framing on SPI. */
  readonly spi?: Partial<Framing['spi']>;
}

/** A chip's options with the defaults filled in. */
export interface ChipSettings extends Framing {
  readonly address?: number;
  readonly byteOrder: ByteOrder;
  readonly registerWidth?: number;
  readonly addressing: 'register' | 'byte';
  readonly maxTransfer?: number;
  readonly burstWrites?: boolean;
}

const BYTE = expects.integer(0, 0xff);

const OPTIONS: Record<keyof ChipOptions, Expectation> = {
  address: expects.anything,
  byteOrder: expects.oneOf('big', 'little'),
  registerWidth: expects.integer(1, MAX_BYTES),
  addressing: expects.oneOf('register', 'byte'),
  maxTransfer: expects.integer(1, MAX_BYTES),
  burstWrites: expects.boolean,
  addressWidth: expects.oneOf(0, 1, 2),
  pageSelect: expects.record,
  i2c: expects.record,
  spi: expects.record,
};

/** Checks the `@Chip` options of a class and its ancestors, base first, and merges them. */
export function mergeChipOptions(
  layers: readonly ChipOptions[],
  device: string,
): { settings: ChipSettings; pageSelect: ChipOptions['pageSelect'] } {
  let merged: ChipSettings & ChipOptions = { byteOrder: 'big', addressing: 'register', ...DEFAULT_FRAMING };
  for (const layer of layers) {
    checkOptions('@Chip', layer, OPTIONS, { device });
    checkOptions('i2c', layer.i2c ?? {}, { repeatedStart: expects.boolean, burstFlag: BYTE }, { device });
    checkOptions(
      'spi',
      layer.spi ?? {},
      { readFlag: BYTE, writeFlag: BYTE, burstFlag: BYTE, dummyBytes: BYTE },
      { device },
    );
    const { anything } = expects;
    checkOptions(
      'pageSelect',
      layer.pageSelect ?? {},
      { register: anything, lsb: anything, msb: anything },
      { device },
    );
    if (layer.address !== undefined) checkChipAddress(layer.address, { device });
    merged = {
      ...merged,
      ...definedEntries(layer),
      i2c: Object.freeze({ ...merged.i2c, ...definedEntries(layer.i2c) }),
      spi: Object.freeze({ ...merged.spi, ...definedEntries(layer.spi) }),
    };
  }
  if (merged.burstWrites && merged.addressing === 'register') {
    const message = "burstWrites joins neighbours, which needs their addresses to name bytes. Add addressing: 'byte'.";
    throw new DefinitionError(message, { device });
  }
  const { pageSelect, ...settings } = merged;
  return { settings: Object.freeze(settings), pageSelect };
}

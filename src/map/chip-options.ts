import { DEFAULT_FRAMING, type Framing } from '../bus/bus';
import { checkUartAddress } from '../bus/protocol/uart';
import type { ByteOrder } from '../codecs/codec';
import { DefinitionError } from '../errors';
import { checkChipAddress, checkOptions, expects, type Expectation } from '../util/checks';
import { MAX_BYTES } from './limits';
import {
  checkProtocolOptions,
  mergeOptions,
  PROTOCOL_OPTIONS,
  WAIT_MS,
  type Delay,
  type ProtocolOptions,
} from './protocol-options';
import type { RegisterRef } from './register-handle';

/** What a datasheet says of a chip as a whole. A subclass inherits each option that it does not set. */
export interface ChipOptions extends ProtocolOptions {
  /**
   * The default bus address, from 0x01 to 0x7f, or with `packet` from 0 to 255. Without one the constructor needs it,
   * except on a UART, or on SPI without a `d` in the header.
   */
  readonly address?: number;
  /**
   * The order of a wide register's bytes on the wire. Default `'big'`.
   *
   * In a subclass it applies to each inherited register that states no order. If the subclass also adds a wide register
   * that states none, it is unclear which are meant, and that is a `DefinitionError`.
   */
  readonly byteOrder?: ByteOrder;
  /** The width in bytes of registers that state none. Without it, each has the fewest bytes that hold its fields. */
  readonly registerWidth?: number;
  /**
   * What an address names.
   *
   * - `'register'`, the default: a whole register, however wide. Reads never merge.
   * - `'byte'`: a byte. Reads of adjacent registers merge into bursts, and a wide register may be split.
   * - `'word'`: the same, where an address names `registerWidth` bytes.
   */
  readonly addressing?: 'register' | 'byte' | 'word';
  /** The most data bytes in one transaction. A value that fits in one is never cut in two. */
  readonly maxTransfer?: number;
  /**
   * The pointer advances on writes too. Adjacent registers that one call writes then go as one burst, in address order,
   * at the turn of the first one named, and the reads before it merge too. It needs `addressing` of `'byte'` or
   * `'word'`. Default `false`.
   *
   * A burst has no byte that the call would not write anyway. It never joins a guard to the field that it guards, and
   * never crosses a `@ResetsChip` register, a change of protocol or a `writePage`.
   */
  readonly burstWrites?: boolean;
  /** A write never crosses an address that is a multiple of this, as on an EEPROM. */
  readonly writePage?: number;
  /**
   * For this long after a write by any instance, a missing acknowledge means "try again". SPI and a UART have no
   * acknowledge, so there the next transfer waits the time out.
   */
  readonly busyMs?: number;
  /**
   * Bytes in the register pointer, high byte first. Default 1. With 0, the only register is 0. For a pointer that goes
   * low byte first, swap the bytes of each address, and keep `addressing: 'register'`.
   */
  readonly addressWidth?: 0 | 1 | 2;
  /**
   * The bits that select a page, for registers that state a `page`. The page starts unknown, and is selected only on a
   * change. All instances of a chip share it, though each selects it for its first transfer.
   */
  readonly pageSelect?: { readonly register: RegisterRef; readonly lsb: number; readonly msb: number };
}

/** A chip's options with the defaults filled in. */
export interface ChipSettings extends Pick<Framing, 'addressWidth' | 'i2c' | 'spi' | 'checksum' | 'packet'> {
  readonly address?: number;
  readonly byteOrder: ByteOrder;
  readonly registerWidth?: number;
  readonly addressing: 'register' | 'byte' | 'word';
  readonly maxTransfer?: number;
  readonly burstWrites?: boolean;
  readonly writePage?: number;
  readonly busyMs?: number;
  readonly delayMs?: Delay;
}

/** What each of {@link ChipOptions} takes. */
export const CHIP_OPTIONS: Record<keyof ChipOptions, Expectation> = {
  address: expects.anything,
  byteOrder: expects.oneOf('big', 'little'),
  registerWidth: expects.integer(1, MAX_BYTES),
  addressing: expects.oneOf('register', 'byte', 'word'),
  maxTransfer: expects.integer(1, MAX_BYTES),
  burstWrites: expects.boolean,
  addressWidth: expects.oneOf(0, 1, 2),
  pageSelect: expects.record,
  writePage: expects.integer(1, MAX_BYTES),
  busyMs: WAIT_MS,
  ...PROTOCOL_OPTIONS,
};

/** Checks the `@Chip` options of a class and its ancestors, base first, and merges them. */
export function mergeChipOptions(
  layers: readonly ChipOptions[],
  device: string,
): { settings: ChipSettings; pageSelect: ChipOptions['pageSelect'] } {
  let merged: Omit<ChipSettings, 'checksum' | 'packet'> & ChipOptions = {
    byteOrder: 'big',
    addressing: 'register',
    ...DEFAULT_FRAMING,
  };
  for (const layer of layers) {
    checkOptions('@Chip', layer, CHIP_OPTIONS, { device });
    checkProtocolOptions(layer, { device });
    const { anything } = expects;
    checkOptions(
      'pageSelect',
      layer.pageSelect ?? {},
      { register: anything, lsb: anything, msb: anything },
      { device },
    );
    merged = mergeOptions<ChipOptions>(merged, layer) as typeof merged;
  }
  const { pageSelect, checksum, packet, ...settings } = merged;
  // A class with a packet may be for a UART. On another bus, the constructor checks its address again.
  for (const { address } of layers)
    if (address !== undefined) (packet ? checkUartAddress : checkChipAddress)(address, { device });
  const needsNeighbours = (['burstWrites', 'writePage'] as const).find((option) => settings[option]);
  if (needsNeighbours && settings.addressing === 'register') {
    const message = `${needsNeighbours} needs addresses that follow one another in memory. Add addressing: 'byte'.`;
    throw new DefinitionError(message, { device });
  }
  if (settings.addressing === 'word' && settings.registerWidth === undefined) {
    throw new DefinitionError("addressing 'word' needs the size of a word. Add registerWidth.", { device });
  }
  return {
    settings: Object.freeze({ ...settings, ...(checksum && { checksum }), ...(packet && { packet }) }),
    pageSelect,
  };
}

import { Option, type Command } from 'commander';
import type { ChipOptions } from '../index';
import { definedEntries } from '../util/checks';
import { hexOption, integerOption } from './arguments';

/** The flags that stand for options of `@Chip`. */
export interface ChipFlags {
  readonly address?: number;
  readonly byteOrder?: ChipOptions['byteOrder'];
  readonly registerWidth?: number;
  readonly addressing?: ChipOptions['addressing'];
  readonly maxTransfer?: number;
  readonly addressWidth?: ChipOptions['addressWidth'];
  readonly repeatedStart: boolean;
  readonly burstFlag?: number;
  readonly spiReadFlag?: number;
  readonly spiWriteFlag?: number;
  readonly spiBurstFlag?: number;
  readonly spiDummyBytes?: number;
}

/** The options of `@Chip` that some flags give. */
export function chipOptionsOf(options: ChipFlags): ChipOptions {
  const { address, byteOrder, registerWidth, addressing, maxTransfer, addressWidth } = options;
  const ifAny = <T extends object>(group: T): Partial<T> | undefined =>
    Object.values(group).some((value) => value !== undefined) ? definedEntries(group) : undefined;
  const i2c = ifAny({ repeatedStart: options.repeatedStart ? undefined : false, burstFlag: options.burstFlag });
  const spi = ifAny({
    readFlag: options.spiReadFlag,
    writeFlag: options.spiWriteFlag,
    burstFlag: options.spiBurstFlag,
    dummyBytes: options.spiDummyBytes,
  });
  return definedEntries({ address, byteOrder, registerWidth, addressing, maxTransfer, addressWidth, i2c, spi });
}

/** Adds the flags that describe a chip. */
export function addChipFlags(command: Command): Command {
  return command
    .optionsGroup('The chip:')
    .option('--address <hex>', 'the default bus address', hexOption)
    .addOption(new Option('--byte-order <order>', 'of wide registers (default: big)').choices(['big', 'little']))
    .option('--register-width <bytes>', 'the width of every register', integerOption(1, 64))
    .addOption(
      new Option('--addressing <unit>', 'what an address names (default: register)').choices(['register', 'byte']),
    )
    .option('--page-select <register>', 'the register or field that selects the page: a name or an address')
    .option('--max-transfer <bytes>', 'the most data bytes in one transaction', integerOption(1, 65_536))
    .option('--address-width <bytes>', 'the size of the register pointer (default: 1)', integerOption(0, 2))
    .option('--no-repeated-start', 'put a stop between an I2C pointer and its read')
    .option('--burst-flag <hex>', 'set in the I2C pointer for several bytes', hexOption)
    .option('--spi-read-flag <hex>', 'set in the SPI pointer for reads (default: 0x80)', hexOption)
    .option('--spi-write-flag <hex>', 'set in the SPI pointer for writes', hexOption)
    .option('--spi-burst-flag <hex>', 'set in the SPI pointer for several bytes', hexOption)
    .option('--spi-dummy-bytes <bytes>', 'skipped before the data of an SPI read', integerOption(0, 255));
}

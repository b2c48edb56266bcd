import { InvalidArgumentError, Option, type Command } from 'commander';
import { parseHeader, type HeaderPattern } from '../../bus/protocol/header';
import { crc8, evenParity, smbusPec, type Checksum, type ChipOptions } from '../../index';
import { messageOf } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { definedEntries } from '../../util/checks';
import { hexOption, integerOption } from './arguments';

/** The flags that stand for options of `@Chip`. */
export interface ChipFlags extends Omit<ChipOptions, 'i2c' | 'spi' | 'checksum' | 'delayMs' | 'pageSelect'> {
  readonly repeatedStart: boolean;
  readonly burstFlag?: number;
  readonly spiReadFlag?: number;
  readonly spiWriteFlag?: number;
  readonly spiBurstFlag?: number;
  readonly spiDummyBytes?: number;
  readonly delayMs?: number;
  readonly readDelayMs?: number;
  readonly writeDelayMs?: number;
  readonly checksum?: 'crc8' | 'smbus-pec' | 'even-parity';
  readonly crcPolynomial?: number;
  readonly crcInitial?: number;
  readonly crcEvery?: number;
  readonly header?: HeaderPattern;
  readonly readHeader?: HeaderPattern;
  readonly writeHeader?: HeaderPattern;
  readonly spiHeader?: HeaderPattern;
  readonly spiReadHeader?: HeaderPattern;
  readonly spiWriteHeader?: HeaderPattern;
  readonly spiPipelined?: boolean;
  readonly spiReplyAt?: number;
  readonly spiReadDelayUs?: number;
  readonly spiSeparateData?: boolean;
}

/** Parses a pattern such as `101aaaaa`, bytes such as `0xac,0x33`, or `none`. */
function headerOption(text: string): HeaderPattern {
  if (text === 'none') return [];
  if (/^0x/i.test(text))
    return text
      .trim()
      .split(/[\s,]+/)
      .map(hexOption);
  try {
    parseHeader(text);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
  return text;
}

function msOption(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text) && Number(text) <= 600_000) return Number(text);
  throw new InvalidArgumentError('Give milliseconds from 0 to 600000.');
}

/** An option that has one flag for both directions, and one for each. */
function byDirection<T>(both?: T, read?: T, write?: T): T | { read?: T; write?: T } | undefined {
  return (read ?? write) === undefined ? both : definedEntries({ read: read ?? both, write: write ?? both });
}

function checksumOf({ checksum, crcPolynomial, crcInitial, crcEvery }: ChipFlags): Checksum | undefined {
  if (checksum !== 'crc8') {
    if ((crcPolynomial ?? crcInitial ?? crcEvery) !== undefined)
      throw new UsageError('The --crc flags need --checksum crc8.');
    return checksum && (checksum === 'smbus-pec' ? smbusPec : evenParity);
  }
  if (crcPolynomial === undefined) throw new UsageError('--checksum crc8 needs --crc-polynomial, such as 0x31.');
  return crc8({ polynomial: crcPolynomial, ...definedEntries({ initial: crcInitial, every: crcEvery }) });
}

/** The options of `@Chip` that some flags give. */
export function chipOptionsOf(flags: ChipFlags): ChipOptions {
  const { address, byteOrder, registerWidth, addressing, maxTransfer, addressWidth, burstWrites, writePage, busyMs } =
    flags;
  const ifAny = <T extends object>(group: T): Partial<T> | undefined =>
    Object.values(group).some((value) => value !== undefined) ? definedEntries(group) : undefined;
  const i2c = ifAny({
    repeatedStart: flags.repeatedStart ? undefined : false,
    burstFlag: flags.burstFlag,
    header: byDirection(flags.header, flags.readHeader, flags.writeHeader),
  });
  const spi = ifAny({
    readFlag: flags.spiReadFlag,
    writeFlag: flags.spiWriteFlag,
    burstFlag: flags.spiBurstFlag,
    dummyBytes: flags.spiDummyBytes,
    header: byDirection(flags.spiHeader, flags.spiReadHeader, flags.spiWriteHeader),
    pipelined: flags.spiPipelined,
    replyAt: flags.spiReplyAt,
    readDelayUs: flags.spiReadDelayUs,
    separateData: flags.spiSeparateData,
  });
  return definedEntries({
    ...{ address, byteOrder, registerWidth, addressing, maxTransfer, addressWidth, burstWrites, writePage, busyMs },
    delayMs: byDirection(flags.delayMs, flags.readDelayMs, flags.writeDelayMs),
    checksum: checksumOf(flags),
    i2c,
    spi,
  });
}

/** Adds the flags that describe a chip and its fields. */
export function addChipFlags(command: Command): Command {
  return command
    .optionsGroup('The chip:')
    .option('--address <hex>', 'the default bus address', hexOption)
    .addOption(new Option('--byte-order <order>', 'of wide registers (default: big)').choices(['big', 'little']))
    .option('--register-width <bytes>', 'the width of every register', integerOption(1, 64))
    .addOption(
      new Option('--addressing <unit>', 'what an address names (default: register)').choices([
        'register',
        'byte',
        'word',
      ]),
    )
    .option('--page-select <register>', 'the register or field that selects the page: a name or an address')
    .option('--max-transfer <bytes>', 'the most data bytes in one transaction', integerOption(1, 65_536))
    .option('--address-width <bytes>', 'the size of the register pointer (default: 1)', integerOption(0, 2))
    .option('--burst-writes', 'the pointer advances on writes too, so neighbours go in one transfer')
    .option('--write-page <bytes>', 'a write never crosses a multiple of this', integerOption(1, 65_536))
    .option('--busy-ms <ms>', 'how long after a write the chip may not answer', msOption)
    .option('--delay-ms <ms>', 'the wait within each read, and after each write', msOption)
    .option('--read-delay-ms <ms>', 'the same, for reads alone', msOption)
    .option('--write-delay-ms <ms>', 'the same, for writes alone', msOption)
    .addOption(new Option('--checksum <kind>', 'what guards the data').choices(['crc8', 'smbus-pec', 'even-parity']))
    .option('--crc-polynomial <hex>', 'of crc8, without its top term', hexOption)
    .option('--crc-initial <hex>', 'of crc8 (default: 0)', hexOption)
    .option('--crc-every <bytes>', 'the data before each crc8 (default: all)', integerOption(1, 65_536))
    .option('--header <pattern>', 'sent in place of the I2C pointer: 101aaaaa, 0xac,0x33 or none', headerOption)
    .option('--read-header <pattern>', 'the same, for reads alone', headerOption)
    .option('--write-header <pattern>', 'the same, for writes alone', headerOption)
    .option('--no-repeated-start', 'put a stop between an I2C pointer and its read')
    .option('--burst-flag <hex>', 'set in the I2C pointer for several bytes', hexOption)
    .option('--spi-read-flag <hex>', 'set in the SPI pointer for reads (default: 0x80)', hexOption)
    .option('--spi-write-flag <hex>', 'set in the SPI pointer for writes', hexOption)
    .option('--spi-burst-flag <hex>', 'set in the SPI pointer for several bytes', hexOption)
    .option('--spi-dummy-bytes <bytes>', 'skipped before the data of an SPI read', integerOption(0, 255))
    .option('--spi-header <pattern>', 'sent in place of the SPI pointer', headerOption)
    .option('--spi-read-header <pattern>', 'the same, for reads alone', headerOption)
    .option('--spi-write-header <pattern>', 'the same, for writes alone', headerOption)
    .option('--spi-pipelined', 'the reply to a read comes in the next frame')
    .option(
      '--spi-reply-at <byte>',
      "where in the frame a read's data starts (default: after the header)",
      integerOption(0, 255),
    )
    .option('--spi-read-delay-us <us>', "the pause between a read's header and its data", integerOption(0, 65_535))
    .option('--spi-separate-data', "a write's data goes in the frame after its header")
    .optionsGroup('The fields:')
    .addOption(new Option('--width-unit <unit>', 'of bare numbers in the width column').choices(['bit', 'byte']))
    .option('--named-values', 'turn complete lists such as "0 = slow; 1 = fast" into values, in a plain table too')
    .option('--no-named-values', 'keep such fields as numbers')
    .option('--join-parts', 'make one field of OUT[15:8] and OUT[7:0], in a plain table too')
    .option('--no-join-parts', 'keep a property for each part');
}

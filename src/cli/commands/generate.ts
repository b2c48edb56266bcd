import { Option, type Command } from 'commander';
import type { ChipOptions } from '../../index';
import { definedEntries } from '../../util/checks';
import { hexOption, integerOption } from '../arguments';
import { readInput } from '../input';
import { examples, print, printJson, report } from '../output';
import { generateDriver, MAX_TABLE_MIB } from '../../generate/generate-driver';
import type { TableOptions } from '../../generate/table';

interface Options extends Omit<TableOptions, 'chip'> {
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
  readonly json?: boolean;
}

const MAX_NOTES = 50;

function chipOptionsOf(options: Options): ChipOptions {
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

function generate(path: string, options: Options): void {
  const { source, notes } = generateDriver(readInput(path, MAX_TABLE_MIB), {
    ...options,
    chip: chipOptionsOf(options),
  });
  for (const note of notes.slice(0, MAX_NOTES)) report('note', note);
  if (notes.length > MAX_NOTES)
    report('note', `There are ${notes.length - MAX_NOTES} more notes; --json has them all.`);
  if (options.json) printJson({ source: `${source}\n`, notes });
  else print([source]);
}

/** Adds `chipreg generate`. */
export function addGenerate(program: Command): void {
  program
    .command('generate')
    .description("print a driver class from a datasheet's register table")
    .argument('<table>', `a CSV or TSV file of up to ${MAX_TABLE_MIB} MiB; - is standard input`)
    .requiredOption('--name <Class>', 'the name of the class')
    .option('--json', 'print the source and the notes as JSON')
    .optionsGroup('Reading the table:')
    .addOption(new Option('--radix <base>', 'the base of bare numbers such as 10').choices(['hex', 'dec']))
    .addOption(new Option('--reset-radix <base>', 'the same, for reset values alone').choices(['hex', 'dec', 'bin']))
    .addOption(
      new Option('--reset-per <what>', "what a reset value on a field's row is of").choices(['field', 'register']),
    )
    .option('--bits-from-times', 'read a time such as 07:04:00 as the bits 7:4')
    .option('--encoding <name>', "the file's code page, such as windows-1250 (default: Unicode, else windows-1252)")
    .optionsGroup('The chip:')
    .option('--address <hex>', 'the default bus address', hexOption)
    .addOption(new Option('--byte-order <order>', 'of wide registers (default: big)').choices(['big', 'little']))
    .option('--register-width <bytes>', 'the width of every register', integerOption(1, 64))
    .addOption(
      new Option('--addressing <unit>', 'what an address names (default: register)').choices(['register', 'byte']),
    )
    .option('--max-transfer <bytes>', 'the most data bytes in one transaction', integerOption(1, 65_536))
    .option('--address-width <bytes>', 'the size of the register pointer (default: 1)', integerOption(0, 2))
    .option('--no-repeated-start', 'put a stop between an I2C pointer and its read')
    .option('--burst-flag <hex>', 'set in the I2C pointer for several bytes', hexOption)
    .option('--spi-read-flag <hex>', 'set in the SPI pointer for reads (default: 0x80)', hexOption)
    .option('--spi-write-flag <hex>', 'set in the SPI pointer for writes', hexOption)
    .option('--spi-burst-flag <hex>', 'set in the SPI pointer for several bytes', hexOption)
    .option('--spi-dummy-bytes <bytes>', 'skipped before the data of an SPI read', integerOption(0, 255))
    .addHelpText(
      'after',
      examples(
        'generate registers.csv --name Sensor --address 0x40 --register-width 2 > sensor.ts',
        'generate lidar.csv --name Lidar --address 0x62 --addressing byte --no-repeated-start --burst-flag 0x80',
      ),
    )
    .action(generate);
}

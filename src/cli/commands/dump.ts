import { Option, type Command } from 'commander';
import { describeDevice, dumpDevice, type FieldDump, type RegisterDump } from '../../index';
import { decodeMarked } from '../../util/text-file';
import { count, hex, hexBytes, printable } from '../../util/format';
import { takesConnection, withDevice, type ConnectionOptions } from '../connect';
import { decodeI2cdump } from '../i2cdump/decode';
import { parseI2cdump } from '../i2cdump/parse';
import { readInput } from '../input';
import { loadDriver, takesDriver, type DriverOptions } from '../load-driver';
import { examples, formatValue, paint, print, printJson } from '../output';
import { UsageError } from '../usage-error';

type Options = ConnectionOptions & DriverOptions & { from?: string; json?: boolean };

function formatGap({ skipped, error }: FieldDump | RegisterDump): string {
  if (skipped) return paint('dim', `not read: ${skipped}`);
  // The place is already on the line.
  return paint('red', printable(error!.device ? error!.message.replace(/^.*?: /, '') : error!.message));
}

function formatRegister(register: RegisterDump): string[] {
  const { address, page, name, bytes, fields } = register;
  const title = [page !== undefined && `page ${page}`, hex(address), name && printable(name)].filter(Boolean).join(' ');
  const width = Math.min(
    32,
    fields.reduce((widest, field) => Math.max(widest, field.name.length), 0),
  );
  const lines = (bytes ? fields : []).map((field) => {
    const outcome = 'value' in field ? formatValue(field.value, field.unit) : formatGap(field);
    return `  ${printable(field.name).padEnd(width)}  ${outcome}`;
  });
  return [`${paint('bold', title)}  ${bytes ? `[${hexBytes(bytes)}]` : formatGap(register)}`, ...lines];
}

async function dump(reference: string, options: Options): Promise<void> {
  const driver = await loadDriver(reference, options);
  const registers =
    options.from === undefined
      ? await withDevice(driver, options, dumpDevice)
      : decodeI2cdump(describeDevice(driver), parseI2cdump(decodeMarked(readInput(options.from, 1))));
  const failures = registers.filter(({ error }) => error);
  const hasAny = registers.some(({ bytes }) => bytes);
  if (options.json) printJson(registers);
  else if (hasAny || failures.length === 0) print(registers.flatMap(formatRegister));
  // A saved dump of part of the chip is normal; a live read that fails is not.
  if (failures.length > 0 && !hasAny) throw new UsageError(`No register could be read. ${failures[0]!.error!.message}`);
  if (failures.length > 0 && options.from === undefined)
    throw new UsageError(`${count(failures.length, 'register')} could not be read.`);
}

/** Adds `chipreg dump`. */
export function addDump(program: Command): void {
  const command = program.command('dump').description('show every register that is safe to read, decoded into fields');
  takesConnection(takesDriver(command))
    .addOption(
      new Option('--from <file>', 'decode saved i2cdump output; - is standard input').conflicts(['bus', 'spi', 'mock']),
    )
    .option('--json', 'print JSON')
    .addHelpText('after', examples('dump Ds3231 --bus 1', 'dump ./lidar.ts --mock', 'dump Ina219 --from words.txt'))
    .action(dump);
}

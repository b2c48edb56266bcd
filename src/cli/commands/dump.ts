import { Option, type Command } from 'commander';
import {
  describeDevice,
  dumpDevice,
  type FieldDump,
  type RegisterDump,
  type RegisterInfo,
  type RegisterMap,
} from '../../index';
import { decodeMarked } from '../../util/text-file';
import { count, hex, hexBytes, printable } from '../../util/format';
import { integerOption } from '../arguments';
import { takesConnection, withDevice, type ConnectionOptions } from '../connect';
import { decodeI2cdump } from '../decode-i2cdump';
import { parseI2cdump } from '../../captures/i2cdump';
import { readInput } from '../input';
import { loadDriver, takesDriver, type DriverOptions } from '../load-driver';
import { examples, formatValue, paint, print, printJson } from '../output';
import { UsageError } from '../../util/usage-error';

type Options = ConnectionOptions & DriverOptions & { from?: string; dump?: number; json?: boolean };

/** `sources` are the registers that the field or register needs. */
function formatGap({ skipped, error }: FieldDump | RegisterDump, sources: readonly RegisterInfo[]): string {
  const hasEffect = skipped === 'clear-on-read' && sources.some(({ readHasEffect }) => readHasEffect);
  if (skipped) return paint('dim', `not read: ${hasEffect ? 'reading has an effect' : skipped}`);
  // The place is already on the line.
  return paint('red', printable(error!.device ? error!.message.replace(/^.*?: /, '') : error!.message));
}

/** The registers of a field, of its guards and of the field that gives its scale. */
function sourcesOf({ fields }: RegisterMap, name: string): RegisterInfo[] {
  const { validWhen, scaleBy } = fields.find((field) => field.name === name)!;
  const names = [name, scaleBy?.field, ...validWhen.map(({ field }) => field)];
  return fields.flatMap((field) => (names.includes(field.name) ? field.parts.map(({ register }) => register) : []));
}

function formatRegister(register: RegisterDump, info: RegisterInfo, map: RegisterMap): string[] {
  const { address, page, name, bytes, fields } = register;
  const title = [page !== undefined && `page ${page}`, hex(address), name && printable(name)].filter(Boolean).join(' ');
  const width = Math.min(
    32,
    fields.reduce((widest, field) => Math.max(widest, field.name.length), 0),
  );
  const lines = (bytes ? fields : []).map((field) => {
    const outcome =
      'value' in field ? formatValue(field.value, field.unit) : formatGap(field, sourcesOf(map, field.name));
    return `  ${printable(field.name).padEnd(width)}  ${outcome}`;
  });
  return [`${paint('bold', title)}  ${bytes ? `[${hexBytes(bytes)}]` : formatGap(register, [info])}`, ...lines];
}

async function dump(reference: string, options: Options): Promise<void> {
  if (options.dump !== undefined && options.from === undefined) throw new UsageError('--dump needs --from.');
  const driver = await loadDriver(reference, options);
  const map = describeDevice(driver);
  const registers =
    options.from === undefined
      ? await withDevice(driver, options, dumpDevice)
      : decodeI2cdump(map, parseI2cdump(decodeMarked(readInput(options.from, 1)), options.dump));
  const failures = registers.filter(({ error }) => error);
  const hasAny = registers.some(({ bytes }) => bytes);
  if (options.json) printJson(registers);
  else if (hasAny || failures.length === 0)
    print(registers.flatMap((register, i) => formatRegister(register, map.registers[i]!, map)));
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
    .option('--dump <number>', 'which dump to decode, from 1, if the file holds several', integerOption(1, 1_000_000))
    .option('--json', 'print JSON')
    .addHelpText('after', examples('dump Ds3231 --bus 1', 'dump ./lidar.ts --mock', 'dump Ina219 --from words.txt'))
    .action(dump);
}

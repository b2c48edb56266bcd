import { Option, type Command } from 'commander';
import { isSyncBus } from '../../bus/bus';
import { dumpMap } from '../../device/dump-device';
import {
  ChipError,
  describeDevice,
  dumpDevice,
  type Device,
  type RegisterDump,
  type RegisterInfo,
  type RegisterMap,
} from '../../index';
import { decodeMarked } from '../../util/text-file';
import { count } from '../../util/format';
import { integerOption } from '../flags/arguments';
import { takesConnection, withDevice, type ConnectionOptions } from '../connection/connect';
import { decodeI2cdump } from '../dump/from-i2cdump';
import { formatDump } from '../dump/format';
import { parseI2cdump } from '../../captures/i2cdump';
import { readInput } from '../terminal/input';
import { loadDriver, takesDriver, type DriverOptions } from '../connection/load-driver';
import { DUMP_HELP } from '../help/live';
import { addExamples, print, printJson } from '../terminal/output';
import { UsageError } from '../../util/usage-error';

type Options = ConnectionOptions & DriverOptions & { from?: string; dump?: number; json?: boolean };

/** `dumpDevice`, on a bus with only async transfers. A first pass learns which registers it reads, and in what order. */
async function dumpAsync(device: Device, map: RegisterMap): Promise<RegisterDump[]> {
  const results = new Map<RegisterInfo, Pick<RegisterDump, 'bytes' | 'skipped' | 'error'>>();
  dumpMap(map, (register) => (results.set(register, { skipped: register.hazard }), {}));
  for (const register of results.keys()) {
    const { address, page, width, hazard, framing } = register;
    if (hazard) continue;
    try {
      results.set(register, {
        bytes: await device.readRegisterAsync({ address, page, packet: framing?.packet }, width),
      });
    } catch (error) {
      if (!(error instanceof ChipError)) throw error;
      results.set(register, { error });
    }
  }
  return dumpMap(map, (register) => results.get(register)!);
}

async function dump(reference: string, options: Options): Promise<void> {
  if (options.dump !== undefined && options.from === undefined) throw new UsageError('--dump needs --from.');
  const driver = await loadDriver(reference, options);
  const map = describeDevice(driver);
  const registers =
    options.from === undefined
      ? await withDevice(driver, options, (device) =>
          isSyncBus(device.bus) ? dumpDevice(device) : dumpAsync(device, map),
        )
      : decodeI2cdump(map, parseI2cdump(decodeMarked(readInput(options.from, 1)), options.dump));
  const failures = registers.filter(({ error }) => error);
  const hasAny = registers.some(({ bytes }) => bytes);
  if (options.json) printJson(registers);
  else if (hasAny || failures.length === 0) print(formatDump(map, registers));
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
      new Option('--from <file>', 'decode saved i2cdump output; - is standard input').conflicts([
        'bus',
        'spi',
        'uart',
        'mock',
        'simulate',
      ]),
    )
    .option('--dump <number>', 'which dump to decode, from 1, if the file holds several', integerOption(1, 1_000_000))
    .option('--json', 'print JSON')
    .action(dump);
  addExamples(command, ['dump Ds3231 --bus 1', 'dump ./lidar.ts --mock', 'dump Ina219 --from words.txt']);
  command.addHelpText('after', DUMP_HELP);
}

import type { Command } from 'commander';
import { describeDevice } from '../../index';
import { takesConnection, withDevice, type ConnectionOptions } from '../connection/connect';
import { loadDriver, takesDriver, type DriverOptions } from '../connection/load-driver';
import { GET_HELP } from '../help/live';
import { addExamples, print, printJson, reportNotes } from '../terminal/output';
import { formatShownValue, ShownValues } from '../text/shown-values';
import { NamesToRead } from '../requests/targets';

async function get(
  reference: string,
  names: string[],
  options: ConnectionOptions & DriverOptions & { json?: boolean },
): Promise<void> {
  const driver = await loadDriver(reference, options);
  const selection = new NamesToRead(driver, names);
  const values = await withDevice(driver, options, (device) => {
    reportNotes([selection]);
    return selection.read(device);
  });
  if (options.json) return printJson(values);
  const shown = new ShownValues(describeDevice(driver), selection.registers);
  print(Object.entries(values).map(([name, value]) => formatShownValue(shown.whole(name, value, { withHex: true }))));
}

/** Adds `chipreg get`. */
export function addGet(program: Command): void {
  const command = program.command('get').description('read fields, as one snapshot, or whole registers');
  takesConnection(takesDriver(command))
    .argument('<name...>', 'fields, and registers by name or address, such as 0x0e')
    .option('--json', 'print JSON')
    .action(get);
  addExamples(command, [
    'get Lm75 temperature --bus 1',
    'get Lm75 TOS 0x01 --mock',
    'get Ds3231 time lostPower --mock --json',
  ]);
  command.addHelpText('after', GET_HELP);
}

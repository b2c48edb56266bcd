import type { Command } from 'commander';
import { describeDevice } from '../../index';
import { takesConnection, withDevice, type ConnectionOptions } from '../connect';
import { fieldsNamed, formatFields } from '../field-text';
import { loadDriver, takesDriver, type DriverOptions } from '../load-driver';
import { examples, print, printJson } from '../output';

async function get(
  reference: string,
  names: string[],
  options: ConnectionOptions & DriverOptions & { json?: boolean },
): Promise<void> {
  const driver = await loadDriver(reference, options);
  const map = describeDevice(driver);
  for (const name of names) fieldsNamed(map, name);
  const values = await withDevice(driver, options, (device) => device.readFields(...names));
  if (options.json) printJson(values);
  else print(formatFields(map, values));
}

/** Adds `chipreg get`. */
export function addGet(program: Command): void {
  takesConnection(takesDriver(program.command('get').description('read fields, as one snapshot')))
    .argument('<field...>', 'the fields to read')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('get Lm75 temperature --bus 1', 'get Ds3231 time lostPower --mock --json'))
    .action(get);
}

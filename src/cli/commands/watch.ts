import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { describeDevice } from '../../index';
import { integerOption } from '../arguments';
import { takesConnection, withDevice, type ConnectionOptions } from '../connect';
import { fieldsNamed, formatFields } from '../field-text';
import { loadDriver, takesDriver, type DriverOptions } from '../load-driver';
import { examples, paint, print, printJson } from '../output';

type Options = ConnectionOptions & DriverOptions & { interval: number; count?: number; json?: boolean };

async function watch(reference: string, names: string[], options: Options): Promise<void> {
  const driver = await loadDriver(reference, options);
  const map = describeDevice(driver);
  for (const name of names) fieldsNamed(map, name);
  // Handled, so that Ctrl-C falls between two reads and never between a pointer and its data.
  process.once('SIGINT', () => process.exit(130));

  await withDevice(driver, options, async (device) => {
    for (let left = options.count ?? Infinity; left > 0; left--) {
      device.invalidateCache();
      const time = new Date().toISOString();
      const values = device.readFields(...names);
      if (options.json) printJson({ time, values });
      else print([[paint('dim', time), ...formatFields(map, values)].join('  ')]);
      if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
      if (left > 1) await sleep(options.interval);
    }
  });
}

/** Adds `chipreg watch`. */
export function addWatch(program: Command): void {
  takesConnection(takesDriver(program.command('watch').description('read fields again and again, until Ctrl-C')))
    .argument('<field...>', 'the fields to read')
    .option('-i, --interval <ms>', 'the pause between reads', integerOption(0, 86_400_000), 500)
    .option('-c, --count <reads>', 'stop after this many', integerOption(1, Number.MAX_SAFE_INTEGER))
    .option('--json', 'print one line of JSON for each read')
    .addHelpText('after', examples('watch Lm75 temperature --bus 1', 'watch Ina219 busVoltage --mock --count 3 --json'))
    .action(watch);
}

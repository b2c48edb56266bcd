import type { Command } from 'commander';
import { describeDevice } from '../../index';
import { splitAtThen } from '../flags/arguments';
import { takesConnection, withDevice, type ConnectionOptions } from '../connection/connect';
import { handleInterrupt, uninterrupted } from '../terminal/interrupt';
import { loadDriver, takesDriver, type DriverOptions } from '../connection/load-driver';
import { CALL_HELP } from '../help/live';
import { addExamples, print, printJson, reportNotes } from '../terminal/output';
import { formatShownValue, ShownValues } from '../text/shown-values';
import { parseStep, runStep } from '../requests/steps';

type Options = ConnectionOptions & DriverOptions & { json?: boolean };

async function call(reference: string, words: string[], options: Options): Promise<void> {
  const driver = await loadDriver(reference, options);
  const steps = splitAtThen(words).map((step) => parseStep(driver, step, options));
  const shown = new ShownValues(describeDevice(driver));
  const needsConstructor = steps.some((step) => step.needsConstructor);
  handleInterrupt();

  await withDevice(driver, { ...options, needsConstructor }, async (device) => {
    reportNotes(steps);
    for (const step of steps) {
      await uninterrupted(async () => {
        const value = await runStep(step, device);
        if (options.json) printJson({ name: step.name, value });
        else if (value !== undefined) print(shown.parts(step.label, value).map(formatShownValue));
      });
    }
  });
}

/** Adds `chipreg call`. */
export function addCall(program: Command): void {
  const command = program
    .command('call')
    .description("run a driver's methods, commands and getters, or reach its memories");
  takesConnection(takesDriver(command))
    .argument('<step...>', 'a name and its arguments (numbers, text, JSON, hex:01ff, times), with then between steps')
    .option('--json', 'print one line of JSON for each step')
    .action(call);
  addExamples(command, [
    'call Bme280 measure --bus 1',
    'call Ads1115 measure 0 --mock --trace',
    `call Ina219 calibrate '{"shuntOhms":0.1}' then measure --mock`,
    'call Scd4x start then measure --simulate',
    'call Eeprom24c02 write 16 hex:c0ffee then read 16 3 --mock',
  ]);
  command.addHelpText('after', CALL_HELP);
}

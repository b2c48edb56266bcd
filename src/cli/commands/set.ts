import type { Command } from 'commander';
import { isSyncBus } from '../../bus/bus';
import { layoutOf } from '../../device/describe-device';
import { describeDevice, withTrace, type Bus, type BusRequest } from '../../index';
import { hex, hexBytes } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { splitAtThen } from '../flags/arguments';
import { checkWrites, parseWrites } from '../requests/assignments';
import { takesConnection, withDevice, type AnyDevice, type ConnectionOptions } from '../connection/connect';
import { WriteLog } from '../connection/dry-run';
import { loadDriver, takesDriver, type DriverOptions } from '../connection/load-driver';
import { SET_HELP } from '../help/live';
import { addExamples, print, printJson, reportNotes } from '../terminal/output';

type Options = ConnectionOptions & DriverOptions & { dryRun?: boolean; json?: boolean };

function printWrites(writes: readonly BusRequest[], { dryRun = false, json }: Options): void {
  if (!json) {
    const placeOf = ({ page, register }: BusRequest): string =>
      `${page === undefined ? '' : `page ${page} `}${hex(register)}`;
    print(writes.map((write) => `${dryRun ? 'would write' : 'wrote'} ${placeOf(write)}: ${hexBytes(write.data)}`));
  } else if (writes.length > 0) {
    printJson({
      dryRun,
      writes: writes.map(({ register, page, data }) => ({ register, ...(page !== undefined && { page }), data })),
    });
  }
}

async function set(reference: string, words: string[], options: Options): Promise<void> {
  const driver = await loadDriver(reference, options);
  const steps = splitAtThen(words).flatMap((assignments) => parseWrites(driver, assignments));
  // A lone step checks itself before it writes.
  if (steps.length > 1) checkWrites(driver, options, steps);
  const log = new WriteLog(layoutOf(describeDevice(driver)));

  /** Checks the steps in a dry run, up to the last one whose guard or scale depends on what the chip holds. */
  function rehearse(device: AnyDevice): void {
    const last = steps.map(({ dependsOnChip }) => dependsOnChip).lastIndexOf(true);
    if (last < 1) return;
    try {
      log.withholding(
        (objection) =>
          `The steps cannot be checked first by reading this register, since ${objection}. Give each its own command.`,
        () => steps.slice(0, last + 1).forEach((step) => step.run(device)),
      );
    } finally {
      log.writes = [];
      device.invalidateCache();
    }
  }

  /** Runs the steps on a bus with only async transfers, where no write can be withheld for a dry run. */
  async function runAsync(device: AnyDevice): Promise<void> {
    if (options.dryRun) throw new UsageError('--dry-run does not work on a UART. Add --mock.');
    if (steps.slice(1).some(({ dependsOnChip }) => dependsOnChip))
      throw new UsageError(
        'On a UART, a later step with a guard or a scale cannot be checked first. Give it its own command.',
      );
    reportNotes(steps);
    for (const step of steps) await step.runAsync(device);
  }

  const logged = (bus: Bus): Bus =>
    isSyncBus(bus)
      ? log.wrap(bus)
      : withTrace(bus as Bus, (done) => done.op === 'write' && !done.fault && log.writes.push(done));

  function run(device: AnyDevice): void {
    reportNotes(steps);
    const writeAll = (): void => steps.forEach((step) => step.run(device));
    if (options.dryRun && !options.mock && !options.simulate) {
      log.withholding(
        (objection) => `A dry run cannot read this register, since ${objection}. Try it with --mock.`,
        writeAll,
      );
    } else {
      if (!options.dryRun) rehearse(device);
      writeAll();
    }
  }

  try {
    await withDevice(driver, options, (device) => (isSyncBus(device.bus) ? run : runAsync)(device), logged);
  } finally {
    // Also after a failure, so that the user learns which writes did go out.
    printWrites(log.writes, options);
  }
}

/** Adds `chipreg set`. */
export function addSet(program: Command): void {
  const command = program.command('set').description('check values, then write them');
  takesConnection(takesDriver(command))
    .argument(
      '<name=value...>',
      'a field or register, and a number, true or false, a choice, hex bytes, a time, now, or JSON',
    )
    .option('-n, --dry-run', 'read what is needed and show the writes, but send none')
    .option('--json', 'print JSON')
    .action(set);
  addExamples(command, [
    'set Ads1115 gain=4 rate=860 --bus 1 --dry-run',
    'set Pca9685 sleep=true prescale=121 sleep=false --bus 1',
    'set Lm75 TOS=0x5000 0x01=0b10 --mock',
    'set Ds3231 time=now lostPower=false --bus 1',
    `set Ds3231 'alarm1={"every":"day","hour":7,"minute":30}' --mock`,
  ]);
  command.addHelpText('after', SET_HELP);
}

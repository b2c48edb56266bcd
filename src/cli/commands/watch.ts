import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Option, type Command } from 'commander';
import { describeDevice, type DeviceClass } from '../../index';
import { integerOption, splitAtThen } from '../flags/arguments';
import { takesConnection, withDevice, type AnyDevice, type ConnectionOptions } from '../connection/connect';
import { CsvTable } from '../watch/csv';
import { parseArgument } from '../text/field-text';
import { handleInterrupt, uninterrupted } from '../terminal/interrupt';
import { keepGoing } from '../watch/keep-going';
import { loadDriver, takesDriver, type DriverOptions } from '../connection/load-driver';
import { membersOf } from '../requests/members';
import { WATCH_HELP } from '../help/live';
import { addExamples, formatValue, paint, print, printJson, reportNotes } from '../terminal/output';
import { LivePlot } from '../watch/plot';
import { formatShownValue, ShownValues } from '../text/shown-values';
import { parseStep, runStep, type Step } from '../requests/steps';
import { NamesToRead } from '../requests/targets';
import { UsageError } from '../../util/usage-error';

type Options = ConnectionOptions &
  DriverOptions & {
    interval: number;
    count?: number;
    json?: boolean;
    csv?: boolean;
    changes?: boolean;
    plot: boolean;
    keepGoing?: boolean;
  };

type Values = Record<string, unknown>;

/** A bare word is always a name, so that a misspelt one is refused and not passed to the method before it. */
const isBareWord = (word: string): boolean => /^[\p{L}_$]/u.test(word) && parseArgument(word) === word;

/** Sorts what is to be watched into fields and registers, and calls with their arguments. */
function parseWatched(
  driver: DeviceClass,
  words: readonly string[],
  options: Options,
): { selection: NamesToRead; calls: Step[]; labels: string[] } {
  const members = membersOf(driver);
  const items: string[][] = [];
  let open: string[] | undefined;
  for (const word of words) {
    const kind = members.get(word)?.kind;
    if (kind === 'command')
      throw new UsageError(`${word} is a command, and has no value. Put then after it to run it.`);
    if (open && !kind && !isBareWord(word)) {
      open.push(word);
    } else {
      items.push([word]);
      open = kind === 'method' ? items.at(-1) : undefined;
    }
  }
  const parsed = items.map((item) => (members.has(item[0]!) ? parseStep(driver, item, options) : item[0]!));
  return {
    selection: new NamesToRead(
      driver,
      parsed.filter((item) => typeof item === 'string'),
    ),
    calls: parsed.filter((item) => typeof item !== 'string'),
    labels: parsed.map((item) => (typeof item === 'string' ? item : item.label)),
  };
}

function wantsPlot({ plot, changes, trace, keepGoing }: Options): boolean {
  // A trace or a fault on the same screen would be drawn over.
  const isAlone = !((trace || keepGoing) && process.stderr.isTTY);
  return plot && !changes && isAlone && process.stdout.isTTY && process.env.TERM !== 'dumb';
}

function displayFor(shown: ShownValues, options: Options): (time: string, values: Values) => void {
  if (options.json) return (time, values) => printJson({ time, values });
  const table = options.csv ? new CsvTable() : wantsPlot(options) && new LivePlot(process.stdout);
  return (time, values) => {
    const entries = Object.entries(values);
    if (table)
      return table.show(
        time,
        entries.flatMap(([name, value]) => shown.parts(name, value)),
      );
    const all = entries.map(([name, value]) => shown.whole(name, value, { withHex: process.stdout.isTTY }));
    print([[paint('dim', time), ...all.map(formatShownValue)].join('  ')]);
  };
}

async function watch(reference: string, words: string[], options: Options): Promise<void> {
  const driver = await loadDriver(reference, options);
  const groups = splitAtThen(words);
  const setUp = groups.slice(0, -1).map((step) => parseStep(driver, step, options));
  const { selection, calls, labels } = parseWatched(driver, groups.at(-1)!, options);
  const show = displayFor(new ShownValues(describeDevice(driver), selection.registers), options);
  const needsConstructor = [...setUp, ...calls].some((step) => step.needsConstructor);
  handleInterrupt();

  const run = options.keepGoing ? (step: Step, device: AnyDevice) => step.run(device) : runStep;

  async function start(device: AnyDevice): Promise<void> {
    for (const step of setUp) await uninterrupted(() => run(step, device));
  }

  async function read(device: AnyDevice): Promise<Values> {
    // Fields are read afresh each time. If only methods are watched, the cache stays, as it would in a program.
    if (selection.names.length > 0) device.invalidateCache();
    const values = await selection.read(device);
    for (const call of calls) values[call.label] = await run(call, device);
    return Object.fromEntries(labels.map((label) => [label, values[label]]));
  }

  await withDevice(driver, { ...options, needsConstructor }, async (device) => {
    reportNotes([...setUp, selection]);
    if (!options.keepGoing) await start(device);
    const next = options.keepGoing ? keepGoing(device, start, read, options) : () => read(device);
    let last: unknown;
    for (let left = options.count ?? Infinity; left > 0; left--) {
      const time = new Date().toISOString();
      const values = await uninterrupted(() => next(time));
      // Reads are compared as text, since a method may return the same object each time, changed.
      const state = options.changes && values && formatValue(values);
      if (values && (!options.changes || state !== last)) show(time, values);
      last = state;
      if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
      if (left > 1) await sleep(options.interval);
    }
  });
}

/** Adds `chipreg watch`. */
export function addWatch(program: Command): void {
  const command = program.command('watch').description('read again and again, until Ctrl-C');
  takesConnection(takesDriver(command))
    .argument('<name...>', 'fields, registers, getters, and methods with their arguments; steps before then run once')
    .option('-i, --interval <ms>', 'the pause between reads', integerOption(0, 86_400_000), 500)
    .option('-c, --count <reads>', 'stop after this many', integerOption(1, Number.MAX_SAFE_INTEGER))
    .option('--changes', 'print a read only if it differs from the one before')
    .option('--keep-going', 'report a fault and go on, and run the steps again when the chip has lost them')
    .option('--no-plot', 'print a line for each read on a terminal too')
    .addOption(new Option('--csv', 'print a table, with a row for each read').conflicts('json'))
    .option('--json', 'print one line of JSON for each read')
    .action(watch);
  addExamples(command, [
    'watch Lm75 temperature --bus 1',
    'watch Mpu6050 wake then sample --bus 1 --interval 50',
    'watch Ads1115 measure 0 measure 1 --mock --count 3 --csv',
    'watch Ina219 busVoltage --mock --count 3 --json',
  ]);
  command.addHelpText('after', WATCH_HELP);
}

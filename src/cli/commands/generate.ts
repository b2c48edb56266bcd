import { Option, type Command } from 'commander';
import { addChipFlags, chipOptionsOf, type ChipFlags } from '../flags/chip-flags';
import { readInput } from '../terminal/input';
import { GENERATE_HELP } from '../help/generate';
import { addExamples, print, printJson, report } from '../terminal/output';
import { accessOption, columnOption, prefixOption, rowsOption, tableOption } from '../flags/table-flags';
import { generateDriver, MAX_TABLE_MIB } from '../../generate/generate-driver';
import { Refusal } from '../../generate/problems';
import { COLUMN_ROLES, type TableOptions } from '../../generate/table';

interface Options extends Omit<TableOptions, 'chip'>, ChipFlags {
  readonly column?: TableOptions['columns'];
  readonly table?: TableOptions['tables'];
  readonly json?: boolean;
}

const MAX_NOTES = 50;

function printDriver(path: string, options: Options): void {
  const { source, notes } = generateDriver(readInput(path, MAX_TABLE_MIB), {
    ...options,
    columns: options.column,
    tables: options.table,
    chip: chipOptionsOf(options),
  });
  // If not all notes fit, those on what was assumed go before those on tables that were passed over.
  const rank = (note: string): number => Number(notes.length > MAX_NOTES && note.endsWith('is passed over.'));
  for (const note of notes.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_NOTES)) report('note', note);
  if (notes.length > MAX_NOTES)
    report('note', `There are ${notes.length - MAX_NOTES} more notes; --json has them all.`);
  if (options.json) printJson({ source: `${source}\n`, notes });
  else print([source]);
}

function generate(path: string, options: Options): void {
  try {
    printDriver(path, options);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    for (const line of error.lines.slice(0, -1)) report('error', line);
    throw new Refusal(error.lines.slice(-1));
  }
}

/** Adds `chipreg generate`. */
export function addGenerate(program: Command): void {
  const command = program
    .command('generate')
    .description("print a driver class from a datasheet's register table")
    .argument('<table>', `a CSV, TSV, Markdown, HTML or C file of up to ${MAX_TABLE_MIB} MiB; - is standard input`)
    .requiredOption('--name <Class>', 'the name of the class')
    .option('--json', 'print the source and the notes as JSON')
    .option('--partial', 'leave bad rows and tables out, and list them in comments')
    .optionsGroup('Reading the table:')
    .option(
      '--column <heading=role>',
      `what a column holds, by heading or number; repeatable. Roles: ${COLUMN_ROLES.join(', ')}`,
      columnOption,
    )
    .option(
      '--table <line=register>',
      'the register of the Markdown bit table at a line, or "ignore"; repeatable',
      tableOption,
    )
    .option(
      '--access <code=type>',
      "what an access code of the table's own means, such as R/SC=W1C; repeatable",
      accessOption,
    )
    .option('--skip-rows <rows>', 'rows to leave out, numbered as in messages, such as 12,40', rowsOption)
    .addOption(new Option('--radix <base>', 'the base of bare numbers such as 10').choices(['hex', 'dec']))
    .addOption(new Option('--reset-radix <base>', 'the same, for reset values alone').choices(['hex', 'dec', 'bin']))
    .addOption(
      new Option('--reset-per <what>', "what a reset value on a field's row is of").choices(['field', 'register']),
    )
    .option('--prefix <name>', 'in C with several chips, how the names of one begin, such as BME280', prefixOption)
    .option('--bits-from-times', 'read a time such as 07:04:00 as the bits 7:4')
    .option('--encoding <name>', "the file's code page, such as windows-1250 (default: Unicode, else windows-1252)");
  addChipFlags(command).action(generate);
  addExamples(command, [
    'generate registers.csv --name Sensor --address 0x40 --register-width 2 > sensor.ts',
    'generate lidar.csv --name Lidar --address 0x62 --addressing byte --no-repeated-start --burst-flag 0x80',
  ]);
  command.addHelpText('after', GENERATE_HELP);
}

#!/usr/bin/env node
import { Command } from 'commander';
import { messageOf, printable } from '../util/format';
import { addCall } from './commands/call';
import { addDecode } from './commands/decode';
import { addDump } from './commands/dump';
import { addGenerate } from './commands/generate';
import { addGet } from './commands/get';
import { addMap } from './commands/map';
import { addScan } from './commands/scan';
import { addSet } from './commands/set';
import { addWatch } from './commands/watch';
import { addExamples, report } from './terminal/output';
import { isUsersMistake } from '../util/usage-error';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- outside the source tree, so it cannot be imported
const { version } = require('../../package.json') as { version: string };

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as `head`, is no failure.
  if (error.code !== 'EPIPE') report('error', error.message);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});
process.stderr.on('error', () => {});

const program = new Command('chipreg')
  .description('From a datasheet table to a driver, and from a live chip to named fields.')
  .version(version)
  .showHelpAfterError('Add --help for usage.')
  .configureOutput({ outputError: (text, write) => write(text.split('\n').map(printable).join('\n')) });
addExamples(program, [
  'generate registers.csv --name Lidar --address 0x62 > lidar.ts',
  'scan --bus 1',
  'dump Ds3231 --mock',
  'set Lm75 overTemperature=60 --bus 1',
  'map Ads1115 --html > ads1115.html',
]);
for (const add of [addGenerate, addScan, addDump, addGet, addSet, addCall, addWatch, addMap, addDecode]) add(program);

program.parseAsync().catch((error: unknown) => {
  process.exitCode = 1;
  if (isUsersMistake(error)) report('error', messageOf(error));
  else console.error(error);
});

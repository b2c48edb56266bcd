import { Option, type Command } from 'commander';
import { describeDevice } from '../../index';
import { loadDriver, takesDriver, type DriverOptions } from '../connection/load-driver';
import { descriptionsOf } from '../map/descriptions';
import { renderHtml } from '../map/html';
import { renderMarkdown } from '../map/markdown';
import { outline } from '../map/outline';
import { MAP_HELP } from '../help/map';
import { addExamples, print, printJson } from '../terminal/output';

async function map(reference: string, options: DriverOptions & { html?: boolean; json?: boolean }): Promise<void> {
  const driver = await loadDriver(reference, options);
  const registerMap = describeDevice(driver);
  if (options.json) printJson(registerMap);
  else print((options.html ? renderHtml : renderMarkdown)(outline(registerMap, descriptionsOf(driver, reference))));
}

/** Adds `chipreg map`. */
export function addMap(program: Command): void {
  const command = program.command('map').description("print a driver's register map as Markdown or HTML");
  takesDriver(command)
    .addOption(
      new Option('--html', 'print one self-contained page, with a bit diagram for each register').conflicts('json'),
    )
    .option('--json', 'print what describeDevice returns')
    .action(map);
  addExamples(command, ['map Ads1115 > ads1115.md', 'map ./lidar.ts --html > lidar.html']);
  command.addHelpText('after', MAP_HELP);
}

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { addDecode } from '../../src/cli/commands/decode';
import { addGenerate } from '../../src/cli/commands/generate';
import { COLUMN_ROLES } from '../../src/generate/table';

/** The terms that a command's help explains after its examples: those that start a line of a list. */
function termsInHelp(add: (program: Command) => void) {
  let text = '';
  const program = new Command().configureOutput({ writeOut: (part) => void (text += part) });
  add(program);
  program.commands[0].outputHelp();
  const reference = text.slice(text.indexOf('Examples:'));
  return Array.from(reference.matchAll(/^ {2}([a-z-]+(?:, [a-z]+)*) {2}/gm), ([, terms]) => terms.split(', ')).flat();
}

test('decode --help explains every kind of access, mark and gap', () => {
  const source = readFileSync(join(__dirname, '../../src/decode/entry.ts'), 'utf8');
  const unions = source.match(/readonly (kind|gap\?|op):[^;]*/g)!;
  expect(unions).toHaveLength(3);
  const words = Array.from(unions.join().matchAll(/'([a-z-]+)'/g), ([, word]) => word);
  expect(termsInHelp(addDecode)).toEqual(expect.arrayContaining(words));
});

test('generate --help explains every role of a column', () => {
  expect(termsInHelp(addGenerate)).toEqual(expect.arrayContaining(COLUMN_ROLES.filter((role) => role !== 'ignore')));
});

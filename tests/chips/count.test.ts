// Holds "How many chips fit" in the manual to the tests beside this one.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PLAIN_CHIPS } from './plain-chips';

const read = (path: string) => readFileSync(join(__dirname, path), 'utf8');
const section = read('../../docs/verification.md').split('## How many chips fit')[1].split('\n## ')[0];
const table = section.split('\n\n').find((part) => part.startsWith('| Chips |'))!;
const rows = table
  .split('\n')
  .slice(2)
  .map((row) => row.split('|')[1].trim().split(', '));
const shipped = rows.at(-1)!;

test('the manual lists the chips that are replayed here, and no others', () => {
  const replayed = readdirSync(__dirname).flatMap((file) =>
    [...read(file).matchAll(/^replay\(\s*['"](.+?)(?: \(|:)/gm)].map(([, name]) => name),
  );
  const tested = new Set([...replayed, ...Object.keys(PLAIN_CHIPS)]);
  expect(rows.slice(0, -1).flat().sort()).toEqual([...tested].sort());
});

test.each(shipped)('%s has a shipped driver with tests', (name) => {
  expect(existsSync(join(__dirname, `../drivers/${name.replace('-', '').toLowerCase()}.test.ts`))).toBe(true);
});

test("the manual's number is that of its list", () => {
  expect(section).toContain(`**${new Set(rows.flat()).size} chips**`);
});

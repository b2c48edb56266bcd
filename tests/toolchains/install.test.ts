import { join } from 'node:path';
import { useTarball } from './tarball';

const project = useTarball({ flags: ['--omit=optional'] });

test('an install without optional modules takes under 6 MB on disk', () => {
  expect(parseInt(project.must('du', '-sk', 'node_modules')) * 1024).toBeLessThan(6_000_000);
});

test.each([
  ['chip.md', '# Chip\n\nText.\n\n| Address | Name |\n| --- | --- |\n| `0x10` | **LEVEL** |\n'],
  ['chip.csv', 'Address,Name\n"0x10",LEVEL\n'],
])('the installed command has a parser for %s', (name, text) => {
  const table = project.write(name, text);
  const source = project.must(join(project.path, 'node_modules/.bin/chipreg'), 'generate', table, '--name', 'Sensor');
  expect(source).toMatch(/0x10[^]*level!: number/);
});

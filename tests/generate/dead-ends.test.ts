import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { addGenerate } from '../../src/cli/commands/generate';
import { UsageError } from '../../src/util/usage-error';
import { generated } from '../support/generated';
import { thrownBy } from '../support/rig';
import { ROOT } from '../support/workspace';

const TABLES = join(ROOT, 'tests/fixtures/tables');
const awkward = (file: string) => readFileSync(join(TABLES, 'awkward', file));
const refusalOf = (table: string | Buffer, options = {}) => thrownBy(() => generated(table, options)).message;
const linesIn = (text: string, pattern: RegExp) => [...new Set([...text.matchAll(pattern)].map(([, line]) => +line))];
const md = (...rows: string[]) =>
  [rows[0], rows[0].replace(/[^,]+/g, '---'), ...rows.slice(1)]
    .map((row) => `|${row.replaceAll(',', '|')}|\n`)
    .join('') + '\n';
const H = 'Address,Register,Field,Bits,Access,Reset\n';
const LIST = md('Address,Name', '0x00,IDENT', '0x01,SETUP');

test.each<[string, string[], RegExp?, object?]>([
  ['bracketed-values.md', ['pace 4 1:0 halt=0,walk=1,run=2'], /No width is given/],
  [
    'same-layout.md',
    ['clip0 0 7:7 read-only', 'level0 0 5:0 read-only', 'level1 1 7:0 read-only'],
    /'CLIP0'.*clear-on-read/,
  ],
  [
    'same-layout.md',
    ['clip0 0 7:7 read-only', 'level0 0 5:0 read-only', 'level1 1 7:0 read-only'],
    /Line 15.*bits of 'LEVEL1'/,
  ],
  ['no-access-note.csv', ['run 10 0:0', 'heat 11 7:0'], /every field is taken as R\/W/],
  ['second-bit-table.md', ['divider 0/2 11:8'], /16 bits are assumed/, { tables: new Map([[9, 'ignore']]) }],
  ['range-heading.md', ['heatH 2 7:0 read-only', 'heatL 3 7:0 read-only'], /line 6.*not taken as a register/],
  ['names-under-desc.md', ['fanDuty 0 7:0', 'fanSpeed 1/2 15:0 read-only'], /taken as the names/],
  [
    'names-under-desc.md',
    ['fanDuty 0 7:0', 'fanSpeed 1/2 15:0 read-only'],
    /^$/,
    { columns: new Map([['DESC', 'register']]) },
  ],
  [
    'extra-cell.csv',
    ['wake 0 7:7', 'run 0 0:0', 'hot 1 7:7 read-only', 'low 1 0:0 read-only'],
    /Row 3 has a cell too many/,
  ],
])('%s gives its fields, and says what it assumed', (file, expected, note, ...[options]) => {
  const { fields, notes } = generated(awkward(file), options);
  expect([fields, notes.join('\n')]).toEqual([expected, expect.stringMatching(note)]);
});

test('parts are not joined while a higher one is left out', () => {
  const table = `${H}0x01,L,OUT[7:0],7:0,R,\n0x02,M,OUT[15:8],7:0,R,\n0x03,H,OUT[23:16],7:0,XYZ,`;
  const { fields, notes } = generated(table, { partial: true, joinParts: true });
  expect(fields.map((field) => field.replace(/^\w+ /, ''))).toEqual(['1 7:0 read-only', '2 7:0 read-only']);
  expect(notes.join('\n')).toMatch(/parts of 'OUT' do not clearly make one value/);
});

test('a number that an extra cell has pushed into the description makes a bad row', () => {
  const table = 'Address,Register,Field,Bits,Reset,Description\n0x01,A,X,7,6,0,two bits\n0x02,B,Y,7,0,fine';
  expect(refusalOf(table)).toMatch(/^Row 2: column 7 .* has no heading/);
});

test.each([
  ['range-too-wide.csv', /^Row 2.*\nRow 3.*$/],
  ['second-bit-table.md', /--table 9=ignore/],
  ['fixed-width.md', /^No table found(?!.*--column)/],
  ['bullet-lists.md', /^No table found(?!.*--column)/],
  ['script-table.html', /line 3 has no rows/],
])('%s is refused with its cause', (file, message) => expect(refusalOf(awkward(file))).toMatch(message));

test('access under one heading says nothing of the next register', () => {
  const { notes } = generated('## A register (0x01, R)\n## B register (0x02)');
  expect(notes).toContain('Row 2 gives no access, so it is taken as R/W.');
});

const BAD: [what: string, table: string, named: number[], leftOut: number[], fields: string[], options?: object][] = [
  [
    'faults of three kinds',
    `${H}0x01,A,,7:0,RX,\n0x02,B,,high,R,\n0x03,C,,7:0,RW,\nzz,D,,7:0,R,`,
    [2, 3, 5],
    [2, 3, 5],
    ['c 3 7:0'],
  ],
  [
    'a bad address, whose fields join no other register',
    `${H}0x01,A,X,7,RW,\n0xZZ,B,Y,6,RW,\n,,Z,5,RW,`,
    [3],
    [3, 4],
    ['x 1 7:7'],
  ],
  ['a missing address', `${H}0x01,A,X,7,RW,\n,B,Y,6,RW,\n,,Z,5,RW,`, [3], [3, 4], ['x 1 7:7']],
  ['a bad field, which still shows the width', `${H}0x01,A,X,15:8,RX,0x1\n,,Y,0,RW,0x1`, [2], [2], ['y 1/2 0:0']],
  [
    'bad bits on the row with the address',
    `${H}0x01,A,X,7,RW,\n0x02,B,Y,top,R,\n,,Z,0,,`,
    [3],
    [3],
    ['x 1 7:7', 'z 2 0:0 read-only'],
  ],
  ['a bad access that the next row takes', `${H}0x01,A,X,7,RW,\n0x02,B,Y,7,RX,\n,,Z,0,,`, [3], [3, 4], ['x 1 7:7']],
  ["a register's only field", `${H}0x01,A,,,RW,\n,,X,top,,\n0x02,B,,7:0,RW,`, [3], [3], ['b 2 7:0']],
  ['a bad reset value', `${H}0x01,A,X,7,RW,1\n,,Y,0,RW,trimmed`, [3], [3], ['x 1 7:7', 'y 1 0:0']],
  [
    'an overlap, of which either row may be wrong',
    `${H}0x01,A,X,7:4,RW,\n,,Y,4,RW,\n,,Z,0,RW,`,
    [3],
    [2, 3],
    ['z 1 0:0'],
  ],
  ['a cell too many', `${H}0x01,A,X,7,RW,\n0x02,B,Y,7,RW,0,more\n,,Z,0,RW,`, [3], [3, 4], ['x 1 7:7']],
  ['an address that the pointer cannot hold', `${H}0x01,A,,7:0,RW,\n0x100,B,,7:0,RW,`, [3], [3], ['a 1 7:0']],
  [
    'a row that gives the page',
    'Page,Address,Register,Access\n0,0x00,PAGE,RW\n1,0x01,A,RX\n,0x02,B,RW',
    [3],
    [3],
    ['pageSelect 0 7:0', 'b 1:2 7:0'],
    { pageSelect: '0x00' },
  ],
  [
    'rows under bit columns',
    `${awkward('range-too-wide.csv').toString().trim()}\n0x03,A,R/W,GO,-,-,-,-,-,-,-`,
    [2, 3],
    [2, 3],
    ['go 3 7:7'],
  ],
  [
    'two tables and a stray row',
    `${LIST}## Other\n${md('Bit,Name', '7,X')}## More\n${md('Bit,Name', '6,Y')}Also:\n\n| 0x02 | TRIM |\n`,
    [7, 12, 18],
    [7, 9, 12, 14, 18],
    ['ident 0 7:0', 'setup 1 7:0'],
  ],
  [
    'a section that contradicts the list',
    `${LIST}## SETUP (0x02)\n${md('Bit,Name', '7,X')}`,
    [6],
    [4, 6, 9],
    ['ident 0 7:0'],
  ],
  [
    "a register's table of bits",
    `${LIST}## SETUP\n${md('Bit,Name,Taille', '15:8,X,2')}`,
    [7],
    [4, 7, 9],
    ['ident 0 7:0'],
  ],
  [
    'the low byte of a value',
    `${H}0x01,A,,7:0,RW,\n0x10,TRIM_H,,15:8,RW,\n0xZZ,TRIM_L,,7:0,RW,`,
    [3, 4],
    [3, 4],
    ['a 1 7:0'],
  ],
];

describe.each(BAD)('%s', (_, table, named, leftOut, expected, options = {}) => {
  test('is named in one run, which offers --partial', () => {
    const message = refusalOf(table, options);
    expect([linesIn(message, /^Row (\d+)/gm), message]).toEqual([named, expect.stringContaining('--partial')]);
  });

  test('is left out by --partial, and stands in comments', () => {
    const { fields, source } = generated(table, { ...options, partial: true });
    expect([fields, linesIn(source, /^\/\/ Line (\d+)/gm)]).toEqual([expected, leftOut]);
  });
});

test('--partial changes nothing in the driver of a good table', () => {
  const table = readFileSync(join(TABLES, 'thermometer.csv'));
  expect(generated(table, { partial: true }).source).toBe(generated(table).source);
});

test('--partial settles no doubt about a whole column', () => {
  expect(refusalOf('Address,Name,Size\n0x01,A,6\n0x02,B,8', { partial: true })).toMatch(/--width-unit/);
});

test('the text of a bad row stays text', () => {
  const { fields, source } = generated(`${H}0x01,A,,7:0,RW,\n0x02,"*/\nthrow 1;\u2028",,"\rthrow 2;",R,`, {
    partial: true,
  });
  expect([fields, source.replace(/^\/\/ .*$/gm, '')]).toEqual([['a 1 7:0'], expect.not.stringContaining('throw')]);
});

test('a refusal is bounded, and offers no --partial that would stop short', () => {
  const rows = Array.from({ length: 5000 }, (_, i) => `0x${i.toString(16)},R,,top,R,\n`);
  const lines = refusalOf(H + rows.join('')).split('\n');
  expect(lines.length).toBeLessThan(53);
  expect(lines.at(-1)).toMatch(/too many bad rows/);
});

describe('every flag that a refusal suggests gets further', () => {
  const folder = mkdtempSync(join(tmpdir(), 'chipreg-'));
  afterAll(() => rmSync(folder, { recursive: true }));

  /** The lines of the command's refusal; none if it prints a driver. */
  function run(path: string, flags: string[]): string[] {
    const lines: string[] = [];
    const spies = [
      jest.spyOn(process.stdout, 'write').mockReturnValue(true),
      jest.spyOn(process.stderr, 'write').mockImplementation((text) => lines.push(String(text).trim()) > 0),
    ];
    try {
      const program = new Command().exitOverride();
      addGenerate(program);
      program.parse(['generate', path, '--name', 'Lamp', ...flags], { from: 'user' });
      return [];
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return [...lines.map((line) => line.replace(/^\S*error:\S* /, '')), error.message];
    } finally {
      for (const spy of spies) spy.mockRestore();
    }
  }

  const FLAG =
    /--(partial|bits-from-times)|--([a-z-]+) ("[^"]+"|[^\s=]+=\w+|0x\w+|\d+|hex|dec|bit|byte|field|register|little)(?!\w)/g;
  /** Each choice that a line offers. Flags with only a space between them go together. */
  function suggestionsIn(line: string): string[][] {
    const text = line
      .replace('=TYPE', '=RO')
      .replace(/--register-width\./, '--register-width 2')
      .replace('--address-width', '--address-width 2')
      .replace('--table LINE=ADDRESS', '');
    const choices: string[][] = [];
    let end = -2;
    for (const { 0: whole, 1: lone, 2: name, 3: value, index } of text.matchAll(FLAG)) {
      if (index !== end + 1) choices.push([]);
      choices.at(-1).push(...(lone ? [whole] : [`--${name}`, value.replaceAll('"', '')]));
      end = index + whole.length;
    }
    return choices;
  }

  /** Follows every suggestion to its end, and counts them. */
  function follow(path: string, flags: string[] = []): number {
    let count = 0;
    for (const line of run(path, flags)) {
      for (const choice of suggestionsIn(line)) {
        const after = run(path, [...flags, ...choice]);
        const stuck = after.filter(
          (next) => next === line || choice[0] === '--partial' || /^--|different columns/.test(next),
        );
        expect({ flags, choice, stuck }).toEqual({ flags, choice, stuck: [] });
        count += 1 + follow(path, [...flags, ...choice]);
      }
    }
    return count;
  }

  const files = ['shapes', 'awkward'].flatMap((kind) =>
    readdirSync(join(TABLES, kind)).map((file) => `${kind}/${file}`),
  );
  test.each(files)('%s', (file) => {
    const path = join(TABLES, file);
    // A refusal without a flag must say what to do with the file.
    const isLedOn = follow(path) > 0 || run(path, []).every((line) => /\b(Put|Save|Correct|paste)\b/.test(line));
    expect(isLedOn).toBe(true);
  });

  test.each([
    ...BAD.map(([, table]) => table),
    `${H}10,A,,7:0,R,10`,
    `${H}0x01,A,,07:04:00,R,0x100`,
    `${H}0x01,C,A,7,RW,0x01\n,,B,0,RW,`,
    'Address,Name,Size\n0x01,A,8\n0x02,B,24\n0x03,C,6',
    'Address,Register,Type\n0x01,LEVEL,u16le',
    `${LIST}## SETUP\n${md('Name,Bits,Mask', 'X,7:4,0x30')}`,
    `${md('Address,Name,Bits', '0x01,A,16')}Pins:\n\n${md('Pin,Use', 'SDA,data')}`,
    `${md('0x00,IDENT', '0x01,SETUP')}Pins:\n\n${md('Pin,Use,Volts', 'SDA,data,3.3')}`,
  ])('table %#', (table) => {
    const path = join(folder, 'table.txt');
    writeFileSync(path, table);
    expect(follow(path)).toBeGreaterThan(0);
  });
});

test.each([
  ['Byte 1', 'Level of lamp 2', '2', 'width'],
  ['Bit use', 'Lamps 1 and 2', 'bit 3 = LAMP', 'bits'],
  ['Mask of', 'Lamp 2', '0x30', 'mask'],
])('a role is suggested for the column %s only if a cell can be read in it', (heading, prose, readable, role) => {
  const table = (cell: string) => `Address,Register,${heading}\n0x00,LEVEL,${cell}\n`;
  expect(refusalOf(table(readable))).toContain(`--column "${heading}=${role}"`);
  expect(refusalOf(table(prose)).match(/--column "[^"]+"/g)).toEqual([`--column "${heading}=ignore"`]);
});

test.each([
  ['bit columns', 'Addr,Name,D7,D6,D5,D4,D3,D2,D1,D0\n0x01,HIGH,-,-,-,-,-,-,-,FILL[9:8]\n0x02,LOW,FILL[7:0],,,,,,,\n'],
  ['angle brackets', 'Address,Field,Bits\n0x01,FILL<9:8>,low\n0x02,FILL<7:0>,7:0\n'],
  ['a plain table', 'Address,Field,Bits\n0x01,FILL[9:8],low\n0x02,FILL[7:0],7:0\n'],
])('in %s, the low part of a value does not take its name when the rest is left out', (_, table) => {
  const { fields, notes } = generated(table, { partial: true });
  expect(fields).toEqual(['fill7to0 2 7:0']);
  expect(notes.join()).toContain("the parts of 'FILL' do not clearly make one value");
});

// A plain table keeps its driver, whatever stands in the columns and cells that give no role.
import { generated } from '../support/generated';

const FIELDS = ['level 0 7:0', 'trim 1 7:0'];

test.each([
  ['Read,Write', 'yes,yes', 'yes,no'],
  ['Readable,Writable', '✓,✓', 'x,'],
  ['Accessed by', 'the host', 'the boot loader'],
  ['LSB weight', '0.5 mV', '1.25 mA'],
  ['Bit meaning', 'see the text', 'set by the host'],
  ['Interrupt mask', 'INT_EN', 'none'],
  ['Datasheet page', '23', '24'],
])('%s, whose cells can give no role, gets a note', (headings, first, second) => {
  const { fields, notes } = generated(`Address,Name,${headings}\n0x00,LEVEL,${first}\n0x01,TRIM,${second}\n`);
  expect(fields).toEqual(FIELDS);
  expect(notes).toContain(`Column 3 ('${headings.split(',')[0]}') is not used.`);
});

test.each([
  ['Access level', 'RWL', 'access'],
  ['Bit location', 'D7-D4', 'bits'],
  ['Transfer size', 'word', 'width'],
  ['Mask value', 'FF', 'mask'],
  ['In bank', 'B', 'page'],
])('%s, with a cell such as %s, still stops the run', (heading, cell, role) => {
  expect(() => generated(`Address,Name,${heading}\n0x00,LEVEL,${cell}\n`)).toThrow(`may give the ${role}`);
});

describe.each([',', ';', '\t'])('a quoted cell between %j', (delimiter) => {
  test.each([
    ['a Markdown table', 'The ""modes"":\n\n| Value | Mode |\n| --- | --- |\n| 0 | off |'],
    ['an HTML table', 'Modes:\n<table><tr><td>off</td></tr></table>\n'],
    ['a table in a code fence', 'Modes:\n```\nAddress|Name\n5|OTHER\n```\n'],
  ])('may hold %s', (_, cell) => {
    const rows = [['# Sensor'], ['Address', 'Name', 'Notes'], ['0x00', 'LEVEL', `"${cell}"`], ['0x01', 'TRIM', '']];
    const { fields, source } = generated(rows.map((row) => row.join(delimiter)).join('\r\n'));
    expect(fields).toEqual(FIELDS);
    expect(source).toMatch(/modes/i);
  });
});

test('quotes in the prose around one of the tables of a document do not hide it', () => {
  const table = (row: string) => `\n\n| Address | Name |\n|-|-|\n${row}\n\n`;
  const document = `Address, name, and so on.\n\n"First${table('| 0x00 | LEVEL |')}and then"${table('| 0x01 | TRIM |')}`;
  expect(generated(document).fields).toEqual(FIELDS);
});

import { generated } from '../support/generated';

const fieldsOf = (text: string, options = {}) => generated(text, options).fields;

describe('types', () => {
  test('a bare "int" is not taken as signed', () => {
    const { source, notes } = generated('Address,Field,Bits,Format\n0x01,GAIN,7:4,int\n');
    expect(source).not.toContain('signed');
    expect(notes.join()).toContain("'int' is read as unsigned");
  });

  test.each(['uint16_le', 'u16le', 'int16 LE', '"uint16, little-endian"'])('%s needs its byte order', (type) => {
    const table = `Address,Register,Type\n0x01,LEVEL,${type}\n`;
    expect(() => generated(table)).toThrow('--byte-order little');
    expect(generated(table, { chip: { byteOrder: 'little' } }).source).toContain('@Bits(LEVEL, 0, 15');
  });
});

describe('positions', () => {
  test('a size in bytes is no length of a field', () => {
    const table = 'Address,Register,Field,Bit,Size\n0x01,SETUP,WAKE,9,2\n,,HOLD,0,2\n';
    expect(fieldsOf(table, { widthUnit: 'byte' })).toEqual(['wake 1/2 9:9', 'hold 1/2 0:0']);
  });

  test('fields may all be whole bytes', () => {
    const table = 'Address,Register,Field,Position,Width\n0x01,LIMITS,LOWER,0,8\n,,UPPER,8,8\n';
    expect(fieldsOf(table)).toEqual(['lower 1/2 7:0', 'upper 1/2 15:8']);
  });
});

describe('pages', () => {
  const paged = { pageSelect: '0x7f' };
  const list = (title: string, row: string) => `## ${title}\n|Address|Register|\n|-|-|\n|${row}|\n\n`;

  test.each(['Page 13 of 40', 'Continued on page 4', 'Note 1: details on page 3'])('"%s" is no page', (aside) => {
    const table = `Address,Register,Access\n0x01,LEVEL,RW\n${aside},,\n0x02,TRIM,RW\n`;
    expect(fieldsOf(table)).toEqual(['level 1 7:0', 'trim 2 7:0']);
  });

  test('a heading may give its page with a hex suffix', () => {
    const { source } = generated(list('Page 0', '0x01|LEVEL') + list('Page 0Ah', '0x02|TRIM'), paged);
    expect(source).toContain("name: 'TRIM', page: 10");
  });

  test('a page that is carried past its heading gets a note', () => {
    const { notes } = generated(list('Page 1', '0x01|LEVEL') + list('Test page', '0x02|TRIM'), paged);
    expect(notes.join()).toContain("Row 9 is under no page's heading");
  });

  test('a letter is not taken for a number', () => {
    expect(() => generated('Bank,Address,Register\nA,0x01,LEVEL\nB,0x02,TRIM\n', paged)).toThrow('--radix hex');
    const titled = 'Address,Register\nBank 0,\n0x01,LEVEL\nBank B,\n0x02,TRIM\n';
    expect(() => generated(titled, paged)).toThrow('without its number');
  });
});

test("a line above a bit table gives it to the register that it names, and not to the heading's", () => {
  const bits = (row: string) => `\n\n|Bit|Name|\n|-|-|\n|${row}|\n\n`;
  const list = '|Address|Register|\n|-|-|\n|0x01|SETUP|\n|0x02|STATUS|\n\n';
  const document = `${list}### SETUP${bits('3:0|GAIN')}STATUS register:${bits('7:4|STATE')}`;
  expect(fieldsOf(document)).toEqual(['gain 1 3:0', 'state 2 7:4']);
});

test('a Markdown file of one table has the limits of a CSV file', () => {
  const rows = Array.from({ length: 200 }, (_, i) => `|0x${i.toString(16)}|LEVEL${i}|${'word '.repeat(1100)}|\n`);
  const table = `# Chip\n\n|Address|Register|Description|\n|-|-|-|\n${rows.join('')}`;
  expect(fieldsOf(table).at(-1)).toBe('level199 c7 7:0');
  expect(() => generated(`${table}\nSome prose.\n`)).toThrow('over the limit of 1 MiB');
});

describe('an "Offset" column that counts bits', () => {
  const table = 'Register,Field,Offset,Width\nCTRL,LOW,0,8\nCTRL,HIGH,8,8\n';

  test('is not taken for addresses', () => {
    expect(() => generated(table)).toThrow("looks like a bit of 'CTRL'");
  });

  test('is read as the advice says, either way', () => {
    expect(fieldsOf(table, { columns: new Map([['Offset', 'address']]) })).toEqual(['low 0 7:0', 'high 8 7:0']);
    const addressed = 'Address,Register,Field,Offset,Width\n0x05,CTRL,LOW,0,8\n0x05,CTRL,HIGH,8,8\n';
    expect(fieldsOf(addressed, { columns: new Map([['Offset', 'lsb']]) })).toEqual(['low 5/2 7:0', 'high 5/2 15:8']);
  });
});

test('a bit table under a subheading with a name of its own says whose it is taken to be', () => {
  const under = (title: string) =>
    generated(
      `|Address|Name|\n|-|-|\n|0x01|CFG|\n|0x02|STAT|\n\n### CFG\n\n#### ${title}\n\n|Bit|Field|\n|-|-|\n|0|READY|\n`,
    );
  expect(under('Status').notes.join()).toContain('--table 10=ADDRESS');
  expect(under('Bit fields').notes.join()).not.toContain('--table');
});

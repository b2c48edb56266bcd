import { MockBus } from 'chipreg/testing';
import { accessOption } from '../../src/cli/flags/table-flags';
import { generated } from '../support/generated';

// Each sample is a made-up chip, in a shape that a published table has.
const md = (...rows: string[]) =>
  [rows[0], rows[0].replace(/[^,]+/g, '---'), ...rows.slice(1)]
    .map((row) => `|${row.replaceAll(',', '|')}|\n`)
    .join('');
/** A cell `2>A` covers two columns, and `2vA` two rows. */
const html = (...rows: string[]) => {
  const cell = (text: string) => {
    const [, span, way, rest] = /^(?:(\d+)([>v]))?([^]*)$/.exec(text)!;
    return `<td${span ? ` ${way === '>' ? 'col' : 'row'}span="${span}"` : ''}>${rest}</td>`;
  };
  return `<table>\n${rows.map((row) => `<tr>${row.split(',').map(cell).join('')}</tr>\n`).join('')}</table>\n\n`;
};
const BITS = '7,6,5,4,3,2,1,0';
const each = (name: (bit: string) => string) => BITS.split(',').map(name).join();
const TWO_SETS = `address,name,${each((bit) => `read${bit}`)},${each((bit) => `write${bit}`)}
1,SETUP,WAKE,--,--,BUSY,--,--,PACE1,PACE0,WAKE,--,--,KICK,--,--,PACE1,PACE0
2,TRIM,,,,,,,,,--,--,--,--,T3,T2,T1,T0`;
const TYPO = `## A (0x0B)\n\n${md('Bit,Name', '7,WAKE')}\n## B (0xB)\n\n${md('Bit,Name', '7:0,TRIM')}`;

test.each<[string, string, string[], object?, RegExp?]>([
  [
    'merged bit columns',
    html(`Name,Addr,${BITS}`, 'SETUP,01h,2>00,WAKE,3>PACE<2:0>,2>GAIN'),
    ['wake 1 5:5', 'pace 1 4:2', 'gain 1 1:0'],
  ],
  [
    'a title and a header of two rows',
    html('10>Map', '2vAddr,2vName,8>Bits', BITS, '0x01,SETUP,WAKE,7>-'),
    ['wake 1 7:7'],
  ],
  [
    'merged rows',
    html('Addr,Field,Bits,Access,Description', '3v0x01,2vWAKE,2v7,3vR,Wakes', 'the chip', 'GAIN,1:0,Step'),
    ['wake 1 7:7 read-only', 'gain 1 1:0 read-only'],
  ],
  [
    'empty lines, indents and entities in HTML',
    html('Addr,Name', '0x01,\n\n    A&amp;B\n\n', '0x02,C'),
    ['aB 1 7:0', 'c 2 7:0'],
  ],
  [
    'a page of HTML',
    `<!DOCTYPE html>\n<body>\n\n    <h2>SETUP (0x01)</h2><p>Reset: 0x80</p>\n\n    ${html('Bit,Name', '7,WAKE')}`,
    ['wake 1=80 7:7'],
  ],
  [
    'Markdown after HTML',
    `${html('Addr,Name', '0x01,\n\nA').trim()}\n\n${md('Addr,Name', '0x02,B')}`,
    ['a 1 7:0', 'b 2 7:0'],
  ],
  [
    'a summary that a section repeats',
    `${html(`Name,Addr,${BITS}`, 'SETUP,01h,WAKE,7>0')}<h2>SETUP - 01h</h2>\n\n${html(BITS, 'WAKE,7>0')}`,
    ['wake 1 7:7'],
  ],
  [
    'bits without names',
    `### 1.1. REG0x05：Lamp\n\n${html('Bit,Description,R/W,Default', '7-4,/,/,/', '3,Lit,R,0x1', ',when on,,', '2-0,Reserved\nKeep them,R/W,0x2')}`,
    ['lampBit3 5=a 3:3 read-only'],
  ],
  ['a reset value after a dash', `## SETUP (0x01) — Reset: 0x80\n\n${md('Bit,Name', '7,WAKE')}`, ['wake 1=80 7:7']],
  ['a corrected heading', TYPO, ['wake b 7:7', 'trim bb 7:0'], { tables: new Map([[9, '0xBB']]) }],
  ['a command', 'Name,Register,Length\nLEVEL,0x00,2\nNAP,0x01,0', ['level 0/2 15:0'], {}, /'NAP'.* is a command/],
  ['memory', 'Address,Name\n0x00,LEVEL\n0x80-0xFF,STORE', ['level 0 7:0'], {}, /'STORE'.* left out/],
  [
    'two addresses',
    md('Address,Name,Notes', '0x04 and 0x05,SPIN,low byte first'),
    ['spin 4/2 15:0'],
    { chip: { addressing: 'byte' } },
    /line 3.*--byte-order little/,
  ],
  ['no access', md('Address,Name', '0x04,SPIN'), ['spin 4 7:0'], {}, /every field is taken as R\/W/],
  [
    'names among the bits',
    'Register,Address,Bit\nSTATE,0x02,bit 0 = DONE\nSTATE,0x02,[5:4]: PACE',
    ['done 2 0:0', 'pace 2 5:4'],
  ],
  [
    'an access code of its own',
    'Address,Field,Bits,Access\n0x01,DONE,7,r/x',
    ['done 1 7:7 read-only'],
    { access: accessOption('R/X=RO', undefined) },
  ],
  ['a width in hex', 'Address,Name,Size\n0x01,LEVEL,0x10', ['level 1/2 15:0']],
  ['indices in brackets', `Address,Name,${BITS}\n0x01,A,TOP[7],TOP[6],-,-,-,-,-,-`, ['top7to6 1 7:6']],
  [
    'read and write columns',
    TWO_SETS,
    ['wake 1 7:7', 'busy 1 4:4 read-only', 'pace 1 1:0', 'kick 1 4:4 write-only', 't 2 3:0 write-only'],
  ],
  [
    'a code fence',
    '# Lamp\n\nIts map:\n\n```csv\nAddress,Name\n0x01,LEVEL\n```\n\nThat is all, really.',
    ['level 1 7:0'],
    {},
    /lines 6 to 7/,
  ],
])('reads %s', (_, text, expected, options = {}, note = undefined) => {
  for (const variant of [text, Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')]) {
    const { fields, notes } = generated(variant, options);
    expect(fields.toSorted()).toEqual(expected.toSorted());
    if (note) expect(notes.join('\n')).toMatch(note);
  }
});

test.each([
  [TYPO, /--table LINE=ADDRESS/],
  ['Address,Name\n0x04 and 0x07,SPIN', /not two rising neighbours/],
  ['Address,Name,Access\n0x01,A,R/X', /--access R\/X=TYPE/],
  [html('Addr,Name', '999>0x01'), /256 columns/],
  [html('Addr,2vName', '2>0x01'), /merged cells overlap/],
  [`<table><tr><td colspan=200 rowspan=0>${'<tr>'.repeat(600)}`, /100000 cells/],
  [`<table>${'<b>'.repeat(2000)}`, /1000 open tags/],
])('refusal %#', (text, message) => expect(() => generated(text)).toThrow(message));

test('--access takes only a known type', () => expect(() => accessOption('R/X=maybe', undefined)).toThrow(/W1C/));

test('a column that describes one bit goes to its field', () => {
  const { source } = generated(
    `Address,Name,${BITS},Bit-7 Description,Bit-0 Description\n0x01,A,WAKE,-,-,-,-,-,-,LIT,Wakes,Glows`,
  );
  expect(source).toMatch(/'Wakes'.*wake![^]*'Glows'.*lit!/);
});

test('a row of bit columns without access gets one note', () => {
  const { notes } = generated(`Address,Access,${BITS}\n0x01,,A,B,C,-,-,-,-,-`);
  expect(notes.filter((note) => note.includes('gives no access'))).toHaveLength(1);
});

test('a bit with two meanings is sent as it was last written, and not as it is read', () => {
  const bus = new MockBus();
  const { Sensor } = generated(TWO_SETS, { chip: { address: 0x40 } });
  const chip = bus.attach(0x40, Sensor);
  Object.assign(chip.fields, { wake: true, busy: true, pace: 1 });
  new Sensor(bus).pace = 2;
  expect(bus.frames.at(-1)).toBe('S 40 W 01 82 P');
  const sensor = new Sensor(bus);
  sensor.kick = true;
  sensor.pace = 1;
  expect(bus.frames.at(-1)).toBe('S 40 W 01 91 P');
});

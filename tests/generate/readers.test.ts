import { columnOption, tableOption } from '../../src/cli/flags/table-flags';
import { generateDriver } from '../../src/generate/generate-driver';
import { readTable } from '../../src/generate/readers/read-table';
import { UsageError } from '../../src/util/usage-error';
import { thrownBy } from '../support/rig';

/** Each row as `role=text` pairs in alphabetical order, and the notes. */
function read(text: string | Buffer, options = {}) {
  const notes: string[] = [];
  const rows = readTable(Buffer.from(text), { name: 'Lamp', chip: {}, ...options }, notes).rows.map((row) =>
    Object.entries<any>(row)
      .flatMap(([role, cell]) => (cell?.text ? [`${role}=${cell.text}`] : []))
      .sort()
      .join(' '),
  );
  return { rows, notes };
}
const columns = (flags: object) => ({ columns: new Map(Object.entries(flags)) });
const tables = (line: number, register: string) => ({ tables: new Map([[line, register]]) });
const table = (...rows: string[]) =>
  [rows[0], rows[0].replace(/[^,]+/g, '---'), ...rows.slice(1)]
    .map((row) => `| ${row.replaceAll(',', ' | ')} |\n`)
    .join('') + '\n';

const LIST = table('Address,Name', '0x00,IDENT', '0x01,SETUP');
const [IDENT, SETUP] = ['address=0x00 register=IDENT', 'address=0x01 register=SETUP'];
const BITS = table('Bit,Name', '7,WAKE');
const WAKE = 'bits=7 field=WAKE';
const MANUAL = `# Lamp\n\n${LIST}## Setup register (0x01)\n- **Size**: 16 bits\n- Default: \`0x8001\`\n\n### Fields\n\n${BITS}## Supply\n\n${table('Cell,Volts', 'coin,3.0')}`;

test.each<[string, string, string[], object?]>([
  ['a list and a section', MANUAL, [IDENT, 'address=0x01 register=SETUP reset=0x8001 width=16 bits', WAKE]],
  ['tables in code', `${LIST}\`\`\`\n${table('Address,Name', '0x02,X')}\`\`\`\n\n    a | 0x04\n`, [IDENT, SETUP]],
  ['markup', table('Address,Name', '**0x00**,`IDENT`', '<b>0x01</b>,[SETUP](#setup)'), [IDENT, SETUP]],
  ['a footnote', table('Address,Name', '0x1<sup>2</sup>,A'), ['address=0x1^2 register=A']],
  ['an empty line among rows', `${table('Address,Name', '0x00,IDENT')}| 0x01 | SETUP |\n`, [IDENT, SETUP]],
  ['bus addresses', `## Addresses\n\n${table('Pin,Address,Notes', 'GND,0x40,usual')}## Map\n\n${LIST}`, [IDENT, SETUP]],
  [
    'a heading alone',
    `### 7.6.1 SETUP Register (Offset = 1h) [reset = 12h]\n${BITS}`,
    ['address=1h register=SETUP reset=12h', WAKE],
  ],
  ['an address below the heading', `## SETUP\nAddress: 0x01\n\n${BITS}`, [SETUP, WAKE]],
  ['a format below the heading', '## IDENT register (0x00)\nFormat: int16', [`${IDENT} type=int16`]],
  ['a sign in prose', '## IDENT register (0x00)\nThe value is signed.', [`${IDENT} type=signed`]],
  ['a caption', `**SETUP (0x01)**\n\n${BITS}`, [SETUP, WAKE]],
  ['a section named as a listed register', `${LIST}## Setup\n${BITS}`, [IDENT, SETUP, WAKE]],
  ['a table placed by a flag', `${LIST}## Other\n${BITS}`, [IDENT, SETUP, WAKE], tables(7, '0x01')],
  ['a table left out by a flag', `${LIST}## Other\n${BITS}`, [IDENT, SETUP], tables(7, 'ignore')],
  [
    'pages from headings',
    `## Bank 0\n${table('Address,Name', '0x00,IDENT')}## Bank 1\n${table('Address,Name', '0x00,TRIM')}`,
    ['address=0x00 page=0 register=IDENT', 'address=0x00 page=1 register=TRIM'],
  ],
  [
    'pages from title rows',
    'Page 0\nAddress,Name\n0x00,IDENT\nPage 1,\n0x00,TRIM',
    ['address=0x00 page=0 register=IDENT', 'address=0x00 page=1 register=TRIM'],
  ],
  ['a skipped row', LIST, [SETUP], { skipRows: [3] }],
  ['a skipped row of a CSV table', 'Address,Name\n0x00,IDENT\n0x00,TWIN', [IDENT], { skipRows: [3] }],
  [
    'two headings for one address',
    '## RX register (0x01)\n## TX register (0x01)',
    ['address=0x01 register=RX', 'address=0x01 register=TX'],
  ],
  ['a title with one page', 'Page 12\nAddress,Name\n0x00,IDENT', [IDENT]],
  ['a comment above a CSV table', '# Lamp\nAddress,Name\n0x00,IDENT', [IDENT]],
  ['access under any heading', 'Address,Name,Serial I/F\n0x00,IDENT,R', [`access=R ${IDENT}`]],
  ['"Type" as access', 'Address,Name,Type\n0x00,IDENT,RO', [`access=RO ${IDENT}`]],
  ['"Type" as a C type', 'Address,Name,Type\n0x00,IDENT,uint16_t', [`${IDENT} type=uint16_t`]],
  ['text that spills', 'Address,Name,Values,,\n0x00,IDENT,0: off,1: steady,', [`${IDENT} values=0: off; 1: steady`]],
  ['no header', '0x00;IDENT\n0x01;SETUP', [IDENT, SETUP], columns({ 1: 'address', 2: 'register' })],
  [
    'no header in Markdown',
    table('0x00,IDENT', '0x01,SETUP'),
    [IDENT, SETUP],
    columns({ 1: 'address', 2: 'register' }),
  ],
  [
    'another language',
    'Lampe\nAdresse,Bezeichnung\n0x00,IDENT',
    [IDENT],
    columns({ adresse: 'address', 2: 'register' }),
  ],
])('%s', (_, text, rows, ...[options]) => {
  expect(read(text, options).rows).toEqual(rows);
});

test('the notes say which tables were used and which passed over', () => {
  expect(read(MANUAL).notes).toEqual([
    'Tables used, by line: 3, 14.',
    expect.stringMatching(/line 20 .*Volts.*passed over/),
  ]);
});

test.each([
  Buffer.from(`\ufeff${MANUAL.replaceAll('\n', '\r\n')}`, 'utf16le'),
  Buffer.from(MANUAL.replaceAll('\n', '\r')),
])('encoding and line ends %# make no difference', (bytes) => {
  expect(read(bytes)).toEqual(read(MANUAL));
});

const REFUSALS: [string, string, RegExp, object?][] = [
  ['a second access', 'Address,Name,Access,SPI\n0x00,A,R/W,R', /--column SPI=access/],
  ['a width by its heading', 'Address,Name,Transfer size\n0x00,A,5', /--column "Transfer size=width"/],
  ['a width by its cells', 'Address,Name,Taille\n0x00,A,2', /--column Taille=width/],
  ['a mask by its cells', 'Address,Name,Maske\n0x00,A,0x30\n0x01,B,0x01', /--column Maske=mask/],
  ['bits by their cells', 'Address,Name,Stelle\n0x00,A,5:4', /--column Stelle=bits/],
  ['an unknown header', 'Adresse,Bezeichnung\n0x00,IDENT', /--column Adresse=address --column Bezeichnung=register/],
  ['a flag for no column', 'Address,Name\n0x00,A', /no such column/, columns({ Breite: 'width' })],
  ['a number among unlike tables', MANUAL, /give --column a heading/, columns({ 1: 'address' })],
  ['bits of no register', `${LIST}## Other\n${BITS}`, /--table 7=0x01/],
  ['a cell too many', table('Address,Name', '0x00,A,B'), /Row 3: column 3/],
  ['a row in no table', `${LIST}More:\n\n| 0x02 | TRIM |\n`, /Row 8.*in no table/],
  ['two addresses for a name', `${LIST}## SETUP (0x02)\n${BITS}`, /address is '0x02', but '0x01'/],
  [
    'two resets',
    `${table('Address,Name,Reset', '0x01,A,0x10')}## A (0x01)\nReset: 0x11`,
    /reset is '0x11', but '0x10'/,
  ],
  ["another register's address", `${LIST}## SETUP (0x00)\n${BITS}`, /address is '0x00', but '0x01'/],
  ['JSON', '{"registers": []}', /is JSON/],
  ['SVD', '<?xml version="1.0"?>\n<device></device>', /SVD/],
  ['XML', '<chip><register/></chip>', /is XML/],
  ['YAML', '# Lamp\nsetup:\n  address: 0x01\n', /is YAML/],
  ['SystemRDL', 'addrmap lamp {\n  reg { field {} wake; } setup @ 0x1;\n};', /SystemRDL/],
  ['C', '#define LAMP_SETUP 0x01', /C header/],
  ['a workbook', 'PK\x03\x04\0\0xl/workbook.xml', /Excel workbook/],
  ['a long row', `Address,Name\n${','.repeat(8_000_000)}`, /Row 2.*limit of 100000/],
  ['many cells', `Address,Name\n${`${','.repeat(9_000)}\n`.repeat(800)}`, /limit of 1000000 cells/],
  ['many filled-up cells', table('a,'.repeat(200) + 'a', ...Array(1000).fill('x')), /limit.*for Markdown/],
];
test.each(REFUSALS)('%s is refused', (_, text, message, ...[options]) => {
  const error = thrownBy(() => read(text, options));
  expect([error instanceof UsageError, error.message]).toEqual([true, expect.stringMatching(message)]);
});

test('--column and --table add up, and refuse what they cannot mean', () => {
  expect([...columnOption('a=b=Mask', columnOption('1=address', undefined))]).toEqual([
    ['1', 'address'],
    ['a=b', 'mask'],
  ]);
  expect([...tableOption('7=0x01', undefined)]).toEqual([[7, '0x01']]);
  expect(() => columnOption('Size=big', undefined)).toThrow(/one of: address/);
  expect(() => tableOption('SETUP', undefined)).toThrow(/40=0x01/);
});

test('pages from headings reach the driver', () => {
  const text = `## Bank 0\n${table('Address,Name', '0x7f,BANK')}## Bank 1\n${table('Address,Name', '0x14,TRIM')}`;
  const { source } = generateDriver(Buffer.from(text), { name: 'Lamp', chip: {}, pageSelect: '0x7f' });
  expect(source).toMatch(/register\(0x14, \{.*page: 1/);
  expect(source).toMatch(/pageSelect: \{ register: BANK/);
});

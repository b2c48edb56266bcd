import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as chipreg from 'chipreg';
import { transformSync } from 'esbuild';
import { generateDriver } from '../../src/generate/generate-driver';
import { UsageError } from '../../src/util/usage-error';
import { CLASHING } from '../generate/tables';
import { thrownBy } from '../support/rig';
import { ROOT } from '../support/workspace';

const generate = (table: string | Buffer, options = {}) =>
  generateDriver(Buffer.from(table), { name: 'Sensor', chip: {}, ...options });

/** Runs the generated source, and returns its register map. */
function mapOf(source: string) {
  const module = { exports: {} as any };
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs', target: 'node20' });
  new Function('module', 'require', code)(module, () => chipreg);
  return chipreg.describeDevice(module.exports.Sensor);
}

/** Each field as `name address/width=reset msb:lsb access effects`, with numbers in hex and defaults left out. */
function summary(table: string | Buffer, options = {}) {
  return mapOf(generate(table, options).source).fields.map(
    ({ name, access, effects, parts: [{ register, lsb, msb }] }) => {
      const { address, width, reset } = register;
      const place = `${address.toString(16)}${width > 1 ? `/${width}` : ''}${reset === undefined ? '' : `=${reset.toString(16)}`}`;
      return [name, place, `${msb}:${lsb}`, ...(access === 'read-write' ? [] : [access]), ...effects].join(' ');
    },
  );
}

const lidar = readFileSync(join(ROOT, 'docs/examples/lidar-lite-v3.csv'), 'utf8');
const thermometer = readFileSync(join(ROOT, 'tests/fixtures/tables/thermometer.csv'), 'utf8');

test('the LIDAR table', () => {
  const flags = ['procError', 'health', 'secondaryRet', 'invalidSignal', 'signalOverflow', 'referenceOverflow', 'busy'];
  expect(summary(lidar)).toEqual([
    'acqCommand 0 7:0 write-only',
    ...flags.map((flag, i) => `${flag}Flag 1 ${6 - i}:${6 - i} read-only`),
    ...['sigCountVal 2=80 7:0', 'velocity 9 7:0 read-only', 'fullDelay f/2 15:0 read-only', 'outerLoopCount 11=1 7:0'],
    ...['measureDelay 45=14 7:0', 'powerControl 65=80 7:0'],
  ]);
  expect(generate(lidar)).toEqual({
    notes: [],
    source: expect.stringContaining('  /** Distance in cm */\n  @ReadOnly'),
  });
});

test('a table with reserved bits, side effects and a reset value for each field', () => {
  expect(summary(thermometer)).toEqual([
    'value 0/2=0 15:4 read-only',
    ...['start 1/2=4001 15:15 selfClearing', 'rate 1/2=4001 14:12', 'enable 1/2=4001 0:0'],
    ...['alert 10=0 7:7 writeOneToClear', 'ready 10=0 0:0 read-only clearOnRead'],
  ]);
});

const separated = (delimiter: string) =>
  thermometer.replace(/"[^"]*"|,/g, (match) => (match === ',' ? delimiter : match));
const WINDOWS_1252 = { '–': '\x96', '’': '\x92', '“': '\x93', '”': '\x94' };

test.each<[string, string | Buffer]>([
  ['a byte-order mark and CRLF', `\ufeff${thermometer.replaceAll('\n', '\r\n')}`],
  ['CR alone', thermometer.replaceAll('\n', '\r')],
  ['UTF-16 and tabs', Buffer.from(`\ufeff${separated('\t')}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(thermometer, 'utf16le').swap16()],
  [
    'Windows-1252',
    Buffer.from(
      thermometer.replace(/[–’“”]/g, (mark) => WINDOWS_1252[mark]),
      'latin1',
    ),
  ],
  ['semicolons and a sep line', `sep=;\n${separated(';')}`],
  ['spaces after commas', separated(', ')],
  ['bars', separated('|').replace('\n', '\n---|---\n')],
  [
    'a title, empty rows and a footnote',
    `Table 7. Register map, summary\n\n${thermometer.replace('10h', ',,,,,,\n\n10h')}(1) Typical values\n`,
  ],
  ['a repeated header', thermometer.replace('10h', `${thermometer.split('\n')[0]}\n10h`)],
  ['headings in capitals', thermometer.replace(/.*/, (header) => header.toUpperCase())],
])('%s makes no difference', (_, table) => {
  expect(generate(table).source).toBe(generate(thermometer).source);
});

test('another code page is noted, and a flag settles it', () => {
  const table = Buffer.from('Address,Name,Description\n0x01,A,\xc4\xe0', 'latin1');
  expect(generate(table).notes).toEqual([expect.stringMatching(/Line 2.*--encoding/)]);
  expect(generate(table, { encoding: 'windows-1251' })).toEqual({
    notes: [],
    source: expect.stringContaining('/** Да */'),
  });
});

const H = 'Address,Register,Field,Bits,Access,Reset\n';

test.each<[string, string, string[], object?]>([
  ['columns in any order', 'bits,R/W,name,ADDR\n7..4,wo,Gain Level,0Fh', ['gainLevel f 7:4 write-only']],
  ['no bits column', 'Address,Name,Reset\n0x01,CTRL,0x80', ['ctrl 1=80 7:0']],
  ['no bits column and a width', 'Address,Name\n0x01,CTRL', ['ctrl 1/2 15:0'], { chip: { registerWidth: 2 } }],
  ['no field column', 'Address,Name,Bits\n0x01,EN,7\n,MODE,1:0', ['en 1 7:7', 'mode 1 1:0']],
  ['no field column and a title row', 'Address,Name,Bits\n0x01,CTRL,\n,MODE,1:0', ['mode 1 1:0']],
  ['addresses under "Register"', 'Register,Name\n0x0A,ID', ['id a 7:0']],
  ['a width column', 'Address,Name,Size\n0x01,A,2\n0x03,B,1', ['a 1/2 15:0', 'b 3 7:0']],
  ['a width beside bits', 'Address,Register,Field,Bits,Width\n0x01,A,X,3:0,16', ['x 1/2 3:0']],
  ['MSB and LSB columns', 'Address,Field,MSB,LSB\n0x01,X,11,4', ['x 1/2 11:4']],
  [
    'an address range',
    'Address,Name\n0x0F-0x10,D\n0x11-0x7F,Reserved',
    ['d f/2 15:0'],
    { chip: { addressing: 'byte' } },
  ],
  ['a radix flag', 'Address,Name,Reset\n10,A,10', ['a a=a 7:0'], { radix: 'dec' }],
  ['a radix in the heading', 'Addr (Hex),Addr (Dec),Name\n10,16,A', ['a 10 7:0']],
  ['bare hex beside bare digits', 'Address,Name\n0F,A\n10,B', ['a f 7:0', 'b 10 7:0']],
  ['an address on every row', `${H}0x01,C,A,7,R,\n0x01,C,B,0,W,`, ['a 1 7:7 read-only', 'b 1 0:0 write-only']],
  [
    "a register's own row",
    `${H}0x01,C,,,R,0x81\n,,A,7,,\n,,B,0,R/W,\n,,D,1,,`,
    ['a 1=81 7:7 read-only', 'b 1=81 0:0', 'd 1=81 1:1 read-only'],
  ],
  ["a register's reset on its first field", `${H}0x01,C,A,7,RW,0x81\n,,B,0,RW,`, ['a 1=81 7:7', 'b 1=81 0:0']],
  ['a flag for that', `${H}0x01,C,A,7,RW,0x01\n,,B,0,RW,`, ['a 1=1 7:7', 'b 1=1 0:0'], { resetPer: 'register' }],
  ['binary resets', `${H}0x01,C,A,7:6,RW,10\n,,B,2:0,RW,011b\n,,D,3,RW,1b`, ['a 1=8b 7:6', 'b 1=8b 2:0', 'd 1=8b 3:3']],
  ['reserved bits that set the width', `${H}0x01,C,RSVD,15:1,,\n,,A,0,RW,`, ['a 1/2 0:0']],
  [
    'several flags in a row',
    `${H}0x01,C,IRQ[1:0],5:4,R/W1C,`,
    ['irq1 1 5:5 writeOneToClear', 'irq0 1 4:4 writeOneToClear'],
  ],
  [
    'a read and a write register at one address',
    `${H}0x01,RX,,7:0,R,\n0x01,TX,,7:0,W,`,
    ['rx 1 7:0 read-only', 'tx 1 7:0 write-only'],
  ],
  [
    'times, with their flag',
    `${H}0x01,C,A,7:04 AM,RW,\n,,B,03:00:00,RW,`,
    ['a 1 7:4', 'b 1 3:0'],
    { bitsFromTimes: true },
  ],
  ['a 64-bit register', `${H}0x01,ID,,63:0,RW,0xFFFFFFFFFFFFFFFF`, ['id 1/8=ffffffffffffffff 63:0']],
  ["a lone field's reset", `${H}0x01,C,A,7,RW,1`, ['a 1=80 7:7']],
  ['a binary address', 'Address,Name\n0b11,A', ['a 3 7:0']],
  ['no names', 'Address,Access\n0x1A,R', ['reg1a 1a 7:0 read-only']],
])('%s', (_, table, expected, ...[options]) => {
  expect(summary(table, options)).toEqual(expected);
});

test.each<[string, RegExp, object?]>([
  [`${H}10,A,,7:0,R,`, /Row 2, column 1 \(Address\): '10' could be hex or decimal.*--radix/],
  [`${H}0x0F,A,,7:0,R,\n\n10,B,,7:0,R,`, /Row 4, column 1/],
  [`${H}0x01,A,,7:0,R,10`, /Row 2, column 6.*--reset-radix/],
  [`${H}0x01,A,,7:0,R,1B`, /--reset-radix/],
  [`${H}1.00E+05,A,,7:0,R,`, /column 1.*no address/],
  [`${H}0x01,A,,07:04:00,R,`, /Row 2, column 4 \(Bits\).*time.*7:4.*--bits-from-times/],
  [`${H}0x01,A,,7:00,R,`, /time/],
  ...['04-Jul', '7/4/2026', '2026-07-04', '0.294444', '46207'].map((date): [string, RegExp] => [
    `${H}0x01,A,,${date},R,`,
    /column 4.*date/,
  ]),
  [`${H}0x01,A,,high,R,`, /no bit or range/],
  [`${H}0x01,A,,7:0,RX,`, /column 5.*no access type/],
  [`${H}0x01,A,,7:0,R,0x100`, /does not fit in 8 bits.*--register-width/],
  [`${H}0x01,C,A,7,RW,0x01\n,,B,0,RW,`, /--reset-per/],
  [`${H}0x01,C,A,7,RW,0x01`, /--reset-per/],
  [`${H}0x01,C,A,7,RW,0x03\n,,B,0,RW,0x1`, /Row 2.*does not fit in 1 bit/],
  [`${H}0x01,C,A,7:4,RW,\n,,B,4,RW,`, /Row 3: bit 4 of 0x01 is already in row 2/],
  [`${H}0x01,C,A,7:4,RW,\n,,B,,RW,`, /Row 3.*has no bits/],
  [`${H}0x01,C,A,7,RW,\n,D,B,0,RW,`, /Row 3, column 2.*without an address/],
  [`${H},,A,7,RW,\n0x01,C,B,0,RW,`, /Row 2.*no register above/],
  [`${H}0x01,C,A,8:0,RW,`, /outside a register of 8 bits/, { chip: { registerWidth: 1 } }],
  [`${H}0x100,C,A,7,RW,`, /Row 2.*--address-width/],
  [`${H}0x01,A,,15:0,RW,\n0x02,B,,7:0,RW,`, /Row 3.*overlaps a/, { chip: { addressing: 'byte' } }],
  [`${H}0x01-0x02,A,,15:0,RW,`, /--addressing byte/],
  [`${H}0x01,C,A,7,RW,0,extra`, /Row 2: column 7/],
  [`${H}0x01,"C,A,7,RW,`, /Row 2: a quote is not closed/],
  [`${H}0x01,"C,A,7,RW,\n0x02,D,B,7,RW,\n0x03,E",F,7,RW,`, /Row 2: a stray quote/],
  [`${H}0x01,C,A,7,RW,\nAddress,Name,Bits\n0x02,D,7`, /Row 3.*other columns/],
  [`${H}0x01,C,Reserved,7:0,R,`, /only reserved/],
  [H, /no row with an address/],
  ['Address,Name,Bits\n0x01,A,16\n0x02,B,8', /bit or a width/],
  ['Address,Page,Name\n0x01,1,A', /pages/],
  ['Address,Type,Access\n0x01,R,W', /both give the access/],
  ['a,b\n1,2', /no header/],
  ['PK\x03\x04\0\0', /not text/],
  [H + '\n'.repeat(50_001), /limit of 50000 rows/],
  [`${H}0x01,${'['.repeat(10_001)}`, /Row 2.*limit of 10000/],
  [H + Array.from({ length: 2049 }, (_, i) => `0x${i},R,,511:0,R,\n`).join(''), /limit of 1048576 bits/],
  [lidar, /no class name/, { name: 'x {}; evil()' }],
  [lidar, /is taken/, { name: 'Device' }],
  [lidar, /no encoding/, { encoding: 'klingon' }],
])('table %# is refused', (table, message, ...[options]) => {
  const error = thrownBy(() => generate(table, options));
  expect([error instanceof UsageError, error.message]).toEqual([true, expect.stringMatching(message)]);
});

test.each<[string, RegExp]>([
  ['Address,Name,Colour\n0x01,A,red', /Column 3.*not used/],
  [`${H}0x01,A,EN,,R,`, /Row 2 gives no bits/],
  [`${H}0x01,A,,7:0,,`, /Row 2 gives no access/],
  [`${H}0x01,A,,7:0,R,0x0000`, /--register-width/],
  [`${H}0x01,A,,15:0,R,\n0x02,B,,15:0,R,\n0x03,C,,3:0,R,`, /0x03 is taken as 1 byte/],
  ["Address,Name,Description\n0x01,A,Two's complement", /signed: true/],
])('an assumption about table %# is noted', (table, note) => {
  expect(generate(table).notes).toEqual([expect.stringMatching(note)]);
});

test('names that clash or are illegal are resolved and reported', () => {
  const names = summary(CLASHING).map((line) => line.split(' ')[0]);
  expect(names).toEqual([
    'aEn_2',
    'aBus',
    'a3d',
    'a',
    'bEn',
    'bEn_2',
    'aEn',
    'addressField',
    'constructorField',
    'class',
    'reg2nd',
  ]);
  expect(generate(CLASHING).notes).toHaveLength(9);
});

test('10,000 rows, all of one name, give 10,000 fields', () => {
  const rows = Array.from({ length: 10_000 }, (_, i) => `0x${i.toString(16)},R,F,3:0,RW,`);
  expect(new Set(generate(H + rows.join('\n'), { chip: { addressWidth: 2 } }).source.match(/\w+(?=!:)/g)).size).toBe(
    10_000,
  );
});

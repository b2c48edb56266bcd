import { generated } from '../support/generated';
import { BANKS, CHIPS, fromFlags, H, listing, SPLIT } from './tables';

test.each<[string, string, string[], object?]>([
  ['masks alone', 'Address,Field,Mask\n0x01,A,0x80\n0x01,B,0b110', ['a 1 7:7', 'b 1 2:1']],
  ['a mask before its shift', 'Address,Field,Mask,Shift\n0x01,A,0x3,4\n0x01,B,0x0C,2', ['a 1 5:4', 'b 1 3:2']],
  ['a mask beside bits', 'Address,Field,Bits,Mask\n0x01,A,9-8,0x0300', ['a 1/2 9:8']],
  ['an LSB and a length', 'Address,Field,LSB,Width\n0x01,A,0,8\n0x01,B,8,8', ['a 1/2 7:0', 'b 1/2 15:8']],
  ['an MSB and a length', 'Address,Field,MSB,Width\n0x01,A,7,3', ['a 1 7:5']],
  ['widths in bytes', 'Address,Name,Size\n0x01,A,8', ['a 1/8 63:0'], { widthUnit: 'byte' }],
  ['a range of words', 'Address,Name\n0x01-0x02,A', ['a 1/4 31:0'], { chip: { addressing: 'word', registerWidth: 2 } }],
  [
    'reserved names',
    `${H}0x01,A,RSVD_F,7,RW,,\n,,_reserved0,6,RW,,\n,,RESERVED_CAPACITY,5:0,RW,,`,
    ['reservedCapacity 1 5:0'],
  ],
  [
    'bytes of a value, by flag',
    `${H}0x01,A,,15:8,RW,,\n0x02,B,,7:0,RW,,`,
    ['a 1 7:0', 'b 2 7:0'],
    { chip: { registerWidth: 1 } },
  ],
  [
    'bytes of words, by flag',
    `${H}0x01,A_H,,15:8,RW,,\n0x02,A_L,,7:0,RW,,`,
    ['aH 1/2 15:8', 'aL 2/2 7:0'],
    { chip: { registerWidth: 2 } },
  ],
  [
    '12 bits of a value',
    `${H}0x01,T_MSB,,11:4,R,,\n0x02,T_LSB,,3:0,R,,`,
    ['tMsb 1 7:0 read-only', 'tLsb 2 7:0 read-only'],
  ],
  [
    'numbered words',
    `${H}0x01,C0,,7:0,RW,,\n0x02,C1,,15:8,RW,,\n0x03,D,,15:0,RW,,`,
    ['c0 1 7:0', 'c1 2/2 15:8', 'd 3/2 15:0'],
  ],
  ['two wide limits', `${H}0x01,T_HIGH,,15:8,RW,,\n0x02,T_LOW,,15:8,RW,,`, ['tHigh 1/2 15:8', 'tLow 2/2 15:8']],
  ['parts in a plain table', SPLIT, ['out11to4 1 7:0 read-only', 'out 2 7:4 read-only', 'new 2 0:0 read-only']],
  ['parts joined', SPLIT, ['out 1 7:0 2 7:4 read-only', 'new 2 0:0 read-only'], { joinParts: true }],
  [
    'parts with a gap',
    `${H}0x01,A,N[12:9],3:0,RW,,\n0x02,B,N[7:0],7:0,RW,,`,
    ['n12to9 1 3:0', 'n7to0 2 7:0'],
    { joinParts: true },
  ],
  [
    'parts of unlike access',
    `${H}0x01,A,N[9:8],1:0,R,,\n0x02,B,N[7:0],7:0,RW,,`,
    ['n9to8 1 1:0 read-only', 'n7to0 2 7:0'],
    { joinParts: true },
  ],
  [
    'signed parts',
    'Address,Field,Bits,Format\n0x01,N[7:0],7:0,int16\n0x02,N[15:8],7:0,int16',
    ['n 2 7:0 1 7:0 signed'],
    { joinParts: true },
  ],
  ['a list in a plain table', listing('0 = a; 1 = b; 2 = c'), ['x 1 1:0']],
  ['pages', BANKS, ['pageSelect 7f 5:4', 'x 0:1 7:0', 'lock 7f 0:0', 'y 2:1 7:0', 'z 70 7:0'], { pageSelect: 'sel' }],
  [
    'a selector that is not listed',
    'Page,Address,Name\n1,0x01,A',
    ['pageSelect ff 7:0', 'a 1:1 7:0'],
    { pageSelect: '0xff' },
  ],
  ['pages in the header', 'Page,Address,Name\n1,0x01,A', ['a 1:1 7:0'], { chip: { spi: { header: 'ppaaaaaa' } } }],
  ['a register listed twice', 'Address,Name,Access,Reset\n0x01,A,R,\n0x01,A,,0x80', ['a 1=80 7:0 read-only']],
])('%s', (_, table, fields, ...[options]) => {
  expect(generated(table, options).fields).toEqual(fields);
});

test.each([
  ['uint16_t', '1/2 15:0'],
  ['S16', '1/2 15:0 signed'],
  ['signed 24-bit', '1/3 23:0 signed'],
  ['16-bit unsigned', '1/2 15:0'],
  ["16 bits (two's complement)", '1/2 15:0 signed'],
  ['unsigned long', '1/4 31:0'],
  ['short', '1/2 15:0 signed'],
  ['signed char', '1 7:0 signed'],
  ['int16[3]', '1/6 47:0'],
  ['float', '1/4 31:0'],
  ['signed 12-bit', '1/2 15:0'],
])('the type %s', (type, place) => {
  expect(generated(`Address,Name,Format\n0x01,A,${type}`, { columns: new Map([['Format', 'type']]) }).fields).toEqual([
    `a ${place}`,
  ]);
});

test.each<[string, string, string?, string?]>([
  ['Rate. 0h = slow; 1h = very fast (default); 2h = Reserved; 3h = off', ' slow=0,veryFast=1,off=3'],
  ['10 = 8 bit, 01 = 11 bit, 00 = 14 bit', ' 8 bit=2,11 bit=1,14 bit=0'],
  ['00b: ±2 g 01b: ±4 g 10b: ±8 g 11b: ±16 g', ' ±2 g=0,±4 g=1,±8 g=2,±16 g=3'],
  ['0 = off; 1 = on', ''],
  ['0 = off; 1 = low; 3 = high', ''],
  ['0 = a; 1 = b; 2 = c; ...', ''],
  ['0 = a; 1 = b; 2 = b; 3 = c', ''],
  ['00 = a; 01 = b; 1x = c', ''],
  ['0 = a; 1 = b; 2 = c; others = d', ''],
  ['0 = a; 1 = b; 2 = __proto__', ''],
  ['0 = a; 1 = b; 2 = c', '', '7:0'],
  ['0 = a; 1 = b; 2 = c', '', '1:0', '3'],
])('the list %s', (list, values, ...[bits = '1:0', reset]) => {
  const [field] = generated(listing(list, bits, reset), { namedValues: true }).fields;
  expect(field).toBe(`x 1${reset ? `=${reset}` : ''} ${bits}${values}`);
});

const flags = (count: number, text = '') =>
  H + Array.from({ length: count }, (_, i) => `0x${i.toString(16)},R${i},,511:0,W1C,,${text}\n`).join('');

test.each<[string, RegExp, object?]>([
  ['Address,Field,Mask\n0x01,A,0x05', /not one run of bits/],
  ['Address,Field,Mask,Shift\n0x01,A,0x30,3', /is bits 5:4, but/],
  ['Address,Field,Mask,Shift,Width\n0x01,A,0x30,4,3', /is bits 5:4, but/],
  ['Address,Field,Bits,Mask\n0x01,A,5:3,0x30', /is bits 5:4, but/],
  ['Address,Field,Mask\n0x01,A,0x0030', /--register-width/],
  ['Address,Field,Position,Length\n0x01,A,7,2\n0x01,B,2,3', /--column 3=msb/],
  ['Address,Name,Size\n0x01,A,6', /--width-unit/],
  [`${H}0x01,A,,15:8,RW,,\n0x02,B,,7:0,RW,,`, /--register-width 1 or --register-width 2/],
  [`${H}0x01,A,N[11:8],11:8,RW,,\n,,E,7,RW,,\n0x05,B,N[7:0],7:0,RW,,`, /bits of the value/],
  ['Address,Name,Reset\n0x01,A,0x01\n0x01,A,0x80', /differs from '0x01' in row 2/],
  [BANKS, /names nothing/, { pageSelect: 'NONE' }],
  [BANKS, /page 2 does not fit/, { pageSelect: 'LOCK' }],
  [BANKS, /must be the same on each/, { pageSelect: '0x01' }],
  ['Address,Name\n0x01,A', /no register has a page/, { pageSelect: 'A' }],
  ['Address,Name\n0x01,A', /--addressing byte/, { chip: { burstWrites: true } }],
  [flags(2048), /limit of 131072 properties/],
  [flags(8, 'x'.repeat(9000)), /limit of 16777216 characters/],
])('table %# is refused', (table, message, ...[options]) => {
  expect(() => generated(table, options)).toThrow(message);
});

test.each<[string, RegExp]>([
  [SPLIT, /--join-parts/],
  [listing('0 = a; 1 = b; 2 = c'), /--named-values/],
  [`${H}0x01,A,X,3:0,RW,,\n0x02,B,Y,1,RW,,`, /8 bits.*--register-width/],
  ['Address,Name,Format\n0x01,A,float', /unsigned bits/],
])('table %# has a note', (table, note) => {
  expect(generated(table).notes).toContainEqual(expect.stringMatching(note));
});

test('the source says that a width is assumed', () => {
  expect(generated('Address,Name\n0x01,A').source).toMatch(/\/\/ .*8 bits.*--register-width/);
});

test('descriptions reach the map as written', () => {
  const text = "It's a \\ */ `${x}`";
  const { map } = generated(`${H}0x01,A,,,,,Setup\n,,X,0,RW,,${text}`);
  expect([map.registers[0].description, map.fields[0].description]).toEqual(['Setup', text]);
});

test.each(CHIPS)('the flags %s', (line, chip) => {
  expect(fromFlags(line).map.chip).toMatchObject(chip);
});

test.each([
  ['--checksum crc8', /--crc-polynomial/],
  ['--crc-every 2', /--checksum crc8/],
  ['--header 10q', /--header/],
])('the flags %s are refused', (line, message) => {
  expect(() => fromFlags(line)).toThrow(message);
});

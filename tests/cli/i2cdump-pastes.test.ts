import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseI2cdump } from '../../src/captures/i2cdump';

const HEADER = '     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f';
const BYTES = `${HEADER}    0123456789abcdef\n00: 19 00 4b 50 00 00 00 00 00 00 00 00 00 00 00 00    ?.KP............\n`;
const WORDS = '     0,8  1,9  2,a  3,b  4,c  5,d  6,e  7,f\n00: 8019 0000 004b 0050                     \n';
const SCAN = `${HEADER}\n00:          ${'-- '.repeat(13)}\n40: ${'-- '.repeat(8)}48 UU ${'-- '.repeat(6)}\n70: ${'-- '.repeat(8)}\n`;
const LM75 = { mode: 'word', cells: new Map([0x8019, 0, 0x4b, 0x50].entries()) };

const quoted = (text: string, mark = '> ') => text.replace(/^/gm, mark);
/** RFC 2045, with lines cut at `width`. */
const printable = (text: string, width: number) =>
  text
    .replaceAll('=', '=3D')
    .replace(/ $/gm, '=20')
    .replace(new RegExp(`.{${width}}(?=.)`, 'g'), '$&=\n');

test.each([
  ['quoted', quoted(WORDS)],
  ['quoted twice', quoted(WORDS, '> > ')],
  ['with =20', printable(WORDS, 75)],
  ['with soft breaks', printable(quoted(WORDS), 14).replaceAll('\n', '\r\n')],
  ['after i2cdetect', SCAN + WORDS],
  ['before i2cdetect', WORDS + SCAN],
  ['after a scan of one address', `$ i2cdetect -y 1 0x48 0x48\n${HEADER}\n00: \n40: ${'   '.repeat(8)}48\n${WORDS}`],
  ['with a quoted copy', `${WORDS}\n${quoted(WORDS)}`],
  ['after the same as bytes', BYTES + WORDS],
  ['before the same as bytes', WORDS + BYTES],
])('a word dump %s', (_, text) => {
  expect(parseI2cdump(text)).toEqual(LM75);
});

test.each(['ds3231-bytes', 'ds3231-partial', 'ina219-words'])('%s survives a soft break anywhere', (name) => {
  const text = readFileSync(join(__dirname, `../fixtures/i2cdump/${name}.txt`), 'utf8');
  for (let width = 20; width <= 75; width++)
    expect(parseI2cdump(printable(quoted(text), width))).toEqual(parseI2cdump(text));
});

test('characters in the text column are not taken for a soft break or a scan', () => {
  const { cells } = parseI2cdump(
    `00:${' 3d'.repeat(16)}    ${'='.repeat(16)}\n10:${' 2d'.repeat(16)}    ----------------`,
  );
  expect([cells.size, cells.get(0x0f), cells.get(0x10)]).toEqual([32, 0x3d, 0x2d]);
  expect(parseI2cdump(`50: 55 55${'   '.repeat(14)}    UU`).cells.get(0x51)).toBe(0x55);
});

test('dumps that differ are refused, and one can be chosen', () => {
  const text = WORDS.replace('8019', '001a') + WORDS;
  expect(() => parseI2cdump(text)).toThrow(/holds 2 dumps, from lines 2, 4.*--dump/);
  expect(() => parseI2cdump(BYTES.replace('19', '1a') + WORDS)).toThrow(/holds 2 dumps/);
  expect(parseI2cdump(text, 2)).toEqual(LM75);
  expect(() => parseI2cdump(text, 3)).toThrow('There is no dump 3');
});

test('ranges are joined only if they are of one chip', () => {
  const paste = (address: string) =>
    `$ i2cdump -y -r 0-3 1 0x48 w\n${WORDS}$ i2cdump -y -r 0x10-0x13 1 ${address} w\n${WORDS.replace('00:', '10:')}`;
  expect(parseI2cdump(paste('0x48')).cells.size).toBe(8);
  expect(() => parseI2cdump(paste('0x49'))).toThrow(/different chips/);
});

test('a scan alone is no dump', () => {
  expect(() => parseI2cdump(SCAN)).toThrow(/no rows/);
});

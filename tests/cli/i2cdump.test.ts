// The fixtures are i2cdump's own output, from the simulated chips of tests/kernel.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Bit, Bits, ClearOnRead, describeDevice, register } from 'chipreg';
import { Ds3231, Ina219 } from 'chipreg/drivers';
import { decodeI2cdump } from '../../src/cli/dump/from-i2cdump';
import { parseI2cdump } from '../../src/captures/i2cdump';
import { define } from '../support/rig';

const fixture = (name: string) => readFileSync(join(__dirname, `../fixtures/i2cdump/${name}.txt`), 'utf8');
const [whole, partial, words] = ['ds3231-bytes', 'ds3231-partial', 'ina219-words'].map(fixture);

function decode(driver, text: string) {
  const fields = decodeI2cdump(describeDevice(driver), parseI2cdump(text)).flatMap((entry) => entry.fields);
  return Object.fromEntries(fields.map(({ name, value, error }) => [name, error?.message ?? value]));
}

test.each([
  ['as printed', whole],
  ['indented, with CRLF', whole.replace(/^/gm, '    ').replaceAll('\n', '\r\n')],
  ['with tabs for spaces', whole.replace(/ +/g, '\t')],
  ['under a prompt', `pi@host:~ $ i2cdump 1 0x68\nContinue? [Y/n] y\n${whole}`],
])('a byte dump %s', (_, text) => {
  expect(decode(Ds3231, text)).toMatchObject({
    time: new Date('2026-12-20T23:59:58Z'),
    temperature: 25.25,
    calibration: -5,
  });
});

test('a partial range with a failed cell, with or without trailing spaces', () => {
  const expected = {
    time: 'It is not in the dump.',
    squareWave: 8192,
    calibration: expect.stringContaining('XX'),
    temperature: 25.25,
  };
  expect(decode(Ds3231, partial)).toMatchObject(expected);
  expect(decode(Ds3231, partial.replace(/ +$/gm, ''))).toMatchObject(expected);
});

test('words are put back in wire order, and bytes do not pass for words', () => {
  expect(decode(Ina219, words)).toMatchObject({
    shuntVoltage: expect.closeTo(-0.04, 9),
    busVoltage: expect.closeTo(11.98, 9),
    mode: 'It is not in the dump.',
  });
  expect(decode(Ina219, whole).busVoltage).toMatch(/word mode/);
});

test('a dump shows one page, and its clear-on-read flags', () => {
  const on = (page: number) => Bits(register(0, { page }), 0, 7);
  const driver = define(
    { a: on(0), b: on(1), flag: [ClearOnRead, Bit(1, 0)] },
    { pageSelect: { register: 3, lsb: 0, msb: 1 } },
  );
  expect(decode(driver, whole)).toEqual({ a: 'The dump is of page 1.', b: 0x58, flag: true });
});

test.each<[string, RegExp]>([
  ['', /no rows/],
  [partial.replace(/ +/g, ' '), /Line 2/],
  [words.replace(/ +/g, ' '), /Line 2.*lost its spacing/],
  [words.replace(/ +/g, ' ').replace(/.*\n/, ''), /Line 1.*lost its spacing/],
  [whole.replace('58 59', '5859'), /Line 3/],
  [whole + whole.replace('58 59', '59 59'), /0x00 a second value/],
  [whole + words, /no row of an i2cdump in byte mode/],
])('damaged dump %# is refused', (text, message) => {
  expect(() => parseI2cdump(text)).toThrow(message);
});

// The examples in the comments of src/device/plan/cuts.ts, with chunks worked out from the rule and not from the code.
import { Bits, register } from 'chipreg';
import { cutBetweenValues } from '../../src/device/plan/cuts';
import { bytes } from '../support/bytes';
import { define, rig } from '../support/rig';

/** `'10 11 12'` is the range of those addresses. */
const range = (text: string) => ({ start: bytes(text)[0], end: bytes(text).at(-1)! + 1 });

test.each([
  ['before a value that has no room', ['10 11 12', '13 14', '15'], false, ['10 11 12', '13 14 15']],
  ['before two values that share a byte', ['10 11', '12 13', '13 14'], false, ['10 11', '12 13 14']],
  ['with a shared byte in both chunks', ['10 11 12', '12 13 14'], true, ['10 11 12', '12 13 14']],
  ['through a value, if no byte may go twice', ['10 11 12', '12 13 14'], false, ['10 11 12', '13 14']],
])('with a limit of four bytes, a range is cut %s', (_, values, mayRepeat, chunks) => {
  const whole = range(values.join(' '));
  expect(cutBetweenValues(whole, { limit: 4, granule: 1 }, values.map(range), () => mayRepeat)).toEqual(
    chunks.map(range),
  );
});

test('a read of fields repeats a shared byte, and a raw read and a write do not', () => {
  const pair = register(0x10, { width: 5 });
  const driver = define({ x: Bits(pair, 20, 39), y: Bits(pair, 0, 19) }, { addressing: 'byte', maxTransfer: 4 });
  const { device, wire } = rig(driver);
  device.writeFields({ x: 0x12345, y: 0x6789a });
  expect(wire()).toEqual(['W 10: 12 34 56', 'W 13: 78 9a']);
  expect(device.readFields('x', 'y')).toEqual({ x: 0x12345, y: 0x6789a });
  expect(wire()).toEqual(['R 10: 12 34 56', 'R 12: 56 78 9a']);
  device.readRegister(0x10, 5);
  expect(wire()).toEqual(['R 10: 12 34 56', 'R 13: 78 9a']);
});

test('a write is cut at each write page, and then by the limit', () => {
  const { device, wire } = rig(define({}, { addressing: 'byte', maxTransfer: 4, writePage: 8 }));
  device.writeRegister(0x06, bytes('a6 a7 a8 a9 aa ab ac ad'));
  expect(wire()).toEqual(['W 06: a6 a7', 'W 08: a8 a9 aa ab', 'W 0c: ac ad']);
});

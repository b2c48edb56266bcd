import {
  bcdDateTime,
  Bit,
  Bits,
  Block,
  Overlay,
  SelfClearing,
  Split,
  WriteOneToClear,
  WriteZeroToClear,
} from 'chipreg';
import { WAYS, writesIn } from '../support/access';
import { bytes } from '../support/bytes';
import { define, rig } from '../support/rig';

// A Monday, which the DS3231's layout stores as 2.
const time = new Date('2024-01-15T13:45:30Z');
const reversed = (values: object) => Object.fromEntries(Object.entries(values).reverse());

describe.each(WAYS)('$way', ({ read, write }) => {
  test.each([
    ['@SelfClearing', SelfClearing, '03', 'W 00: 83'],
    ['@WriteOneToClear', WriteOneToClear, '03', 'W 00: 83'],
    ['@WriteZeroToClear', WriteZeroToClear, '02', 'W 00: 82'],
  ])("a %s overlay leaves the field under it to a neighbour's write", async (_, effect, held, expected) => {
    for (const mode of [
      Bits(0, 0, 1),
      Split([
        [1, 0, 0],
        [0, 0, 1],
      ]),
    ]) {
      const { device, wire } = rig(
        define({ mode, go: [Overlay, effect, Bit(0, 0)], beside: Bit(0, 7) }),
        { 0: held },
        { flat: true },
      );
      await write(device, { beside: true });
      expect(writesIn(wire())).toEqual([expected]);
    }
  });

  test.each<[object, number, string]>([
    [{ bit: true, byte: 0 }, 0, '01'],
    [{ bit: false, nibble: 0xf, byte: 0xa0 }, 0, 'ae'],
    [{ running: true, time }, 0x10, 'b0 45 13 02 15 01 24'],
  ])('the narrower field wins in %j, in either order', async (values, address, expected) => {
    const fields = {
      byte: Bits(0, 0, 7),
      nibble: [Overlay, Bits(0, 0, 3)],
      bit: [Overlay, Bit(0, 0)],
      time: Block(0x10, bcdDateTime()),
      running: [Overlay, Bit(0x10, 7)],
    };
    for (const ordered of [values, reversed(values)]) {
      const { device, chip } = rig(define(fields, { addressing: 'byte' }), {}, { flat: true });
      await write(device, ordered);
      expect(chip.get(address, bytes(expected).length)).toEqual(bytes(expected));
    }
  });

  test('of equal widths, the last named wins', async () => {
    const { device, wire } = rig(define({ a: Bits(0, 0, 3), b: [Overlay, Bits(0, 2, 5)] }));
    await write(device, { a: 0xf, b: 0 });
    await write(device, { b: 0, a: 0xf });
    expect(writesIn(wire())).toEqual(['W 00: 03', 'W 00: 0f']);
  });

  test.each([
    [true, 'W 00: b0 45 13 2a 15 81 24'],
    [false, 'W 00: 30 45 13 02 15 01 24'],
  ])('keepFlags: %s, over a clock with flags set and in 12-hour mode', async (keepFlags, expected) => {
    const { device, wire } = rig(define({ time: Block(0, bcdDateTime({ keepFlags })) }), { 0: '80 00 61 29 01 81 00' });
    await write(device, { time });
    expect(writesIn(wire())).toEqual([expected]);
    expect(await read(device, 'time')).toEqual(time);
  });

  test('other fields may use the bits that a block codec does not own', async () => {
    const codec = {
      length: 2,
      ownedBits: [0x7f, 0x0f],
      decode: ([a, b]: Uint8Array) => (a & 0x7f) + (b & 0x0f),
      encode: () => Uint8Array.of(0xff, 0xff),
    };
    const driver = define(
      { sum: Block(0, codec), halt: Bit(0, 7), alarm: [WriteOneToClear, Bit(1, 7)] },
      { addressing: 'byte' },
    );
    const { device, wire } = rig(driver, { 0: '00 a0' }, { flat: true });
    await write(device, { sum: 0 });
    expect(writesIn(wire())).toEqual(['W 00: 7f 2f']);
  });
});

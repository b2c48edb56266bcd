import { AccessError, bcd, Bit, Bits, Block, DefinitionError, signMagnitude, struct, ValueError } from 'chipreg';
import { bytes, hexOf } from '../support/bytes';
import { define, rig, thrownBy } from '../support/rig';

const one = (decorator, stored = '00', chip?) => rig(define({ x: decorator }, chip), { 0: stored }, { flat: true });

test.each<[string, any, string, unknown]>([
  ['an inverted bit', Bit(0, 3, { invert: true }), '00', true],
  ['an inverted bit that is set', Bit(0, 3, { invert: true }), '08', false],
  ['scale and offset', Bits(0, 0, 7, { scale: 0.5, offset: -40 }), '82', 25],
  ['a negative scale', Bits(0, 0, 7, { scale: -1.5 }), '04', -6],
  ['a signed scale', Bits(0, 7, 15, { signed: true, scale: 0.5 }), 'e7 00', -25],
  ['a name', Bits(0, 0, 1, { values: { sleep: 0, normal: 3 } }), '03', 'normal'],
  ['the first of equal entries', Bits(0, 0, 1, { values: [2, 16, 16, 16] }), '01', 16],
  ['a falsy entry', Bits(0, 0, 1, { values: [7, null, 0] }), '02', 0],
  ['BCD', Bits(0, 0, 6, { codec: bcd }), '59', 59],
  ['wide BCD', Bits(0, 0, 15, { codec: bcd }), '12 34', 1234],
  ['BCD with an offset', Bits(0, 0, 7, { codec: bcd, offset: 2000 }), '26', 2026],
  ['sign and magnitude', Bits(0, 0, 7, { codec: signMagnitude }), '85', -5],
  ['scaled sign and magnitude', Bits(0, 0, 15, { codec: signMagnitude, scale: 0.25 }), '80 65', -25.25],
  ['raw bytes', Block(0, 3), '01 02 03', bytes('01 02 03')],
  ['a struct', Block(0, struct({ a: 'i16', b: 'u24' })), 'ff f6 01 00 02', { a: -10, b: 65538 }],
])('%s goes both ways', (_, decorator, stored, value) => {
  expect(one(decorator, stored).device.x).toEqual(value);
  const { device, chip } = one(decorator);
  device.x = value;
  expect(hexOf(chip.get(0, bytes(stored).length))).toBe(stored);
});

test.each([
  [1.24, '02'],
  [1.26, '03'],
  [-0.2, '00'],
  [127.7, 'ff'],
])('a scaled %p rounds to %s', (value, stored) => {
  const { device, wire } = one(Bits(0, 0, 7, { scale: 0.5 }));
  device.x = value;
  expect(wire()).toEqual([`W 00: ${stored}`]);
});

test.each<[any, unknown, RegExp]>([
  [Bit(0, 0), 1, /true or false/],
  [Bits(0, 0, 7, { scale: 0.5 }), 127.8, /from 0 to 127.5/],
  [Bits(0, 0, 7, { scale: 0.5 }), '1', /from 0 to 127.5/],
  [Bits(0, 0, 7, { scale: 0.5 }), NaN, /NaN/],
  [Bits(0, 0, 63, { bigint: true }), 1, /a bigint/],
  [Bits(0, 0, 1, { values: { a: 0, b: 1 } }), 'toString', /one of 'a', 'b'/],
  [Bits(0, 0, 1, { values: [2, 4] }), '2', /one of 2, 4/],
  [Bits(0, 0, 6, { codec: bcd }), 80, /from 0 to 79/],
  [Bits(0, 0, 7, { codec: signMagnitude }), -128, /from -127 to 127/],
  [Bits(0, 0, 3, { codec: { decode: (raw) => raw, encode: () => 16 } }), 1, /codec turned 1 into 16/],
  [Block(0, 2), [1], /exactly 2 bytes, not 1/],
  [Block(0, 2), [1, 256], /not bytes/],
  [Block(0, 2), new Uint16Array(2), /not bytes/],
  [Block(0, 2), new Array(2), /not bytes/],
  [Block(0, struct({ a: 'u8', b: 'i8' })), { a: 1 }, /'b': undefined/],
  [Block(0, struct({ a: 'u8' })), { a: 1, c: 2 }, /an object of a/],
  [Block(0, struct({ a: 'f32' })), { a: 1e39 }, /range of f32/],
])('value %# is refused without traffic', (decorator, value, message) => {
  const { device, wire } = one(decorator);
  const error = thrownBy(() => (device.x = value));
  expect(error).toBeInstanceOf(ValueError);
  expect(error.message).toMatch(message);
  expect(wire()).toEqual([]);
});

test.each<[any, string, number]>([
  [Bits(0, 0, 1, { values: { sleep: 0, normal: 3 } }), '02', 2],
  [Bits(0, 0, 1, { values: [1, null] }), '01', 1],
  [Bits(0, 0, 7, { codec: bcd }), '1a', 0x1a],
])('raw value %# is an error that carries it', (decorator, stored, value) => {
  expect(thrownBy(() => one(decorator, stored).device.x)).toMatchObject({ name: 'ValueError', field: 'x', value });
});

test("negative zero reads as 0, and a codec's own error is the cause", () => {
  expect(one(Bits(0, 0, 7, { codec: signMagnitude }), '80').device.x).toBe(0);
  const cause = new RangeError('no');
  const fail = () => {
    throw cause;
  };
  expect(thrownBy(() => one(Bits(0, 0, 7, { codec: { decode: fail, encode: fail } })).device.x).cause).toBe(cause);
});

test('a block without encode is read-only, and a block read is a copy', () => {
  expect(() => (one(Block(0, 1, { decode: () => 1 })).device.x = 1)).toThrow(AccessError);
  const { device } = one(Block(0, 1), '07');
  device.x[0] = 9;
  expect(device.x).toEqual(bytes('07'));
});

describe.each(['big', 'little'] as const)('a %s-endian struct', (byteOrder) => {
  const types = {
    a: 'u8',
    b: 'i8',
    c: 'u16',
    d: 'i16',
    e: 'u24',
    f: 'i24',
    g: 'u32',
    h: 'i32',
    i: 'u64',
    j: 'i64',
    k: 'f32',
    l: 'f64',
  } as const;
  const data = Buffer.from(Array.from({ length: 48 }, (_, i) => 0x81 + i));
  const read = (method: string, ...args: number[]) =>
    data[`read${method}${byteOrder === 'big' ? 'BE' : 'LE'}`](...args);
  const value = {
    ...{ a: 0x81, b: -126, c: read('UInt16', 2), d: read('Int16', 4), e: read('UInt', 6, 3), f: read('Int', 9, 3) },
    ...{ g: read('UInt32', 12), h: read('Int32', 16), i: read('BigUInt64', 20), j: read('BigInt64', 28) },
    ...{ k: read('Float', 36), l: read('Double', 40) },
  };

  test("agrees with Node's Buffer", () => {
    expect(struct(types, byteOrder).decode(data)).toEqual(value);
    expect(hexOf(struct(types, byteOrder).encode(value))).toBe(hexOf(data));
  });

  test("takes the chip's order unless it has its own", () => {
    expect(one(Block(0, struct(types)), hexOf(data), { byteOrder }).device.x).toEqual(value);
    expect(one(Block(0, struct({ a: 'u16' }, 'big')), '01 02', { byteOrder }).device.x).toEqual({ a: 0x0102 });
  });
});

test.each([{}, { a: 'u12' }, { b: 'u8', 0: 'u8' }])('struct(%j) is refused', (types: any) => {
  expect(() => struct(types)).toThrow(DefinitionError);
});

import {
  bcdDateTime,
  Bit,
  Bits,
  Block,
  ClearOnRead,
  DefinitionError,
  describeDevice,
  Fifo,
  ReadHasEffect,
} from 'chipreg';
import { ReadOnly, register, Repeat, ResetsChip, Split, WritableWhen, WriteOnly } from 'chipreg';
import { define, rig, thrownBy } from '../support/rig';

const byte = (options: any) => Bits(0, 0, 7, options);
const range = Bits(1, 0, 1, { values: [2, 4] });
const by = (field: string, table: object = { 2: 1, 4: 2 }) => byte({ scale: { by: field, table } });
const owning = (ownedBits: unknown) =>
  Block(0, { length: 2, ownedBits, decode: () => 0, encode: () => new Uint8Array(2) } as any);

test.each<[string, () => object, RegExp, object?]>([
  ['a read-only reset', () => ({ a: [ResetsChip, ReadOnly, Bit(0, 0)] }), /@ResetsChip/],
  ['a reset that a read clears', () => ({ a: [ResetsChip, ClearOnRead, Bit(0, 0)] }), /@ResetsChip/],
  ['a FIFO as a reset', () => ({ a: [ResetsChip, Fifo(0)] }), /@Fifo|@ResetsChip/],
  [
    'a write-only field whose read has an effect',
    () => ({ a: [ReadHasEffect, WriteOnly, Bit(0, 0)] }),
    /@ReadHasEffect/,
  ],
  ['a guard that does not exist', () => ({ a: [WritableWhen('nope', true), Bit(0, 0)] }), /@WritableWhen.*nope/],
  ['a field that guards itself', () => ({ a: [WritableWhen('a', true), Bit(0, 0)] }), /@WritableWhen/],
  ['a value that the guard cannot hold', () => ({ range, a: [WritableWhen('range', 3), Bit(0, 0)] }), /@WritableWhen/],
  [
    'a write-only guard',
    () => ({ range: [WriteOnly, range], a: [WritableWhen('range', 2), Bit(0, 0)] }),
    /@WritableWhen/,
  ],
  [
    'a guard whose read has an effect',
    () => ({ range: [ReadHasEffect, range], a: [WritableWhen('range', 2), Bit(0, 0)] }),
    /@WritableWhen/,
  ],
  [
    'a write guard on a read-only field',
    () => ({ range, a: [WritableWhen('range', 2), ReadOnly, Bit(0, 0)] }),
    /@WritableWhen/,
  ],
  ['burstWrites without byte addressing', () => ({ a: Bit(0, 0) }), /addressing: 'byte'/, { burstWrites: true }],
  ['a packed stride of 0', () => ({ a: [Repeat(2, { bits: 0 }), Bit(0, 0)] }), /bits/],
  ['a misspelt packed stride', () => ({ a: [Repeat(2, { bit: 1 } as any), Bit(0, 0)] }), /bits/],
  ['packed elements that overlap', () => ({ a: [Repeat(2, { bits: 1 }), Bits(0, 0, 1)] }), /bit/],
  [
    'packed elements beyond the register',
    () => ({ a: [Repeat(9, { bits: 1 }), Bit(register(0, { width: 1 }), 0)] }),
    /bit/i,
  ],
  ['packed blocks', () => ({ a: [Repeat(2, { bits: 8 }), Block(0, 1)] }), /stride in addresses/],
  ['min above max', () => ({ a: byte({ min: 5, max: 4 }) }), /min/],
  ['a min that no value reaches', () => ({ a: byte({ min: 256 }) }), /min/],
  ['limits with no step between them', () => ({ a: byte({ scale: 1, min: 1.2, max: 1.8 }) }), /min/],
  ['a max that is no number', () => ({ a: byte({ max: NaN }) }), /max/],
  ['limits on names', () => ({ a: byte({ values: { off: 0 }, max: 1 }) }), /max/],
  ['a scale by a field that does not exist', () => ({ a: by('nope') }), /nope/],
  ['a scale by itself', () => ({ a: by('a') }), /scale/],
  ['a scale by a write-only field', () => ({ range: [WriteOnly, range], a: by('range') }), /range/],
  ['a table key that the field cannot hold', () => ({ range, a: by('range', { 2: 1, 3: 2 }) }), /3/],
  ['a scale of 0 in a table', () => ({ range, a: by('range', { 2: 0 }) }), /scale|table/],
  ['an empty table', () => ({ range, a: by('range', {}) }), /table/],
  [
    'an unknown order',
    () => ({
      a: Split(
        [
          [0, 0, 7],
          [1, 0, 7],
        ],
        { order: 'lsb' } as any,
      ),
    }),
    /low-first/,
  ],
  ['an order on @Bits', () => ({ a: byte({ order: 'low-first' }) }), /order/],
  ['keepFlags that is no boolean', () => ({ a: Block(0, bcdDateTime({ keepFlags: 1 as any })) }), /keepFlags/],
  ['too few owned masks', () => ({ a: owning([0xff]) }), /ownedBits/],
  ['an owned mask that is no byte', () => ({ a: owning([0xff, 0x100]) }), /ownedBits/],
  ['a field on owned bits', () => ({ a: owning([0x7f, 0xff]), b: Bit(0, 6) }), /@Overlay/, { addressing: 'byte' }],
])('%s is refused', (_, fields, message, chip = {}) => {
  const error = thrownBy(() => describeDevice(define(fields(), chip)));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toMatch(message);
});

describe('a subclass', () => {
  const base = (options: object) => define({ level: Bits(register(2, options), 0, 11), enabled: Bit(2, 15) });

  test('inherits the options of a register whose only handle it overrides, but not its cache', () => {
    const parent = base({ byteOrder: 'little', cache: true, reset: 0x0102, name: 'CONTROL' });
    const { device, wire } = rig(define({ level: Bits(2, 0, 7) }, undefined, parent));
    device.enabled = true;
    expect([device.level, wire()]).toEqual([2, ['R 02: 02 01', 'W 02: 02 81', 'R 02: 02 81']]);
    expect(describeDevice(device.constructor).registers[0].name).toBe('CONTROL');
  });

  test('passes them on to its own subclass', () => {
    const child = define({ level: Bits(2, 0, 7) }, undefined, base({ byteOrder: 'little' }));
    const { device, wire } = rig(define({ level: Bits(2, 0, 3) }, undefined, child));
    device.enabled = true;
    expect(wire().at(-1)).toBe('W 02: 00 80');
  });

  test.each<[string, object, object, object, RegExp]>([
    [
      'byte order by a handle',
      { byteOrder: 'little' },
      { level: Bits(register(2, { byteOrder: 'big' }), 0, 11) },
      undefined,
      /order/i,
    ],
    [
      'default byte order by a handle',
      {},
      { level: Bits(register(2, { byteOrder: 'little' }), 0, 11) },
      undefined,
      /order/i,
    ],
    [
      'byte order by a @Chip that may be meant for its own wide register',
      {},
      { own: Bits(4, 0, 15) },
      { byteOrder: 'little' },
      /order/i,
    ],
    ['width', { width: 2 }, { level: Bits(register(2, { width: 3 }), 0, 11) }, undefined, /width|wide/],
  ])("may not change a wide register's %s", (_, options, fields, chip, message) => {
    const error = thrownBy(() => describeDevice(define(fields, chip, base(options))));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toMatch(message);
  });

  test('may change the byte order of a chip whose inherited registers have one byte', () => {
    const { device, wire } = rig(define({ wide: Bits(1, 0, 15) }, { byteOrder: 'little' }, define({ a: Bit(0, 0) })));
    device.wide = 0x0102;
    expect(wire()).toEqual(['W 01: 02 01']);
  });
});

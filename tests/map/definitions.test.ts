import {
  bcdDateTime,
  Bit,
  Bits,
  Block,
  Chip,
  ClearOnRead,
  DefinitionError,
  describeDevice,
  Device,
  Fifo,
} from 'chipreg';
import {
  Overlay,
  ReadOnly,
  register,
  Repeat,
  SelfClearing,
  Split,
  ValidWhen,
  WriteOneToClear,
  WriteOnly,
} from 'chipreg';
import { WriteZeroToClear } from 'chipreg';
import { bytes } from '../support/bytes';
import { define, rig, thrownBy } from '../support/rig';

const loose = (value: unknown) => value as any;
const paged = { pageSelect: { register: 0x7f, lsb: 0, msb: 1 } };
const byByte = { addressing: 'byte' } as const;

test.each<[RegExp, Record<string, any>, any?]>([
  [/Sensor\.x.*msb 2 is below lsb 5/, { x: Bits(0, 5, 2) }],
  [/bit number must be an integer.*-1/, { x: Bit(0, -1) }],
  [/bit number must be an integer.*1\.5/, { x: Bits(0, 0, 1.5) }],
  [/address must be an integer.*undefined/, { x: Bit(loose(undefined), 0) }],
  [/Bit 8 is outside a register of 1 byte/, { x: Bit(register(0, { width: 1 }), 8) }],
  [/Bit 16 is outside a register of 2 bytes/, { x: Bit(0, 16) }, { registerWidth: 2 }],
  [/53 bits.*bigint: true/, { x: Bits(0, 0, 53) }],
  [/Sensor\.y.*overlaps x.*@Overlay/, { x: Bits(0, 0, 3), y: Bit(0, 3) }],
  [/overlaps x.*addresses after it/, { x: Bits(0, 0, 15), y: Bit(1, 0) }, byByte],
  [/x\[1\].*overlaps x\[0\]/, { x: [Repeat(2, 1), Bits(0, 0, 15)] }, byByte],
  [/overlaps f/, { f: Fifo(1), b: Block(0, 2) }, byByte],
  [
    /parts overlap/,
    {
      x: [
        Overlay,
        Split([
          [0, 0, 3],
          [0, 3, 7],
        ]),
      ],
    },
  ],
  [/needs a list/, { x: Split([]) }],
  [/\[register, lsb, msb\]/, { x: Split(loose([[0, 1]])) }],
  [/0x100 does not fit a pointer of 1 byte/, { x: Bit(0x100, 0) }],
  [/0x100 does not fit/, { x: Bits(0xff, 0, 15) }, byByte],
  [/only register 0/, { x: Bit(1, 0) }, { addressWidth: 0 }],
  [/holds the burst flag/, { x: Bits(0x8f, 0, 15) }, { i2c: { burstFlag: 0x80 } }],
  [/exceed maxTransfer/, { x: Block(0, 8) }, { maxTransfer: 4 }],
  [/negative.*stride/, { x: [Repeat(3, -1), Bit(1, 0)] }],
  [/no option 'singed'.*signed/, { x: Bits(0, 0, 7, loose({ singed: true })) }],
  [/scale.*other than 0/, { x: Bits(0, 0, 7, { scale: 0 }) }],
  [/`values` and `signed`/, { x: Bits(0, 0, 7, { values: [1], signed: true }) }],
  [/`bigint` and `scale`/, { x: Bits(0, 0, 7, { bigint: true, scale: 2 }) }],
  [/raw value of 'b'.*0 to 1/, { x: Bits(0, 0, 0, { values: { a: 0, b: 2 } }) }],
  [/raw value of 8/, { x: Bits(0, 0, 0, { values: [2, 4, 8] }) }],
  [/`values` is empty/, { x: Bits(0, 0, 0, { values: [] }) }],
  [/decode\(\) and encode\(\)/, { x: Bits(0, 0, 7, loose({ codec: {} })) }],
  [/codec takes 7 bytes, not 6/, { x: Block(0, 6, bcdDateTime()) }],
  [/length must be/, { x: Block(0, 0) }],
  [/length must be/, { x: Block(0, loose(bcdDateTime)) }],
  [/bit numbers are ambiguous/, { time: Block(0, 7), halt: [Overlay, Bit(0, 7)] }],
  [/exactly one of.*has 0/, { x: ReadOnly }],
  [/exactly one of.*has 2/, { x: [Bit(0, 0), Bit(0, 1)] }],
  [/@ReadOnly contradicts @WriteOnly/, { x: [ReadOnly, WriteOnly, Bit(0, 0)] }],
  [/@WriteOneToClear contradicts @WriteZeroToClear/, { x: [WriteOneToClear, WriteZeroToClear, Bit(0, 0)] }],
  [/@WriteOnly contradicts @ClearOnRead/, { x: [WriteOnly, ClearOnRead, Bit(0, 0)] }],
  [/goes on @Bit/, { x: [WriteOneToClear, Bits(0, 0, 1)] }],
  [/cannot go with `invert`/, { x: [SelfClearing, Bit(0, 0, { invert: true })] }],
  [/@Fifo takes only/, { x: [Repeat(2, 1), Fifo(0)] }],
  [/stride/, { x: [Repeat(2, 0), Bit(0, 0)] }],
  [/width is 2 here and 1 elsewhere/, { x: Bit(register(0, { width: 1 }), 0), y: Bit(register(0, { width: 2 }), 1) }],
  [/reset value 0x100 does not fit/, { x: Bit(register(0, { reset: 0x100 }), 0) }],
  [
    /contradicts that of a register/,
    { x: Bits(register(0, { reset: 1 }), 8, 15), y: Bit(register(1, { reset: 2 }), 0) },
    byByte,
  ],
  [/Add pageSelect/, { x: Bit(register(0, { page: 1 }), 0) }],
  [/Page 4 does not fit/, { x: Bit(register(0, { page: 4 }), 0) }, paged],
  [/both on a page and without one/, { x: Bit(register(0, { page: 1 }), 0), y: Bit(0, 1) }, paged],
  [/pageSelect register must be there/, {}, { pageSelect: { register: register(1, { page: 0 }), lsb: 0, msb: 1 } }],
  [/names nope, which is no other field/, { x: [ValidWhen('nope', true), Bit(0, 0)] }],
  [/names y, but 1 does not fit/, { x: [ValidWhen('y', 1), Bit(0, 0)], y: Bit(0, 1) }],
  [/no plain readable value/, { x: [ValidWhen('y', true), Bit(0, 0)], y: [ClearOnRead, Bit(1, 1)] }],
  [/has 8 bits.*use 0x62/, {}, { address: 0xc4 }],
  [/from 0x01 to 0x7f, not 0/, {}, { address: 0 }],
  [/no option 'adress'/, {}, { adress: 1 }],
  [/byteOrder.*'big', 'little'/, {}, { byteOrder: 'le' }],
  [/no option 'repeatStart'/, {}, { i2c: { repeatStart: false } }],
  [/limit is 131072/, { x: [Repeat(131_072, 1), Bit(0, 0)], y: Bit(0, 1) }],
  [/limit is 1048576/, { x: [Repeat(60_000, 1), Block(0, 60_000)] }],
])('%s', (message, fields, ...[chip]) => {
  const bus = { read: jest.fn(), write: jest.fn() };
  const driver = define(fields, chip);
  const error = thrownBy(() => new driver(bus, 0x40));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toMatch(message);
  expect(() => new driver(bus, 0x40)).toThrow(message);
  expect([...bus.read.mock.calls, ...bus.write.mock.calls]).toEqual([]);
});

test.each([...Object.getOwnPropertyNames(Device.prototype).slice(1), 'bus', 'address', 'then', 'toJSON', 'toString'])(
  'a field cannot be called %s',
  (name) => expect(() => describeDevice(define({ [name]: Bit(0, 0) }))).toThrow(/taken by a member/),
);

test('short names stay free for drivers', () => {
  const names = ['read', 'write', 'reset', 'mode', 'status', 'name', 'page', 'cache'];
  const { device } = rig(define(Object.fromEntries(names.map((name, bit) => [name, Bit(0, bit)]))), { 0: 'ff' });
  expect(names.map((name) => device[name])).toEqual(Array(8).fill(true));
});

test('a decorator in the wrong place is refused', () => {
  class Plain {}
  const driver = define({});
  expect(() => Chip({})(loose(Plain))).toThrow(/Plain.*extends Device/);
  expect(() => describeDevice(loose(Plain))).toThrow(DefinitionError);
  expect(() => loose(Bit(0, 0))(driver, 'x')).toThrow(/not on static/);
  expect(() => loose(Bit(0, 0))(driver.prototype, 'x', { value() {} })).toThrow(/methods/);
  expect(() => loose(ReadOnly)()).toThrow(/no parentheses/);
  expect(() => loose(Bit(0, 0))(undefined, { kind: 'field', name: 'x' })).toThrow(/TypeScript 5.2/);
  describeDevice(driver);
  expect(() => loose(Bit(0, 0))(driver.prototype, 'x')).toThrow(/already in use/);
});

describe('a subclass', () => {
  const base = define({ low: Bits(0, 0, 3) }, { address: 0x20, i2c: { repeatedStart: false } });

  test("may not change an inherited register's width", () => {
    expect(() => describeDevice(define({ high: Bit(0, 15) }, undefined, base))).toThrow(/from 1 byte to 2/);
    expect(() => describeDevice(define({}, { registerWidth: 2 }, base))).toThrow(/from 1 byte to 2/);
  });

  test('merges chip options, and may redeclare a field', () => {
    const sub = define({ low: Bits(0, 0, 3, { signed: true }) }, { i2c: { burstFlag: 0x80 } }, base);
    expect(describeDevice(sub).chip).toMatchObject({ address: 0x20, i2c: { repeatedStart: false, burstFlag: 0x80 } });
    expect(describeDevice(base).chip.i2c.burstFlag).toBe(0);
    expect([base, sub, base].map((driver) => rig(driver, { 0: '0f' }).device.low)).toEqual([15, -1, 15]);
  });

  test("changes how an inherited field's register is written", () => {
    const sub = define({ flag: [WriteOneToClear, Bit(0, 7)] }, undefined, base);
    const written = [base, sub].map((driver) => {
      const { device, wire } = rig(driver, { 0: '80' }, { flat: true });
      device.low = 1;
      return wire().at(-1);
    });
    expect(written).toEqual(['W 00: 81', 'W 00: 01']);
  });
});

test('describeDevice gives a frozen map whose fields convert without a bus', () => {
  const values = { slow: 1, fast: 5 };
  const config = register(1, { name: 'CONFIG', reset: 0x1234, byteOrder: 'little' });
  const map = describeDevice(
    define({ rate: Bits(config, 7, 9, { values, description: 'Speed' }), go: [WriteOnly, Bit(0, 0)] }),
  );
  expect(map.registers).toMatchObject([
    { address: 0, width: 1, hazard: 'write-only' },
    { address: 1, name: 'CONFIG', width: 2, reset: 0x1234, bytes: [{ reset: 0x34 }, { reset: 0x12 }] },
  ]);
  const [rate] = map.fields;
  expect(rate).toMatchObject({
    name: 'rate',
    description: 'Speed',
    values,
    parts: [{ lsb: 7, msb: 9, mask: [0x80, 0x03] }],
  });
  expect(rate.encode('fast')).toEqual([bytes('80 02')]);
  expect(rate.decode([bytes('ff fc')])).toBe('slow');
  expect(() => rate.decode([bytes('ff')])).toThrow(/2 bytes/);
  const isFrozen = (value) =>
    typeof value !== 'object' || (Object.isFrozen(value) && Object.values(value).every(isFrozen));
  expect([isFrozen(map), Object.isFrozen(values)]).toEqual([true, false]);
});

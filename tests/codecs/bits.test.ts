import { Bits, register, Split, ValueError } from 'chipreg';
import fc from 'fast-check';
import { hexOf } from '../support/bytes';
import { define, rig } from '../support/rig';

// The model: a register is one bigint, made by way of its hex digits.
const toBigint = (data: Uint8Array, order: string) =>
  BigInt(`0x${Buffer.from(order === 'big' ? data : data.toReversed()).toString('hex')}`);
const wrap = (value: bigint, bits: number, signed: boolean) => (signed ? BigInt.asIntN : BigInt.asUintN)(bits, value);

const placements = fc.integer({ min: 1, max: 12 }).chain((width) =>
  fc.record({
    before: fc.uint8Array({ minLength: width, maxLength: width }),
    ends: fc.tuple(fc.nat(width * 8 - 1), fc.nat(width * 8 - 1)).map((ends) => ends.sort((a, b) => a - b)),
    byteOrder: fc.constantFrom('big' as const, 'little' as const),
    signed: fc.boolean(),
    wantsBigint: fc.boolean(),
    // A cached register takes the general path, any other the direct one.
    cache: fc.boolean(),
    pattern: fc.oneof(fc.bigInt({ min: 0n, max: 2n ** 96n }), fc.constantFrom(0n, -1n)),
  }),
);

test('any width, position, order and sign reads right, and a write changes no other bit', () => {
  const property = fc.property(
    placements,
    ({ before, ends: [lsb, msb], byteOrder, signed, wantsBigint, cache, pattern }) => {
      const bits = msb - lsb + 1;
      const bigint = wantsBigint || bits > 53;
      const typed = (value: bigint) => (bigint ? value : Number(value));
      const place = register(0, { width: before.length, byteOrder, cache });
      const { device, chip, wire } = rig(
        define({ x: Bits(place, lsb, msb, { signed, bigint }) }),
        { 0: hexOf(before) },
        { flat: true },
      );
      const old = toBigint(before, byteOrder);
      expect(device.x).toBe(typed(wrap(old >> BigInt(lsb), bits, signed)));

      const min = signed ? -(2n ** BigInt(bits - 1)) : 0n;
      const max = min + 2n ** BigInt(bits) - 1n;
      for (const value of [wrap(pattern, bits, signed), min, max]) {
        device.x = typed(value);
        const others = old & ~((2n ** BigInt(bits) - 1n) << BigInt(lsb));
        expect(toBigint(chip.get(0, before.length), byteOrder)).toBe(
          others | (BigInt.asUintN(bits, value) << BigInt(lsb)),
        );
        expect(device.x).toBe(typed(value));
      }
      wire();
      for (const outside of [min - 1n, max + 1n]) expect(() => (device.x = typed(outside))).toThrow(ValueError);
      expect(wire()).toEqual([]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 600 });
});

test('a split value is its parts as binary digits, side by side', () => {
  const part = fc.record({ byte: fc.nat(255), ends: fc.tuple(fc.nat(7), fc.nat(7)).map((ends) => ends.sort()) });
  const property = fc.property(fc.array(part, { minLength: 1, maxLength: 6 }), fc.nat(), (parts, next) => {
    const digitsOf = (stored: number[]) =>
      parts
        .map(({ ends: [lsb, msb] }, i) =>
          stored[i]
            .toString(2)
            .padStart(8, '0')
            .slice(7 - msb, 8 - lsb),
        )
        .join('');
    const before = parts.map(({ byte }) => byte);
    const x = Split(parts.map(({ ends: [lsb, msb] }, i) => [i, lsb, msb] as const));
    const { device, chip } = rig(define({ x }), { 0: hexOf(before) }, { flat: true });
    expect(device.x).toBe(parseInt(digitsOf(before), 2));
    const value = next % 2 ** digitsOf(before).length;
    device.x = value;
    expect(parseInt(digitsOf([...chip.get(0, parts.length)]), 2)).toBe(value);
    device.x = parseInt(digitsOf(before), 2);
    expect([...chip.get(0, parts.length)]).toEqual(before);
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

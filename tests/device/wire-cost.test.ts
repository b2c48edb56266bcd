import { Bit, Bits, Block, ClearOnRead, Fifo, register, WriteOnly } from 'chipreg';
import fc from 'fast-check';
import { define, rig } from '../support/rig';

const fieldsOf = (length: number, make: (i: number) => unknown) =>
  Object.fromEntries(Array.from({ length }, (_, i) => [`f${i}`, make(i)]));

/** Transactions and bytes on I2C: a read sends the address twice and a pointer, a write the address and a pointer. */
function cost(bus) {
  const log = bus.transactions.splice(0);
  return [log.length, log.reduce((sum, { op, data }) => sum + data.length + (op === 'read' ? 3 : 2), 0)];
}

test.each([
  [false, [2, 9]],
  [true, [1, 4]],
])('setting 5 fields of a 16-bit register (cached: %s) costs %j', (cache, expected) => {
  const { device, bus } = rig(define(fieldsOf(5, (i) => Bits(register(0, { cache }), 3 * i, 3 * i + 2))));
  device.f0 = 0;
  cost(bus);
  device.writeFields({ f0: 1, f1: 2, f2: 3, f3: 4, f4: 5 });
  expect(cost(bus)).toEqual(expected);
});

test.each<[string, any, any, number[]]>([
  ['7 adjacent 16-bit values', (i) => Bits(2 * i, 0, 15), { addressing: 'byte' }, [1, 17]],
  ['7 flags of one byte', (i) => Bit(0, i), undefined, [1, 4]],
  ['7 registers that never merge', (i) => Bits(i, 0, 15), undefined, [7, 35]],
])('reading %s', (_, make, chip, expected) => {
  const fields = fieldsOf(7, make);
  const { device, bus } = rig(define(fields, chip));
  device.readFields(...Object.keys(fields));
  expect(cost(bus)).toEqual(expected);
});

test('setting a field that fills its register costs 1 / 3', () => {
  const { device, bus } = rig(define({ x: Bits(0, 0, 7) }));
  device.x = 1;
  expect(cost(bus)).toEqual([1, 3]);
});

test.each<[string, any, number]>([
  ['a declared byte', Bit(1, 0), 1],
  ['an undeclared byte', Bit(9, 0), 2],
  ['a clear-on-read byte', [ClearOnRead, Bit(1, 0)], 2],
  ['a write-only byte', [WriteOnly, Bit(1, 0)], 2],
  ['a FIFO', Fifo(1), 2],
])('two bytes around %s', (_, between, reads) => {
  const { device, wire } = rig(define({ a: Bit(0, 0), between, b: Bit(2, 0) }, { addressing: 'byte' }));
  device.readFields('b', 'a');
  expect(wire()).toHaveLength(reads);
});

test('only a register wider than maxTransfer is split', () => {
  const { device, wire } = rig(
    define({ a: Bits(0, 0, 15), b: Bits(2, 0, 15), c: Block(8, 4) }, { addressing: 'byte', maxTransfer: 3 }),
  );
  device.readFields('a', 'b');
  device.c = [1, 2, 3, 4];
  expect([...device.c]).toEqual([1, 2, 3, 4]);
  expect(wire()).toEqual(['R 00: 00 00', 'R 02: 00 00', 'W 08: 01 02 03', 'W 0b: 04', 'R 08: 01 02 03', 'R 0b: 04']);
});

test('a snapshot costs what the cheapest of all possible groupings does', () => {
  const slot = fc.record({
    width: fc.integer({ min: 1, max: 3 }),
    use: fc.constantFrom('wanted', 'wanted', 'declared', 'hole'),
  });
  const property = fc.property(
    fc.array(slot, { minLength: 1, maxLength: 11 }),
    fc.integer({ min: 3, max: 12 }),
    (slots, maxTransfer) => {
      let end = 0;
      const placed = slots.map((entry, i) => ({ ...entry, name: `f${i}`, start: end, end: (end += entry.width) }));
      const wanted = placed.filter(({ use }) => use === 'wanted');
      const cheapest = (from: number): number => {
        if (from === wanted.length) return 0;
        const { start } = wanted[from];
        const options = wanted.slice(from).map((last, i) => {
          const hasHole = placed.some((other) => other.use === 'hole' && other.start > start && other.start < last.end);
          return hasHole || last.end - start > maxTransfer ? Infinity : 3 + last.end - start + cheapest(from + i + 1);
        });
        return Math.min(...options);
      };
      const fields = placed
        .filter(({ use }) => use !== 'hole')
        .map(({ name, start, width }) => [name, Bits(start, 0, width * 8 - 1)]);
      const { device, bus } = rig(define(Object.fromEntries(fields), { addressing: 'byte', maxTransfer }));
      device.readFields(...wanted.map(({ name }) => name));
      expect(cost(bus)[1]).toBe(cheapest(0));
    },
  );
  fc.assert(property, { seed: 4, numRuns: 400 });
});

import { Bit, Bits, Block, BusError, Repeat, Split } from 'chipreg';
import { WAYS, writesIn } from '../support/access';
import { define, rig } from '../support/rig';

const bytesAt = (...addresses: number[]) => addresses.map((address) => [address, 0, 7]) as any;
const spans = (bus) => bus.transactions.splice(0).map(({ register, data }) => [register, data.length]);

describe.each(WAYS)('$way', ({ read, readAll, write }) => {
  test('a counter that ticks between transfers is not torn', async () => {
    const driver = define(
      { counters: [Repeat(11, 3), Split(bytesAt(0, 1, 2))] },
      { addressing: 'byte', maxTransfer: 32 },
    );
    const { device, chip, bus } = rig(driver, { 30: '00 00 ff' }, { flat: true });
    chip.onRead(32, () => chip.set(30, [0, 1, 0]));
    expect((await read(device, 'counters'))[10]).toBe(0x100);
    expect(spans(bus).filter(([start]) => start % 3 !== 0)).toEqual([]);
  });

  test.each<[string, object, number[][]]>([
    [
      'wide registers',
      { a: Bits(0, 0, 23), b: Bits(3, 0, 15) },
      [
        [0, 3],
        [3, 2],
      ],
    ],
    [
      'a block',
      { a: Bits(0, 0, 7), b: Block(1, 4) },
      [
        [0, 1],
        [1, 4],
      ],
    ],
    [
      'a split in reverse',
      { a: Bits(0, 0, 15), b: Split(bytesAt(4, 3, 2)) },
      [
        [0, 2],
        [2, 3],
      ],
    ],
    [
      'splits chained by a shared register',
      {
        a: Bits(0, 0, 15),
        b: Split([
          [2, 0, 7],
          [3, 4, 7],
        ]),
        c: Split([
          [3, 0, 3],
          [4, 0, 7],
        ]),
      },
      [
        [0, 2],
        [2, 3],
      ],
    ],
  ])('maxTransfer cuts between values: %s', async (_, fields, expected) => {
    const { device, bus } = rig(
      define(fields, { addressing: 'byte', maxTransfer: 4, burstWrites: true }),
      {},
      { flat: true },
    );
    const values = await readAll(device, ...Object.keys(fields));
    expect(spans(bus)).toEqual(expected);
    await write(device, values);
    expect(spans(bus)).toEqual(expected);
  });

  test('in a chain of splits too long for a transfer, each value still comes from one', async () => {
    const fields = {
      a: Split([
        [0, 0, 7],
        [1, 4, 7],
      ]),
      b: Split([
        [1, 0, 3],
        [2, 0, 7],
      ]),
    };
    const { device, chip } = rig(
      define(fields, { addressing: 'byte', maxTransfer: 2 }),
      { 0: '00 00 ff' },
      { flat: true },
    );
    chip.onRead(2, () => chip.set(1, [1, 0]));
    expect(await readAll(device, 'a', 'b')).toEqual({ a: 0, b: 0x100 });
  });

  test.each<[string, object]>([
    ['a split', { a: 1 }],
    ['a split after a neighbour', { beside: true, a: 1 }],
    ['chained splits', { a: 1, b: 1 }],
  ])('a failed read leaves no part of %s written', async (_, values) => {
    const driver = define({
      a: Split([
        [0, 0, 3],
        [1, 0, 3],
      ]),
      b: Split([
        [1, 4, 6],
        [2, 0, 3],
      ]),
      beside: Bit(0, 7),
    });
    const { device, bus, wire } = rig(driver);
    bus.failNext('io', { op: 'read', register: 'b' in values ? 2 : 1 });
    await expect(write(device, values)).rejects.toThrow(BusError);
    expect(writesIn(wire())).toEqual([]);
  });

  test.each(['register', 'byte'] as const)(
    'low-first orders reads and writes, with %s addressing',
    async (addressing) => {
      const driver = define(
        { count: Split(bytesAt(0, 1), { order: 'low-first' }), before: Bit(0x10, 0) },
        { addressing },
      );
      const { device, wire } = rig(driver, { 0: '12', 1: '34' });
      expect([await read(device, 'count'), wire()]).toEqual([0x1234, ['R 01: 34', 'R 00: 12']]);
      await write(device, { count: 0x5678 });
      expect(wire()).toEqual(['W 01: 78', 'W 00: 56']);
    },
  );

  test('low-first holds beside a field of the high register, and with burstWrites', async () => {
    const fields = {
      count: Split(
        [
          [0, 0, 3],
          [1, 0, 7],
        ],
        { order: 'low-first' },
      ),
      mode: Bits(0, 4, 7),
    };
    const { device, wire } = rig(define(fields, { addressing: 'byte', burstWrites: true }), { 0: '12 34' });
    expect([await readAll(device, 'mode', 'count'), wire()]).toEqual([
      { mode: 1, count: 0x234 },
      ['R 01: 34', 'R 00: 12'],
    ]);
    await write(device, { mode: 5, count: 0x678 });
    expect(wire()).toEqual(['W 01: 78', 'W 00: 56']);
  });
});

import { Bits, dumpDevice, register, Split, ValueError } from 'chipreg';
import { WAYS, writesIn } from '../support/access';
import { define, rig } from '../support/rig';

test.each([
  [825, 0.004, 0, 3.3],
  [3, 0.1, 0, 0.3],
  [7, 0.07, 0, 0.49],
  [3, 1e-5, 0, 0.00003],
  [9, 2.5e-7, 0, 0.00000225],
  [3, 1.1, 0, 3.3],
  [2, 0.1, 0.1, 0.3],
  [401, 0.1, -40, 0.1],
  [29815, 0.01, -273.15, 25],
  [-825, 0.004, 0, -3.3],
])('raw %i at scale %d and offset %d is exactly %d', (raw, scale, offset, expected) => {
  const options = { signed: true, scale, offset };
  const { device, chip } = rig(define({ a: Bits(0, 0, 15, options), b: Split([[1, 0, 15]], options) }));
  for (const address of [0, 1]) chip.set(address, [(raw >> 8) & 0xff, raw & 0xff]);
  expect([device.a, device.b, device.readFields('a').a, chip.fields.a]).toEqual(Array(4).fill(expected));
});

describe.each(WAYS)('$way', ({ read, readAll, write }) => {
  const limited = define({
    plain: Bits(0, 0, 7, { min: 3, max: 200 }),
    volts: Bits(1, 0, 7, { scale: 0.5, min: 1.2, max: 3.3 }),
    falling: Bits(2, 0, 7, { scale: -0.5, offset: 10, max: 3.3 }),
    split: Split(
      [
        [3, 0, 7],
        [4, 0, 7],
      ],
      { signed: true, min: -1 },
    ),
  });

  test.each<[object, string[]]>([
    [{ plain: 3 }, ['W 00: 03']],
    [{ plain: 200 }, ['W 00: c8']],
    [{ volts: 1.2 }, ['W 01: 03']],
    [{ volts: 3.3 }, ['W 01: 06']],
    [{ falling: 3.3 }, ['W 02: 0e']],
    [{ split: -1 }, ['W 03: ff', 'W 04: ff']],
  ])('%j is within its limits, also when rounded', async (values, expected) => {
    const { device, wire } = rig(limited);
    await write(device, values);
    expect(wire()).toEqual(expected);
  });

  test.each([{ plain: 2 }, { plain: 201 }, { plain: 5, volts: 1.1 }, { volts: 3.31 }, { falling: 4 }, { split: -2 }])(
    '%j is refused before any traffic',
    async (values) => {
      const { device, wire } = rig(limited);
      await expect(write(device, values)).rejects.toThrow(ValueError);
      expect(wire()).toEqual([]);
    },
  );

  test('limits never affect a read, or a wait', async () => {
    const { device } = rig(limited, { 1: 'ff' });
    expect(await readAll(device, 'plain', 'volts')).toEqual({ plain: 0, volts: 127.5 });
    expect(await device.waitFor('plain', 0)).toBe(0);
  });

  const scale = { by: 'range', table: { 2: 0.001, 4: 0.002 } };
  const ranged = (range) =>
    define(
      { range: Bits(range, 0, 1, { values: [2, 4, 8] }), level: Bits(1, 0, 7, { scale }) },
      { addressing: 'byte' },
    );

  test('a scale follows its field, read in the same transfer', async () => {
    const { device, chip, wire } = rig(ranged(0), { 0: '00 09' });
    expect([await read(device, 'level'), wire()]).toEqual([0.009, ['R 00: 00 09']]);
    chip.set(0, [1]);
    expect([await read(device, 'level'), device.level]).toEqual([0.018, 0.018]);
    expect(dumpDevice(device)[1].fields).toEqual([{ name: 'level', value: 0.018 }]);
    expect(await device.waitFor('level', 0.018)).toBe(0.018);
  });

  test('a cached range costs no read', async () => {
    const { device, wire } = rig(ranged(register(0, { cache: true })), { 1: '09' });
    await write(device, { range: 4 });
    wire();
    expect([await read(device, 'level'), wire()]).toEqual([0.018, ['R 01: 09']]);
  });

  test.each<[object, number[]]>([
    [{ level: 0.02 }, [1, 10]],
    [{ level: 0.02, range: 2 }, [0, 20]],
    [{ range: 2, level: 0.02 }, [0, 20]],
  ])('%j is written at the scale that the call leaves', async (values, expected) => {
    const { device, chip } = rig(ranged(0), { 0: '01' });
    await write(device, values);
    expect([...chip.get(0, 2)]).toEqual(expected);
  });

  test('a range without a scale, and a value beyond the range, are a ValueError before any write', async () => {
    const { device, wire } = rig(ranged(0), { 0: '02' });
    await expect(read(device, 'level')).rejects.toThrow(ValueError);
    await expect(write(device, { level: 0.02 })).rejects.toThrow(ValueError);
    await expect(write(device, { range: 2, level: 0.3 })).rejects.toThrow(ValueError);
    expect(writesIn(wire())).toEqual([]);
  });
});

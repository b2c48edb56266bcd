import { Bit, Bits, ClearOnRead, ReadOnly, register, WriteOnly } from 'chipreg';
import { WAYS } from '../support/access';
import { define, rig } from '../support/rig';

const cached = (address: number, options = {}) => register(address, { cache: true, ...options });

describe.each(WAYS)('$way', ({ read, write, readRaw, writeRaw }) => {
  test('status bits beside writable ones are read live, and a wholly read-only register is not', async () => {
    const fields = {
      gain: Bits(cached(0), 0, 2),
      overflow: [ReadOnly, Bit(0, 7)],
      id: [ReadOnly, Bits(cached(1), 0, 7)],
    };
    const { device, chip, wire } = rig(define(fields), { 0: '01', 1: '33' });
    expect([await read(device, 'overflow'), await read(device, 'id')]).toEqual([false, 0x33]);
    chip.fields.overflow = true;
    wire();
    expect([await read(device, 'gain'), await read(device, 'id'), wire()]).toEqual([1, 0x33, []]);
    expect(await read(device, 'overflow')).toBe(true);
  });

  describe.each<[string, object, number[], number]>([
    ['one-byte registers', { registerWidth: 1 }, [0xaa, 7], 7],
    ['two-byte registers', { registerWidth: 2 }, [0xaa, 0xbb, 0, 7], 7],
    ['registers of unknown width', {}, [0xaa, 7], 7],
    ['byte addressing', { addressing: 'byte' }, [0xaa, 7], 7],
  ])('with %s', (_, options, data, expected) => {
    const driver = define({ gain: Bits(cached(1), 0, 7) }, options);

    test.each(['the same', 'another'])(
      'a raw write from an undeclared address by %s instance leaves no stale cache',
      async (who) => {
        const { device, bus, chip } = rig(driver);
        await write(device, { gain: 1 });
        await writeRaw(who === 'another' ? new driver(bus, 0x40) : device, 0, data);
        chip.fields.gain = expected;
        expect(await read(device, 'gain')).toBe(expected);
      },
    );
  });

  test('a raw read from an undeclared address remembers the flag that it clears', async () => {
    const { device, chip } = rig(
      define({ flag: [ClearOnRead, Bit(1, 0)] }, { registerWidth: 1 }),
      { 1: '01' },
      { flat: true },
    );
    await readRaw(device, 0, 2);
    chip.set(1, [0]);
    expect(await read(device, 'flag')).toBe(true);
  });

  test('a raw write from an undeclared address moves the shadow and the page', async () => {
    const fields = {
      low: [WriteOnly, Bits(1, 0, 3)],
      high: [WriteOnly, Bits(1, 4, 7)],
      paged: Bits(register(9, { page: 1 }), 0, 7),
    };
    const driver = define(fields, { registerWidth: 1, pageSelect: { register: 2, lsb: 0, msb: 7 } });
    const { device, wire } = rig(driver, {}, { flat: true });
    await write(device, { paged: 1 });
    await writeRaw(device, 0, [0xaa, 0x70, 0]);
    wire();
    await write(device, { low: 1, paged: 2 });
    expect(wire()).toEqual(['W 01: 71', 'W 02: 01', 'W 09: 02']);
  });

  test.each<[string, object, object]>([
    ['the same class', { gain: Bits(cached(1), 0, 7) }, { gain: 7 }],
    ['another class', { both: Bits(0, 0, 15) }, { both: 7 }],
  ])("a write through %s drops another instance's copy of those addresses alone", async (_, fields, values) => {
    const driver = define({ gain: Bits(cached(1), 0, 7), rate: Bits(cached(5), 0, 7) }, { addressing: 'byte' });
    const { device, bus, wire } = rig(driver, {}, { flat: true });
    await write(device, { gain: 1, rate: 2 });
    await write(new (define(fields, { addressing: 'byte' }))(bus, 0x40), values);
    wire();
    expect([await read(device, 'gain'), await read(device, 'rate'), wire()]).toEqual([7, 2, ['R 01: 07']]);
  });
});

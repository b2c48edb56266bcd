import { Bit, Bits, Chip, Command, Device, ReadOnly, register, ResetsChip, WritableWhen } from 'chipreg';
import { decoded } from './decoded';

/** What the last of some transactions means. `01 < 08` is a read. */
const after = (driver, ...all: string[]) =>
  decoded(
    driver,
    all.map((one) => `S 40 W ${one.replace('<', 'Sr 40 R')} P`),
  ).at(-1)!;
const BY_RANGE = { scale: { by: 'range', table: { 2: 0.5, 4: 2 } } };

describe('a scale is unknown once the chip may hold another', () => {
  @Chip({ address: 0x40, registerWidth: 2 })
  class Meter extends Device {
    @Bit(0, 0) sleep!: boolean;
    @WritableWhen('sleep', true) @Bits(1, 9, 9, { values: [2, 4] }) range!: 2 | 4;
    @ReadOnly @Bits(2, 0, 15, BY_RANGE) readonly level!: number;
    @ResetsChip @Command(0x7e) readonly reset!: () => Promise<void>;
  }
  const levelAfter = (...all: string[]) => after(Meter, '01 00 00', ...all, '02 < 00 08').level;

  test('but is known after a write that the chip took', () => {
    expect([levelAfter(), levelAfter('00 00 01', '01 02 00')]).toEqual([8 * 0.5, 8 * 2]);
  });

  test.each([
    ['a write against its guard', ['00 00 00', '01 02 00']],
    ['a write of half its register', ['01 02']],
    ['a write that runs on from the register before', ['00 00 01 02 00']],
    ['a reset that is not acknowledged', ['7e NACK']],
    ["a general call's reset", ['00 Sr 00 W 06']],
  ])('%s', (_, all) => expect(levelAfter(...all)).toBe('?unknown-scale'));

  test('a write of half a word', () => {
    @Chip({ address: 0x40, registerWidth: 2, addressing: 'word' })
    class Words extends Device {
      @Bits(1, 9, 9, { values: [2, 4] }) range!: 2 | 4;
      @ReadOnly @Bits(2, 0, 15, BY_RANGE) readonly level!: number;
    }
    expect(after(Words, '01 02 00', '02 < 00 08').level).toBe(8 * 2);
    expect(after(Words, '01 02', '02 < 00 08').level).toBe('?unknown-scale');
  });
});

describe('pages', () => {
  @Chip({ address: 0x40, addressing: 'byte', burstWrites: true, pageSelect: { register: 0, lsb: 4, msb: 5 } })
  class Codec extends Device {
    @Bits(register(1, { page: 0 }), 0, 7) volume!: number;
    @Bits(register(1, { page: 1 }), 0, 0, { values: [2, 4] }) range!: 2 | 4;
    @ReadOnly @Bits(2, 0, 7, BY_RANGE) readonly level!: number;
  }

  test('a burst that changes the page is not decoded on the one before', () => {
    expect(after(Codec, '00 00', '00 10 01')).toEqual({ page: 1, '!unknown-page': true });
    expect(after(Codec, '00 10', '00 11 01')).toEqual({ page: 1, range: 4 });
  });

  test('a write to an unknown page may have changed any', () => {
    const start = ['00 10', '01 01', '00 xx'];
    expect(after(Codec, ...start, '02 < 08').level).toBe(8 * 2);
    expect(after(Codec, ...start, '01 00', '02 < 08').level).toBe('?unknown-scale');
  });
});

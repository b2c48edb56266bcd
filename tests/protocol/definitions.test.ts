import { Bits, Block, Command, counted, crc8, DefinitionError, describeDevice, evenParity, Fifo } from 'chipreg';
import { overI2c, overSpi, register, smbusPec, struct, withRetry, withTrace, wrapBus, WriteOnly } from 'chipreg';
import type { ChipOptions } from 'chipreg';
import { Tca9548a } from 'chipreg/drivers';
import { MockBus, RecordingBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { define, thrownBy } from '../support/rig';

const byte = (address: number, options = {}) => ({ value: Bits(register(address, options), 0, 7) });
const spi = () => overSpi({ exchange: (out) => new Uint8Array(out.length) });

test.each<[string, () => object, ChipOptions, RegExp]>([
  ['an unknown letter', () => byte(0), { i2c: { header: '101a xaaa' } }, /'x' at position 6/],
  ['one in a direction', () => byte(0), { spi: { header: { write: 'Aaaaaaaa' } } }, /'A' at position 1/],
  ["one in a register's header", () => byte(0, { i2c: { header: '1?' } }), {}, /'\?' at position 2/],
  ['two parity bits', () => byte(0), { spi: { header: 'eaaaaaae' } }, /position 8/],
  ['a header of no known kind', () => byte(0), { i2c: { header: 0xa0 as any } }, /header/],
  ['a header byte over 255', () => byte(0), { i2c: { header: [256] } }, /header/],
  ['too few address bits', () => byte(0x20), { i2c: { header: '101aaaaa' } }, /0x20/],
  ['too few for writeAddress', () => byte(0, { writeAddress: 0x20 }), { i2c: { header: '101aaaaa' } }, /0x20/],
  ['too few for a command', () => ({ go: Command(0x20) }), { i2c: { header: '101aaaaa' } }, /0x20/],
  ['too few page bits', () => byte(0, { page: 4 }), { spi: { header: 'ppaaaaaa' } }, /page/i],
  [
    "a field under the header's bits",
    () => ({ volume: [WriteOnly, Bits(0, 0, 9)] }),
    { registerWidth: 2, i2c: { header: 'aaaaaaa' } },
    /volume.*header/s,
  ],
  ['a field on the parity bit', () => ({ angle: Bits(0, 0, 15) }), { checksum: evenParity }, /angle.*parity/is],
  [
    'a register that ends inside a group',
    () => byte(0),
    { checksum: crc8({ polynomial: 7, every: 2 }) },
    /every|multiple/,
  ],
  ['a checksum of no known kind', () => byte(0), { checksum: 'crc' as any }, /checksum/],
  ['a negative delay', () => byte(0, { delayMs: -1 }), {}, /delayMs/],
  ['a misspelt direction', () => byte(0), { delayMs: { reed: 1 } as any }, /delayMs|reed/],
  ['an empty write page', () => byte(0), { addressing: 'byte', writePage: 0 }, /writePage/],
  ['words of no width', () => byte(0), { addressing: 'word' }, /registerWidth/],
  ['a command of no bytes', () => ({ go: Command([]) }), {}, /byte/],
  ['a counted block among bytes', () => ({ name: Block(0, counted(8)) }), { addressing: 'byte' }, /addressing/],
  [
    'a trailing checksum that maxTransfer would cut',
    () => ({ name: Block(0, 4) }),
    { addressing: 'byte', checksum: smbusPec, maxTransfer: 2 },
    /maxTransfer/,
  ],
  ['a count over one byte', () => ({ name: Block(0, counted(256)) }), {}, /255/],
  ['a range outside its member', () => ({ s: Block(0, struct({ x: { type: 'u8', lsb: 0, msb: 8 } })) }), {}, /x/],
  [
    'a record over maxTransfer',
    () => ({ f: Fifo(0, { record: struct({ x: 'u32' }) }) }),
    { maxTransfer: 3 },
    /maxTransfer/,
  ],
])('%s is a DefinitionError', (_, fields, options, message) => {
  const error = thrownBy(() => describeDevice(define(fields(), options)));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toMatch(message);
});

test('a header with d needs an address on SPI, and 0 is one', () => {
  const driver = define(byte(0), { spi: { header: '0100ddd0 aaaaaaaa' } });
  expect(() => new driver(spi())).toThrow(DefinitionError);
  expect(new driver(spi(), 0).value).toBe(0);
});

describe('a bus without `protocol`', () => {
  function plainBus(addressless = false) {
    const writes: string[] = [];
    const bus = {
      addressless,
      forChip: () => bus,
      read: (_address, _register, length) => new Uint8Array(length),
      write: (_address, register, data) => void writes.push(hexOf([register, ...data])),
    };
    return { bus, writes };
  }

  test.each<[ChipOptions, boolean]>([
    [{ i2c: { header: '101aaaaa' } }, false],
    [{ checksum: smbusPec }, false],
    [{ delayMs: { read: 1 } }, false],
    [{ spi: { header: '101aaaaa' } }, true],
    [{ spi: { pipelined: true } }, true],
    [{ spi: { readDelayUs: 5 } }, true],
    [{ spi: { replyAt: 0 } }, true],
  ])('refuses %j, on the chip or a register, bare or wrapped', (options, addressless) => {
    const { bus } = plainBus(addressless);
    for (const driver of [define(byte(0), options), define(byte(0, options))]) {
      for (const each of [bus, withRetry(bus), ...(addressless ? [] : [new Tca9548a(bus).channel(0)])]) {
        const error = thrownBy(() => new driver(each, 0x40));
        expect(error).toBeInstanceOf(DefinitionError);
        expect(error.message).toMatch(/overI2c.*overSpi/s);
      }
    }
  });

  test.each<[ChipOptions, boolean]>([
    [{ spi: { header: '101aaaaa', pipelined: true } }, false],
    [{ i2c: { header: '101aaaaa' } }, true],
    [{ delayMs: { write: 1 }, addressing: 'byte', writePage: 8, busyMs: 1 }, false],
  ])('takes %j, with write addresses and commands', async (options, addressless) => {
    const { bus, writes } = plainBus(addressless);
    const chip = new (define({ ...byte(1, { writeAddress: 2 }), go: Command([3, 4]) }, options))(bus, 0x40);
    chip.value = 9;
    await chip.go();
    expect(writes).toEqual(['02 09', '03 04']);
  });
});

test('every shipped bus, wrapper and switch offers the protocol', () => {
  const wire = overI2c({ transfer: () => new Uint8Array() });
  const passing = { sync: (_, send) => send(), async: (_, send) => send() };
  const wrapped = [withRetry(wire), withTrace(wire, () => {}), wrapBus(wire, passing), new RecordingBus(wire)];
  const buses: any[] = [wire, spi(), new MockBus(), new Tca9548a(wire).channel(0), ...wrapped];
  expect(buses.map((bus) => bus.protocol)).toEqual(buses.map(() => true));
});

test('the framing of a class that sets none of these options has none', () => {
  const bus = new MockBus();
  const forChip = jest.fn().mockReturnValue(bus);
  new (define(byte(0)))({ read: () => new Uint8Array(1), write() {}, forChip }, 0x40);
  expect(forChip.mock.calls[0][0]).toStrictEqual({
    addressWidth: 1,
    i2c: { repeatedStart: true, burstFlag: 0 },
    spi: { readFlag: 0x80, writeFlag: 0, burstFlag: 0, dummyBytes: 0 },
  });
});

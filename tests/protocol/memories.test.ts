import fc from 'fast-check';
import {
  Bit,
  Bits,
  Block,
  Command,
  crc8,
  describeDevice,
  dumpDevice,
  Fifo,
  Memory,
  overBridge,
  overI2c,
} from 'chipreg';
import { ReadOnly, register, TimeoutError, ValueError, withRetry } from 'chipreg';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { define, rig } from '../support/rig';
import { wired } from './wired';

// A 25-series flash: READ 03, PAGE PROGRAM 02, WRITE ENABLE 06, and READ STATUS 05, whose bit 0 is BUSY.
const A24 = 'aaaaaaaa aaaaaaaa aaaaaaaa';
const flash = (options = {}) => ({
  data: Memory(1 << 23, {
    spi: { header: { read: `00000011 ${A24}`, write: `00000010 ${A24}` } },
    ...{ writePage: 256, beforeWrite: 'writeEnable', busy: 'busy', ...options },
  }),
  writeEnable: Command([0x06]),
  busy: [ReadOnly, Bit(register(5, { spi: { header: [0x05] } }), 0)],
});
const EEPROM = { data: Memory(2048, { chipAddress: 'ddddaaa', writePage: 16, busyMs: 5 }) };

describe.each(['', 'Async'])('read%s and its write', (suffix) => {
  const [read, write] = [`read${suffix}`, `write${suffix}`];

  test('enable, program and poll each page of a flash', async () => {
    const { bus, chip } = wired(flash(), {}, [
      ...['SPI 06', 'SPI 02 12 34 ff 01', 'SPI 05 00 < 00 03', 'SPI 05 00 < 00 00'],
      ...['SPI 06', 'SPI 02 12 35 00 02', 'SPI 05 00 < 00 00', 'SPI 03 12 34 ff 00 00 < 00 00 00 00 01 02'],
    ]);
    await chip.data[write](0x1234ff, [1, 2]);
    expect(hexOf(await chip.data[read](0x1234ff, 2))).toBe('01 02');
    bus.done();
  });

  test('put high bits in the address, cross no block, and wait out a write cycle', async () => {
    const bus = ScriptedBus.fromWire(`
      S 53 W ff 01 P
      S 54 W NACK P
      S 54 W 00 02 P
      S 53 W ff Sr 53 R aa P
      S 54 W 00 Sr 54 R bb P`);
    const { data } = new (define(EEPROM))(withRetry(bus), 0x50);
    await data[write](0x3ff, [1, 2]);
    expect(hexOf(await data[read](0x3ff, 2))).toBe('aa bb');
    bus.done();
  });

  test('give up on a chip that stays busy, and do not use it before it is ready', async () => {
    const bus = new MockBus({ wire: 'spi' });
    const driver = define(flash({ busyMs: 2 }));
    const chip = bus.attach<any>(0, driver);
    const { data } = new driver(bus);
    chip.onWrite('data', () => (chip.fields.busy = true));
    await expect((async () => data[write](0, [7]))()).rejects.toThrow(TimeoutError);
    bus.clearTransactions();
    chip.queue('busy', [true, false]);
    expect(hexOf(await data[read](0, 1))).toBe('07');
    expect(bus.frames.map((frame) => frame.slice(4, 6))).toEqual(['05', '05', '03']);
  });

  test.each([
    [-1, 1],
    [2047, 2],
    [0.5, 1],
    [0, NaN],
    [2049, 0],
  ])('refuse offset %d with length %d', async (offset, length) => {
    const { device, wire } = rig(define(EEPROM));
    await expect((async () => device.data[read](offset, length))()).rejects.toThrow(ValueError);
    expect([(await device.data[read](2048, 0)).length, wire()]).toEqual([0, []]);
  });
});

test("a 24LC1025 has its block's bit above its pins", () => {
  const bus = ScriptedBus.fromWire('S 55 W 00 02 Sr 55 R 07 P');
  const driver = define({ data: Memory(1 << 17, { chipAddress: 'ddddadd' }) }, { addressWidth: 2 });
  expect(new driver(bus, 0x51).data.read(0x10002, 1)[0]).toBe(7);
});

test('any writes and reads agree with an EEPROM that wraps at its pages and blocks, and with the mock', () => {
  const call = fc.record({ offset: fc.nat(2047), bytes: fc.uint8Array({ maxLength: 300, size: 'max' }) });
  const property = fc.property(
    fc.array(call, { maxLength: 4 }),
    fc.integer({ min: 2, max: 70 }),
    (calls, maxTransfer) => {
      const [stored, expected] = [new Uint8Array(2048).fill(0xff), new Uint8Array(2048).fill(0xff)];
      const wire = overI2c({
        transfer(address, [low, ...bytes], length) {
          if (Math.max(bytes.length + 1, length) > maxTransfer) throw new Error('Too long.');
          const block = (address & 7) << 8;
          bytes.forEach((byte, i) => (stored[block | (low & 0xf0) | ((low + i) & 15)] = byte));
          return Uint8Array.from({ length }, (_, i) => stored[block | ((low + i) & 0xff)]);
        },
      });
      const { device: mocked, chip } = rig(define(EEPROM), {}, { address: 0x50 });
      const device = new mocked.constructor({ ...wire, maxTransfer }, 0x50);
      for (const { offset, bytes } of calls) {
        const fitting = bytes.subarray(0, 2048 - offset);
        expected.set(fitting, offset);
        for (const { data } of [device, mocked]) data.write(offset, fitting);
      }
      const all = [stored, device.data.read(0, 2048), mocked.data.read(0, 2048), chip.fields.data.get(0, 2048)];
      expect(all.map((bytes) => Buffer.compare(bytes, expected))).toEqual([0, 0, 0, 0]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('a memory shares nothing with the registers, and is in no dump', () => {
  const { device, chip, wire } = rig(
    define({ data: Memory(256, { i2c: { header: '00001110 aaaaaaaa' } }), id: Bits(0, 0, 7) }),
    { 0: '55' },
  );
  device.data.write(0, [1]);
  chip.reset();
  expect([device.data.read(0, 1)[0], device.id, device.data.size]).toEqual([1, 0, 256]);
  wire();
  dumpDevice(device);
  expect(wire()).toEqual(['R 00: 00']);
  expect(() => device.readFields('data')).toThrow(/data\.read\(offset, length\)/);
});

test('4 GiB take no room, and a call has at most 16 MiB', () => {
  const bus = new MockBus({ wire: 'spi' });
  const driver = define({
    data: Memory(2 ** 32, { spi: { header: { read: `00010011 ${A24} aaaaaaaa`, write: `00010010 ${A24} aaaaaaaa` } } }),
  });
  bus.attach(0, driver);
  const recorder = new RecordingBus(bus);
  const use = ({ data }) => (data.write(2 ** 32 - 1, [9]), data.read(2 ** 32 - 2, 2).join());
  expect([use(new driver(recorder)), bus.frames[0]]).toEqual(['255,9', 'SPI 12 ff ff ff ff 09']);
  expect(recorder.toJSON().features).toEqual(['memory', 'wideRegister']);
  expect(use(new driver(new ScriptedBus(JSON.stringify(recorder))))).toBe('255,9');
  expect(() => new driver(bus).data.read(0, 2 ** 24 + 1)).toThrow(/at most 16 MiB/);
});

test('a replay tells a memory from a register', () => {
  const bus = new ScriptedBus([{ op: 'read', address: 0x50, register: 0, data: '01' }]);
  expect(() => new (define(EEPROM))(bus, 0x50).data.read(0, 1)).toThrow(/register 0x00.*data at offset 0x00/);
});

describe("a bus's own maxTransfer", () => {
  const lengthsOf = async (fields, options, use: (device) => unknown) => {
    const lengths: number[] = [];
    const note = async (...args) => (lengths.push(args.at(-2)), { bytesRead: args.at(-2), buffer: args.at(-1) });
    await use(
      new (define(fields, options))(
        overBridge({ i2cWrite: note, i2cRead: note, readI2cBlock: note }, { maxTransfer: 60 }),
        0x50,
      ),
    );
    return lengths;
  };
  const [BLOCK, BYTES] = [{ block: Block(0, 64) }, { addressing: 'byte' }];
  const SUMMED = { data: Memory(256, { checksum: crc8({ polynomial: 0x31, every: 2 }) }) };

  test.each<[string, object, object, (device) => unknown, number[]]>([
    [
      'a page, with its pointer',
      BLOCK,
      { ...BYTES, addressWidth: 2, writePage: 64 },
      (chip) => chip.writeRegisterAsync(0, new Uint8Array(64)),
      [60, 8],
    ],
    ['a read', BLOCK, BYTES, (chip) => chip.readFieldsAsync('block'), [60, 4]],
    [
      'a FIFO, between records',
      { queue: Fifo(1, { record: { length: 14, decode: () => 0 } }) },
      {},
      (chip) => chip.queue.readRecordsAsync(5),
      [56, 14],
    ],
    ['a memory, with its checksums', SUMMED, {}, (chip) => chip.data.writeAsync(0, new Uint8Array(40)), [58, 4]],
    ['no register that has one address', BLOCK, {}, (chip) => chip.readFieldsAsync('block'), [64]],
  ])('cuts %s', async (_, fields, options, use, lengths) => {
    expect(await lengthsOf(fields, options, use)).toEqual(lengths);
  });

  test('is noted in a recording, whose replay is cut alike', () => {
    const { bus, device } = rig(define(BLOCK, BYTES as any));
    bus.maxTransfer = 60;
    const recorder = new RecordingBus(bus);
    const { block } = new device.constructor(recorder, 0x40);
    expect(new device.constructor(new ScriptedBus(JSON.stringify(recorder)), 0x40).block).toEqual(block);
    expect(recorder.transactions).toHaveLength(2);
  });
});

test.each<[object, RegExp]>([
  [{ data: Memory(2048) }, /need 11 bits.*has 8.*chipAddress/],
  [{ data: Memory(2 ** 32 + 1) }, /size must be an integer from 1 to 4294967296/],
  [{ data: Memory(256, { chipAddress: 'aaa' }) }, /seven letters/],
  [flash({ beforeWrite: 'enable' }), /beforeWrite names 'enable'.*writeEnable/],
  [flash({ busy: 'writeEnable' }), /Name a @Bit/],
  [{ data: [ReadOnly, Memory(256)] }, /no other decorator/],
])('a memory that cannot work is refused: %#', (fields, message) => {
  expect(() => describeDevice(define(fields))).toThrow(message);
});

test('describeDevice lists it', () => {
  expect(describeDevice(define(flash())).memories).toMatchObject([
    { name: 'data', size: 1 << 23, writePage: 256, beforeWrite: 'writeEnable', busy: 'busy', busyMs: 1000 },
  ]);
});

test('a mock has the address of each block, and fails at any offset', () => {
  const { bus } = rig(define(EEPROM), {}, { address: 0x50 });
  expect(bus.scan()).toEqual([0x50, 0x51, 0x52, 0x53, 0x54, 0x55, 0x56, 0x57]);
  expect(() => bus.attach(0x51)).toThrow(/already there/);

  const [spi, driver] = [new MockBus({ wire: 'spi' }), define(flash())];
  spi.attach(0, driver);
  spi.failNext('io', { register: 0x10000 });
  expect(new driver(spi).data.read(0, 1)[0]).toBe(0xff);
  expect(() => new driver(spi).data.read(0x10000, 1)).toThrow(/injected/);
});

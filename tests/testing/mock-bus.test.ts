import { Bit, Bits, ClearOnRead, Fifo, Overlay, ReadOnly, register, Repeat, SelfClearing } from 'chipreg';
import { WriteOneToClear, WriteOnly, WriteZeroToClear } from 'chipreg';
import { MockBus } from 'chipreg/testing';
import { bytes, hexOf } from '../support/bytes';
import { define, rig, thrownBy } from '../support/rig';

const driver = define({
  fixed: [ReadOnly, Bit(register(0, { reset: 0x17 }), 0)],
  one: [WriteOneToClear, Bit(0, 1)],
  zero: [WriteZeroToClear, Bit(0, 2)],
  go: [SelfClearing, Bit(0, 3)],
  event: [ClearOnRead, Bit(0, 4)],
  wide: Bits(register(1, { reset: 0x1234 }), 0, 15),
  next: Bits(2, 0, 15),
  command: [WriteOnly, Bits(3, 0, 7)],
  status: [Overlay, ReadOnly, Bits(3, 0, 7)],
  levels: [Repeat(2, 1), Bits(4, 0, 7)],
  fifo: Fifo(6),
});

test('without a class a chip is a flat memory, and chips are apart', () => {
  const bus = new MockBus();
  const [a, b] = [bus.attach(0x21), bus.attach(0x20)];
  bus.write(0x21, 0x2400, bytes('01 02'));
  expect([bus.read(0x21, 0x2401, 2), b.get(0x2400), bus.scan()]).toEqual([bytes('02 00'), bytes('00'), [0x20, 0x21]]);
  expect(a.transactions).toEqual([
    { op: 'write', address: 0x21, register: 0x2400, data: bytes('01 02') },
    { op: 'read', address: 0x21, register: 0x2401, data: bytes('02 00') },
  ]);
  expect(b.transactions).toEqual([]);
  expect(() => a.fields).toThrow(/with a class/);
  expect(() => a.set(0, [256])).toThrow(/not bytes/);
  expect(() => bus.attach(0x20)).toThrow(/already there/);
  bus.detach(0x20);
  expect(thrownBy(() => bus.read(0x20, 0, 1))).toMatchObject({
    kind: 'no-ack',
    message: expect.stringContaining('attached: 0x21'),
  });
});

test.each([
  ['00', '13'],
  ['ff', 'f5'],
  ['04', '17'],
])('writing %s to the reset value 17 leaves %s', (written, left) => {
  const { bus, chip } = rig(driver);
  bus.write(0x40, 0, bytes(written));
  expect(hexOf(chip.get(0))).toBe(left);
});

test('a chip follows its map', () => {
  const { bus, chip, device } = rig<any>(driver);
  expect([bus.read(0x40, 0, 1), bus.read(0x40, 0, 1)]).toEqual([bytes('17'), bytes('07')]);
  chip.fields.next = 0xabcd;
  chip.fields.status = 9;
  chip.fields.levels = [1, 2];
  chip.fields.levels[1] = 3;
  device.command = 4;
  expect([device.wide, device.next, device.status, chip.fields.command, [...device.levels]]).toEqual([
    0x1234,
    0xabcd,
    9,
    4,
    [1, 3],
  ]);
  expect(() => (chip.fields.next = -1)).toThrow(/from 0 to 65535/);
  expect(() => (chip.fields.nope = 1)).toThrow(TypeError);
  chip.fields.fifo.push([1, 2]);
  expect(thrownBy(() => device.fifo.read(3)).kind).toBe('short-transfer');
  chip.reset();
  expect([chip.get('next'), chip.get(0), chip.fields.fifo.length]).toEqual([bytes('00 00'), bytes('17'), 0]);
});

test('hooks run around transfers that cover their register, until removed', () => {
  const { bus, chip, device } = rig<any>(driver);
  const seen: unknown[] = [];
  const remove = chip.onWrite('go', (data) => seen.push(hexOf(data), chip.fields.go));
  chip.onRead(1, () => chip.fields.wide++);
  device.go = true;
  remove();
  device.go = true;
  expect([seen, chip.fields.go, device.wide]).toEqual([['0d', true], false, 0x1235]);
  const flat = bus.attach(0x41);
  flat.onWrite(0x11, (data) => seen.push(hexOf(data)));
  bus.write(0x41, 0x10, bytes('01 02 03'));
  bus.write(0x41, 0x12, bytes('04'));
  expect(seen.slice(2)).toEqual(['02 03']);
});

test('queued values come one a read, and the last stays', () => {
  const { chip, device } = rig<any>(driver);
  chip.queue('fixed', [true, true]);
  chip.queue('fixed', [false]);
  chip.queue(2, [
    [0, 1],
    [0, 2],
  ]);
  expect([1, 2, 3, 4].map(() => [device.fixed, device.next])).toEqual([
    [true, 1],
    [true, 2],
    [false, 2],
    [false, 2],
  ]);
  expect(() => chip.queue('fixed', [1])).toThrow(/true or false/);
  expect(() => chip.queue('nope', [1])).toThrow(/no field 'nope'/);
});

test.each([
  'no-bus',
  'permission',
  'no-ack',
  'busy',
  'timeout',
  'short-transfer',
  'unsupported',
  'closed',
  'io',
] as const)('a fault of kind %s hits the chosen transaction, and never reaches the chip', (kind) => {
  const { bus, device, wire } = rig(driver);
  bus.failNext(kind, { op: 'write', after: 1 });
  device.next = 1;
  expect([device.next, thrownBy(() => (device.next = 2)).kind, device.next]).toEqual([1, kind, 1]);
  expect(wire()[2]).toBe(`W 02: ${kind}`);
});

test('the log can be cleared and switched off', () => {
  const { bus, device } = rig(driver);
  device.next = 1;
  bus.clearTransactions();
  bus.logging = false;
  expect([device.next, bus.transactions]).toEqual([1, []]);
  expect(() => bus.failNext('nack' as any)).toThrow(/'no-ack'/);
});

// Kinds of fault from public bug reports against register drivers. Those that need a real bus are in tests/kernel.
import { bcdAlarm, bcdDateTime, Bit, Bits, Block, BusError, ClearOnRead, Fifo, register, Split } from 'chipreg';
import { ValueError, WriteOneToClear, WriteOnly } from 'chipreg';
import { define, rig, thrownBy } from './support/rig';

const signed = { signed: true };
const flat = { flat: true };

test('a narrow signed read extends its sign', () => {
  expect(rig(define({ x: Bits(0, 0, 6, signed) }), { 0: '7e' }).device.x).toBe(-2);
});

test('a negative write stays inside its field', () => {
  const { device, wire } = rig(define({ x: Bits(0, 0, 6, signed) }));
  device.x = -2;
  expect(wire()).toEqual(['R 00: 00', 'W 00: 7e']);
});

test.each([4, -1, 1.5, NaN, Infinity, '1', undefined, null, true, 1n, [1]])('%p does not go into two bits', (value) => {
  const { device, wire } = rig(define({ x: Bits(0x10, 0, 1) }));
  const error = thrownBy(() => (device.x = value));
  expect(error).toBeInstanceOf(ValueError);
  expect(error).toMatchObject({ device: 'Sensor', field: 'x', register: 0x10, address: 0x40, value });
  expect(error.message).toMatch(/^Sensor\.x \(register 0x10, address 0x40\): .* an integer from 0 to 3/);
  expect(wire()).toEqual([]);
});

test('32 unsigned bits do not turn negative', () => {
  expect(rig(define({ x: Bits(0, 0, 31) }), { 0: 'f0 00 00 00' }).device.x).toBe(4026531840);
});

test('the default byte order is big-endian', () => {
  expect(rig(define({ x: Bits(0, 0, 15, signed) }), { 0: 'ff f6' }).device.x).toBe(-10);
});

test('the order of declaration does not place bits', () => {
  const { device, wire } = rig(define({ high: Bits(0, 4, 7), low: Bits(0, 0, 3) }));
  device.high = 0xa;
  expect(wire().at(-1)).toBe('W 00: a0');
});

test('a sparse register is read whole', () => {
  const { device, wire } = rig(define({ x: Bits(0, 12, 15) }), { 0: '5a bc' });
  expect(device.x).toBe(5);
  expect(wire()).toEqual(['R 00: 5a bc']);
});

test('a scattered value is assembled', () => {
  const h4 = Split(
    [
      [0xe4, 0, 7],
      [0xe5, 0, 3],
    ],
    signed,
  );
  expect(rig(define({ h4 }), { 0xe4: '14 29' }, flat).device.h4).toBe(329);
});

test.each([
  ['a flag among BCD digits', '00 00 00 01 05 91 24', '2024-11-05T00:00:00Z'],
  ['12 pm', '00 00 72 01 05 11 24', '2024-11-05T12:00:00Z'],
  ['12 am', '00 00 52 01 05 11 24', '2024-11-05T00:00:00Z'],
])('a clock reads %s', (_, stored, time) => {
  expect(rig(define({ time: Block(0, bcdDateTime()) }), { 0: stored }).device.time).toEqual(new Date(time));
});

test('a weekly alarm with its own weekday byte reads back weekly', () => {
  const codec = bcdAlarm({ hasSeconds: false, weekdayShared: false, weekdayStart: 0 });
  const { device, wire } = rig(define({ alarm: Block(0x0a, codec) }));
  device.alarm = { every: 'week', weekday: 3, hour: 7, minute: 30 };
  expect(wire()).toEqual(['W 0a: 30 07 80 03']);
  expect(device.alarm).toEqual({ every: 'week', weekday: 3, hour: 7, minute: 30 });
});

test('a sample is not torn', () => {
  const driver = define({ p: Bits(0xf7, 4, 23), t: Bits(0xfa, 4, 23) }, { addressing: 'byte' });
  const { device, wire } = rig(driver, { 0xf7: '65 5a c0 7e ed 00' }, flat);
  expect(device.readFields('p', 't')).toEqual({ p: 415148, t: 519888 });
  expect(wire()).toHaveLength(1);
});

test('acknowledging one flag leaves the other', () => {
  const { device, wire } = rig(define({ a: [WriteOneToClear, Bit(0, 0)], b: [WriteOneToClear, Bit(0, 2)] }), {
    0: '05',
  });
  device.a = false;
  expect(wire().at(-1)).toBe('W 00: 01');
  expect(device.readFields('a', 'b')).toEqual({ a: false, b: true });
});

test('reading one clear-on-read flag does not lose the other', () => {
  const { device } = rig(define({ a: [ClearOnRead, Bit(0, 0)], b: [ClearOnRead, Bit(0, 1)] }), { 0: '03' });
  expect([device.a, device.b, device.a, device.b]).toEqual([true, true, false, false]);
});

test('a write-only register is shadowed and never read', () => {
  const { device, wire } = rig(define({ a: [WriteOnly, Bit(0, 0)], b: [WriteOnly, Bit(0, 1)] }));
  device.a = true;
  device.b = true;
  expect(wire()).toEqual(['W 00: 01', 'W 00: 03']);
});

test.each([
  [undefined, 1],
  [32, 6],
  [50, 4],
])('a long FIFO read with maxTransfer %p stays put', (maxTransfer, reads) => {
  const { device, chip, bus } = rig(define({ fifo: Fifo(0x74) }, { addressing: 'byte', maxTransfer }));
  const data = Uint8Array.from({ length: 192 }, (_, i) => i);
  chip.fifo(0x74).push(data);
  expect(device.fifo.read(192)).toEqual(data);
  expect(bus.transactions.map((entry) => entry.register)).toEqual(Array(reads).fill(0x74));
});

test('a new driver does not trust the page that the chip was left on', () => {
  const driver = define(
    { x: Bits(register(0x10, { page: 0 }), 0, 7) },
    { pageSelect: { register: 0x7f, lsb: 0, msb: 7 } },
  );
  const { device, chip, wire } = rig(driver, { 0x10: '2a', 0x7f: '02' });
  chip.set(0x10, [0x99]);
  expect(device.x).toBe(0x2a);
  expect(wire()).toEqual(['W 7f: 00', 'R 10: 2a']);
});

test('concurrent updates are not lost', async () => {
  const { device, chip } = rig(define({ a: Bit(0, 0), b: Bit(0, 1) }));
  await Promise.all([device.writeFieldsAsync({ a: true }), device.writeFieldsAsync({ b: true })]);
  expect([...chip.get(0)]).toEqual([0x03]);
});

test('a failed read means no write', () => {
  const { device, bus, wire } = rig(define({ gain: Bits(0x10, 2, 4) }));
  bus.failNext('timeout');
  const error = thrownBy(() => (device.gain = 1));
  expect(error).toBeInstanceOf(BusError);
  expect(error).toMatchObject({ kind: 'timeout', message: expect.stringMatching(/gain.*0x10/) });
  expect(wire()).toEqual(['R 10: timeout']);
});

import { bcdDateTime, Bit, Bits, Block, Fifo, Overlay, ReadHasEffect, ReadOnly, register, Repeat } from 'chipreg';
import { ResetsChip, SelfClearing, WritableWhen, WriteOneToClear, WriteOnly } from 'chipreg';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';
import { bytes, hexOf } from '../support/bytes';
import { define, rig } from '../support/rig';

/** A mock chip that is driven by raw writes, so that nothing depends on the driver's own planning. */
function raw(fields, options?) {
  const { bus, chip } = rig(define(fields, options));
  const write = (address, text) => bus.write(0x40, address, bytes(text));
  const read = (address, length = 1) => hexOf(bus.read(0x40, address, length));
  return { chip, write, read };
}

describe('a trigger', () => {
  const fields = { go: [SelfClearing, Bit(0, 0)], other: [SelfClearing, Bit(0, 1)], gain: Bits(0, 4, 7) };

  test.each<[string, (chip) => unknown, string]>([
    ['stays if a hook sets its field', (chip) => (chip.fields.go = true), '11'],
    ['stays if a hook sets its byte', (chip) => chip.set(0, [0x21]), '21'],
    ['stays if a hook queues it', (chip) => chip.queue('go', [true]), '11'],
    ['ends if a hook sets only a neighbour', (chip) => (chip.fields.gain = 2), '20'],
  ])('%s', (_, hook, left) => {
    const { chip, write, read } = raw(fields);
    const remove = chip.onWrite(0, () => hook(chip));
    write(0, '13');
    expect([read(0), read(0)]).toEqual([left, left]);
    remove();
    write(0, '13');
    expect(read(0)).toBe('10');
  });

  test('ends although a hook throws', () => {
    const { chip, write, read } = raw(fields);
    chip.onWrite(0, () => {
      throw new Error('boom');
    });
    expect(() => write(0, '11')).toThrow('boom');
    expect(read(0)).toBe('10');
  });
});

describe('@ResetsChip', () => {
  const gain = Bits(register(1, { reset: 0x05 }), 0, 7);
  const neighbour = Bit(0, 0);

  test.each<[string, object, string, string, string]>([
    ['a set bit', { reset: [ResetsChip, Bit(0, 7)], neighbour }, '81', '00', '05'],
    ['a clear bit', { reset: [ResetsChip, Bit(0, 7)], neighbour }, '01', '01', '09'],
    ['a clear bit by itself', { reset: [ResetsChip, Bit(0, 7)] }, '00', '00', '09'],
    ['a low active-low bit', { reset: [ResetsChip, Bit(0, 7, { invert: true })], neighbour }, '01', '80', '05'],
    ['a high active-low bit', { reset: [ResetsChip, Bit(0, 7, { invert: true })], neighbour }, '81', '81', '09'],
    ['0 in a field by itself', { reset: [ResetsChip, WriteOnly, Bits(0, 0, 7)] }, '00', '00', '05'],
    ['0 beside status', { reset: [ResetsChip, Bits(0, 4, 7)], busy: [ReadOnly, neighbour] }, '00', '00', '05'],
    ['0 beside a setting', { reset: [ResetsChip, Bits(0, 4, 7)], neighbour }, '01', '01', '09'],
    ['a key beside a setting', { reset: [ResetsChip, Bits(0, 4, 7)], neighbour }, 'a1', '00', '05'],
    ['a locked bit', { reset: [ResetsChip, WritableWhen('gain', 0), Bit(0, 7)] }, '80', '00', '09'],
  ])('writing %s', (_, fields, written, own, other) => {
    const { write, read } = raw({ ...fields, gain });
    write(1, '09');
    write(0, written);
    expect([read(0), read(1)]).toEqual([own, other]);
  });

  test('comes after the hooks, and spares what they set', () => {
    const { chip, write, read } = raw(
      { reset: [ResetsChip, Bit(0, 7)], gain, done: [WriteOneToClear, Bit(2, 0)], mode: Bit(2, 1), fifo: Fifo(3) },
      { pageSelect: { register: 0x7f, lsb: 0, msb: 7 } },
    );
    const seen: unknown[] = [];
    chip.onWrite('reset', () => {
      seen.push(chip.fields.gain, chip.fields.reset);
      chip.fields.reset = chip.fields.done = true;
      chip.fields.fifo.push([0xbb]);
    });
    chip.fields.fifo.push([0xaa]);
    write(1, '09 02');
    write(0x7f, '01');
    write(0, '80');
    expect(seen).toEqual([9, true]);
    expect([0, 1, 2, 3, 0x7f].map((address) => read(address))).toEqual(['80', '05', '01', 'bb', '00']);
  });
});

describe('@WritableWhen', () => {
  const fields = {
    before: [WritableWhen('sleep', true), Bits(0, 0, 7)],
    sleep: Bit(1, 7),
    beside: [WritableWhen('sleep', true), Bits(1, 0, 3)],
    after: [WritableWhen('sleep', true), Bits(2, 0, 3)],
    flag: [WritableWhen('sleep', true), WriteOneToClear, Bit(2, 4)],
    free: Bit(2, 7),
  };

  test.each([
    ['00 00 10', '11 02 93', '00 00 90'],
    ['00 00 10', '11 82 93', '00 80 83'],
    ['00 80 10', '11 02 93', '11 02 90'],
    ['00 80 10', '11 82 93', '11 82 83'],
  ])('over %s, a burst of %s leaves %s', (held, written, left) => {
    for (const addressing of ['byte', 'register']) {
      const { chip, write, read } = raw(fields, { addressing });
      chip.set(0, bytes(held));
      write(0, written);
      expect(read(0, 3)).toBe(left);
    }
  });

  test('a guard in the first byte of a register does not open its second', () => {
    const { write, read } = raw({ open: Bit(0, 15), trim: [WritableWhen('open', true), Bits(0, 0, 7)] });
    write(0, '80 2a');
    expect(read(0, 2)).toBe('80 00');
    write(0, '00 2a');
    expect(read(0, 2)).toBe('00 2a');
  });

  test('bits with a meaning for each mode are taken in either, and in no other', () => {
    const { write, read } = raw({
      mode: Bits(0, 0, 1, { values: ['a', 'b', 'c'] }),
      inA: [WritableWhen('mode', 'a'), Bits(1, 0, 7)],
      inB: [WritableWhen('mode', 'b'), Overlay, Bits(1, 0, 7)],
    });
    const left = ['00 01', '01 02', '02 03', '03 04'].map((text) => (write(0, text), read(1)));
    expect(left).toEqual(['01', '02', '02', '02']);
  });
});

test('fields and queues follow the scale that the chip has', () => {
  const { chip, read } = raw({
    range: Bits(0, 0, 1, { values: [2, 4] }),
    level: Bits(1, 0, 7, { scale: { by: 'range', table: { 2: 0.5, 4: 2 } }, max: 5 }),
  });
  chip.fields.level = 8;
  expect(read(1)).toBe('10');
  chip.queue('level', [8, 400]);
  chip.fields.range = 4;
  expect([chip.fields.level, read(1), read(1)]).toEqual([32, '04', 'c8']);
  expect(() => chip.queue('level', [600])).toThrow(/does not fit/);
});

test('a list takes one value for each element, or stays as it is', () => {
  const { chip, read } = raw({ pins: [Repeat(2, { bits: 2 }), Bits(0, 1, 2, { values: ['a', 'b', 'c'] })] });
  chip.fields.pins = ['b', 'c'];
  for (const wrong of ['aa', ['a'], ['a', 'a', 'a'], ['a', 'z'], null, 2])
    expect(() => (chip.fields.pins = wrong)).toThrow(/Give/);
  expect(read(0)).toBe('12');
});

test('setting a block leaves the bits that it does not own', () => {
  const { chip, read } = raw(
    { time: Block(0, bcdDateTime({ keepFlags: true })), halted: Bit(0, 7) },
    { addressing: 'byte' },
  );
  chip.fields.halted = true;
  chip.fields.time = new Date('2026-12-20T23:59:58Z');
  expect(read(0, 7)).toBe('d8 59 23 01 20 12 26');
});

test('a read with an effect leaves the value', () => {
  const { chip, read } = raw({ captured: [ReadOnly, ReadHasEffect, Bits(0, 0, 7)] });
  chip.fields.captured = 0x2a;
  expect([read(0), read(0)]).toEqual(['2a', '2a']);
});

test('the kit is concurrent, and a recorder is what it wraps', () => {
  const buses = [new MockBus(), new ScriptedBus([]), new RecordingBus(new MockBus())];
  expect(buses.map((bus) => bus.concurrent)).toEqual([true, true, true]);
  expect(new RecordingBus({ read: jest.fn(), write: jest.fn() }).concurrent).toBeFalsy();
});

test.each([['01'], [[256]], [[1.5]]])('a script refuses %p as bytes', (data: any) => {
  const bus = new ScriptedBus([{ op: 'write', address: 1, register: 0, data: '00 01' }]);
  expect(() => bus.write(1, 0, data)).toThrow(/not bytes/);
});

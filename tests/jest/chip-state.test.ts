import { bcdDateTime, Bit, Bits, Block, register, Repeat, ResetsChip, withRetry } from 'chipreg';
import 'chipreg/jest';
import { MockBus, RecordingBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { define, rig, thrownBy } from '../support/rig';

const [LOW, HIGH] = [register(9, { page: 0 }), register(9, { page: 1 })];
const driver = define(
  {
    reset: [ResetsChip, Bit(0, 7)],
    range: Bits(1, 0, 1, { values: [2, 4] }),
    limit: Bits(2, 0, 7, { scale: { by: 'range', table: { 2: 0.5, 4: 2 } }, unit: 'g' }),
    levels: [Repeat(2, 1), Bits(5, 0, 7)],
    pins: [Repeat(2, { bits: 1 }), Bits(7, 0, 0, { values: ['i', 'o'] })],
    low: Bits(LOW, 0, 7),
    high: Bits(HIGH, 0, 7),
  },
  { addressing: 'byte', pageSelect: { register: 0x7f, lsb: 0, msb: 7 } },
);

/** A recorder on a chip that the kit knows nothing of, as on a board. */
function onBoard() {
  const { bus } = rig(driver, {}, { flat: true });
  const recorder = new RecordingBus({ read: bus.read.bind(bus), write: bus.write.bind(bus) });
  const write = (address, text) => recorder.write(0x40, address, bytes(text));
  return { bus, recorder, write, device: new driver(recorder, 0x40) };
}

const devices: [string, () => any][] = [
  ['a mock', () => rig(driver).device],
  ['a flat mock', () => rig(driver, {}, { flat: true }).device],
  ['a wrapped flat mock', () => new driver(withRetry(rig(driver, {}, { flat: true }).bus), 0x40)],
  ['a recorded mock', () => new driver(new RecordingBus(rig(driver).bus), 0x40)],
  ['a recorded board', () => onBoard().device],
];

describe.each(devices)('on %s', (_, create) => {
  test('a page is told from another', () => {
    const device = create();
    device.low = 7;
    void device.high;
    expect(device).toHaveWrittenFields({ low: 7 });
    expect(device).not.toHaveWrittenFields({ high: 7 });
    expect(device).toHaveWritten(LOW, [7]);
    expect(device).not.toHaveWritten(HIGH);
    expect(device).toHaveRead(HIGH);
    expect(device).not.toHaveRead(LOW);
    expect(() => expect(device).toHaveNoTraffic()).toThrow('register 0x09: 07  { low: 7 }');
  });

  test('a value is judged at the scale in force', () => {
    const device = create();
    device.range = 4;
    device.limit = 8;
    expect(device).toHaveWritten(2, [4]);
    expect(device).toHaveWrittenFields({ limit: 8, range: 4 });
    expect(device).not.toHaveWrittenFields({ limit: 2 });
    expect(() => expect(device).toHaveNoTraffic()).toThrow('register 0x02: 04  { limit: 8 g }');
    expect(() => expect(device).not.toHaveWrittenFields({ limit: 600 })).toThrow(/does not fit/);
  });

  test('a reset parts what was written before it from what came after', () => {
    const device = create();
    device.range = 4;
    device.reset = true;
    device.levels = [1, 2];
    expect(device).toHaveWrittenFields({ range: 4, reset: true });
    expect(device).toHaveWrittenFields({ levels: [1, 2] });
    expect(device).not.toHaveWrittenFields({ range: 4, levels: [1, 2] });
  });
});

test.each<[string, (board: ReturnType<typeof onBoard>) => unknown]>([
  ['it was never selected', () => {}],
  ['the log was cut', ({ write, recorder }) => [write(0x7f, '01'), recorder.transactions.pop()]],
  ['the chip was reset', ({ write }) => [write(0x7f, '01'), write(0, '80')]],
  ['a transfer failed', ({ write, bus }) => [write(0x7f, '01'), bus.failNext(), thrownBy(() => write(5, '00'))]],
])('a page is unknown if %s, and nothing about it passes', (_, prepare) => {
  const board = onBoard();
  prepare(board);
  board.write(9, '07');
  board.recorder.read(0x40, 9, 1);
  for (const expectation of [expect(board.device), expect(board.device).not]) {
    expect(() => expectation.toHaveWrittenFields({ high: 7 })).toThrow(/does not show which page/);
    expect(() => expectation.toHaveWritten(HIGH)).toThrow(/does not show which page/);
    expect(() => expectation.toHaveRead(HIGH)).toThrow(/does not show which page/);
  }
  expect(board.device).toHaveWritten(9, [7]);
  expect(board.device).not.toHaveWritten(HIGH, [8]);
  expect(board.device).not.toHaveWrittenFields({ high: 8 });
});

test('a read of the selector, or a burst through it, shows the page', () => {
  const { write, recorder, device } = onBoard();
  recorder.read(0x40, 0x7f, 1);
  write(9, '07');
  write(0x7e, '00 01');
  write(9, '08');
  expect(device).toHaveWrittenFields({ low: 7, high: 8 });
  expect(() => expect(recorder).toHaveWritten(LOW)).toThrow(/Pass the device/);
});

test('a mock knows the page and scale that its log does not show', () => {
  const { bus, chip } = rig(driver, { 1: '01', 0x7f: '01' });
  const recorder = new RecordingBus(bus);
  recorder.write(0x40, 9, bytes('07'));
  recorder.write(0x40, 2, bytes('04'));
  for (const subject of [bus, chip, recorder, new driver(recorder, 0x40)]) {
    expect(subject).toHaveWrittenFields({ high: 7, limit: 8 });
    expect(subject).not.toHaveWritten(LOW);
  }
});

test('an unknown scale is not guessed', () => {
  const { write, device } = onBoard();
  write(2, '04');
  expect(() => expect(device).not.toHaveWrittenFields({ limit: 8 })).toThrow(/scale[^]*limit: depends on range/);
  expect(device).not.toHaveWrittenFields({ limit: 20 });
});

test.each([
  { levels: [1, 2, 3, 4] },
  { levels: [1] },
  { levels: 1 },
  { levels: { 0: 1, 1: 2 } },
  { levels: expect.anything() },
  { pins: 'io' },
])('%p is a mistake in the test', (values) => {
  const { chip, device } = rig(driver);
  device.writeFields({ levels: [1, 2], pins: ['i', 'o'] });
  expect(chip).toHaveWrittenFields({ levels: Uint8Array.of(1, 2), pins: ['i', expect.any(String)] });
  expect(() => expect(chip).toHaveWrittenFields(values)).toThrow(/Give 2 values/);
  expect(() => expect(chip).not.toHaveWrittenFields(values)).toThrow(/Give 2 values/);
});

test.each(['byte', 'register'] as const)('a long write reaches a neighbour only by byte: %s', (addressing) => {
  const bus = new MockBus();
  bus.attach(0x40, define({ a: Bits(0, 0, 7), b: Bits(1, 0, 7) }, { addressing }));
  bus.write(0x40, 0, bytes('01 02'));
  (addressing === 'byte' ? expect(bus) : expect(bus).not).toHaveWrittenFields({ a: 1, b: 2 });
});

test('a block and the flag among its bits are both decoded', () => {
  const fields = { time: Block(0, bcdDateTime({ keepFlags: true })), halted: Bit(0, 7) };
  const { bus, chip } = rig(define(fields, { addressing: 'byte' }));
  bus.write(0x40, 0, bytes('d8 59 23 01 20 12 26'));
  expect(chip).toHaveWrittenFields({ time: new Date('2026-12-20T23:59:58Z'), halted: true });
});

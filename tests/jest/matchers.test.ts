import { Bit, Bits, ReadOnly, register, Repeat, Split, withRetry, WriteOneToClear } from 'chipreg';
import 'chipreg/jest';
import { RecordingBus } from 'chipreg/testing';
import { define, rig, thrownBy } from '../support/rig';

const driver = define(
  {
    gain: Bits(1, 0, 1, { values: [1, 2, 4] }),
    volts: Bits(1, 2, 7, { scale: 0.1, unit: 'V' }),
    flag: [WriteOneToClear, Bit(2, 0)],
    enable: Bit(2, 1),
    busy: [ReadOnly, Bit(2, 7)],
    joined: Split([
      [3, 0, 7],
      [4, 0, 7],
    ]),
    levels: [Repeat(2, 1), Bits(5, 0, 7)],
    low: Bits(register(9, { page: 0 }), 0, 7),
    high: Bits(register(9, { page: 1 }), 0, 7),
  },
  { addressing: 'byte', pageSelect: { register: 0x7f, lsb: 0, msb: 7 } },
);

test('the matchers take a bus, a chip or a device', () => {
  const { bus, chip, device } = rig(driver);
  expect(bus).toHaveNoTraffic();
  const recorder = new RecordingBus(bus);
  const recorded = new driver(recorder, 0x40);
  recorded.writeFields({ gain: 4, volts: 0.3 });
  for (const subject of [bus, chip, device, recorded, new driver(withRetry(bus), 0x40)]) {
    expect(subject).toHaveWritten(1, [0x0e]);
    expect(subject).not.toHaveWritten(1, [0x0f]);
    expect(subject).not.toHaveWritten(2);
    expect(subject).not.toHaveRead(1);
    expect(subject).toHaveWrittenFields({ gain: 4, volts: 0.3 });
    expect(subject).not.toHaveWrittenFields({ gain: 4, volts: 0.4 });
  }
  expect(recorder).toHaveWritten(1);
  expect(bus.attach(0x41)).toHaveNoTraffic();
});

test('fields count as they were assigned', () => {
  const { chip, device, bus } = rig(driver);
  device.enable = true;
  expect(chip).toHaveRead(2, 1);
  expect(chip).not.toHaveRead(2, 2);
  expect(chip).not.toHaveWrittenFields({ flag: false });
  device.writeFields({ flag: false, joined: 0x1234, levels: [1, 2], high: 7 });
  expect(chip).toHaveWrittenFields({
    flag: false,
    joined: 0x1234,
    levels: [1, 2],
    'levels[1]': expect.any(Number),
    high: 7,
  });
  expect(chip).not.toHaveWrittenFields({ low: 7 });
  expect(chip).not.toHaveWritten(register(9, { page: 0 }));
  bus.failNext('io', { op: 'write' });
  thrownBy(() => (device.gain = 2));
  expect(chip).not.toHaveWrittenFields({ gain: 2 });
  expect(chip).not.toHaveWritten(1);
});

test('a failure shows the traffic in field names', () => {
  const { chip, device, bus } = rig(driver, { 1: '17' });
  device.gain = 2;
  device.flag = false;
  bus.failNext('no-ack');
  thrownBy(() => device.busy);
  expect(thrownBy(() => expect(chip).toHaveWrittenFields({ gain: 4 })).message.split('\n')).toEqual([
    'Expected writes that give { gain: 4 }.',
    '',
    'Traffic:',
    '  1  read  0x40 register 0x01: 17  { gain: invalid, volts: 0.5 V }',
    '  2  write 0x40 register 0x01: 15  { gain: 2, volts: 0.5 V }',
    '  3  read  0x40 register 0x02: 00  { flag: false, enable: false, busy: false }',
    '  4  write 0x40 register 0x02: 01  { flag: false, enable: false }',
    '  5  read  0x40 register 0x02: failed (no-ack)',
  ]);
  expect(() => expect(chip).not.toHaveWritten(1)).toThrow(/Expected not a write to register 0x01/);
  expect(() => expect(chip).toHaveNoTraffic()).toThrow(/Expected no traffic/);
});

test('a mistake in the test fails even under .not', () => {
  const { chip, bus } = rig(driver);
  expect(() => expect(chip).not.toHaveWrittenFields({ gian: 4 })).toThrow(/Check the names/);
  expect(() => expect(chip).not.toHaveWrittenFields({ gain: 3 })).toThrow(/one of 1, 2, 4/);
  expect(() => expect(chip).not.toHaveWrittenFields({ busy: true })).toThrow(/cannot be assigned/);
  expect(() => expect(chip).not.toHaveWrittenFields({})).toThrow(/at least one/);
  expect(() => expect({}).not.toHaveWritten(1)).toThrow(/needs a MockBus/);
  bus.logging = false;
  expect(() => expect(chip).toHaveNoTraffic()).toThrow(/not logging/);
});

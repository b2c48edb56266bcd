import { AccessError, Bits, Command, DefinitionError, describeDevice, Device, Repeat, ValueError } from '../../src';
import { rig } from '../support/rig';

enum Mode {
  Sleep,
  Forced,
  Once = Forced,
  Normal = 3,
}

class Sensor extends Device {
  @Bits(0x10, 0, 1, { values: Mode }) mode;
  @Bits(0x10, 2, 3, { values: { 0: 1, 1: 0 } }) swapped;
  @Repeat(2, 1) @Bits(0x20, 0, 7) on;
  @Command(0x30) start;

  measure() {}
}

test('an enum reads and writes as its numbers', () => {
  const { device, wire } = rig(Sensor, { 0x10: '83' });
  expect(device.mode).toBe(3);
  device.mode = Mode.Once;
  expect(wire().at(-1)).toBe('W 10: 81');
});

test.each([2, 'Normal', '3'])('an enum refuses %p before any traffic', (value) => {
  const { device, wire } = rig(Sensor, { 0x10: '00' });
  expect(() => (device.mode = value)).toThrow(ValueError);
  expect(wire()).toEqual([]);
});

test('a raw value outside the enum is an error', () => {
  expect(() => rig(Sensor, { 0x10: '02' }).device.mode).toThrow(ValueError);
});

test('a table whose names are digits is no enum', () => {
  expect(rig(Sensor, { 0x10: '04' }).device.swapped).toBe('0');
});

test.each([Mode, { Sleep: 'sleep' }])('members must be numbers that fit: %p', (values) => {
  class Narrow extends Device {
    @Bits(0, 0, 0, { values }) mode;
  }
  expect(() => describeDevice(Narrow)).toThrow(DefinitionError);
});

test('names that the compiler lets through are refused before any traffic', () => {
  const { device, wire } = rig(Sensor, { 0x10: '00' });
  expect(() => device.readFields('mode', 'measure')).toThrow(/no field 'measure'/);
  expect(() => device.readFields('mode', 'start')).toThrow(AccessError);
  expect(() => device.writeFields({ mode: Mode.Sleep, [`on[${2}]`]: 1 })).toThrow(AccessError);
  expect(wire()).toEqual([]);
});

import { inspect } from 'node:util';
import { Bits, Command, Repeat } from 'chipreg';
import { define, rig } from '../support/rig';

const driver = define({ gain: Bits(0, 0, 7), levels: [Repeat(4, 1), Bits(1, 0, 7)], reset: Command(0x10) });

test('a device prints its place, fields and commands, and reads nothing', () => {
  const { device, wire } = rig(driver);
  device.label = { room: 'attic', device };
  const text = inspect(device, { depth: null });
  expect(text).toMatch(/^Sensor \{\n {2}address: 0x40\n {2}label: \{[^]*'attic'/);
  expect(text).toMatch(/\n {2}fields: gain, levels\[4\]\n {2}commands: reset\n.*readFields.*\n\}$/);
  expect([inspect({ a: { b: { device } } }), inspect(driver.prototype), wire()]).toEqual([
    '{ a: { b: { device: [Sensor] } } }',
    'Device {}',
    [],
  ]);
});

test('a list prints its name and length, and how to read it', () => {
  const { device, wire } = rig(driver);
  expect([inspect(device.levels), wire()]).toEqual([
    expect.stringMatching(/^FieldArray\(4\) Sensor\.levels .*\[\.\.\.list\]/),
    [],
  ]);
});

import { AccessError, Bit, Bits, DefinitionError, describeDevice, FrozenBy, ReadOnly, recall, register } from 'chipreg';
import { define, rig } from '../support/rig';

const config = register(0, { remember: true, reset: 0x01, example: 0x12 });
const driver = define({ mode: Bits(config, 0, 3), gain: Bits(config, 4, 7), level: Bits(1, 0, 7) });

test('recall gives what was last read or written, and every access still goes to the chip', () => {
  const { device, wire } = rig(driver);
  expect(recall(device, 'mode')).toBeUndefined();
  device.gain = 3;
  expect([recall(device, 'mode'), recall(device, 'gain'), device.gain]).toEqual([2, 3, 3]);
  expect(wire()).toEqual(['R 00: 12', 'W 00: 32', 'R 00: 32']);
  expect(() => recall(device, 'level')).toThrow(AccessError);
});

test.each<[string, (rigged) => unknown]>([
  ['invalidateCache', ({ device }) => device.invalidateCache()],
  ["another instance's write", ({ bus }) => (new driver(bus, 0x40).mode = 0)],
  ['no-ack', ({ bus, device }) => [bus.failNext('no-ack'), expect(() => device.level).toThrow()]],
])('recall knows nothing after %s', (_, event) => {
  const rigged = rig(driver);
  rigged.device.mode = 5;
  event(rigged);
  expect(recall(rigged.device, 'mode')).toBeUndefined();
});

test.each([
  { x: Bit(register(0, { example: 0x100 }), 0) },
  { x: [FrozenBy('halt', true), Bit(0, 0)], halt: [ReadOnly, Bit(1, 0)] },
  { x: [FrozenBy('halt', true), ReadOnly, Bit(0, 0)], halt: Bit(1, 0) },
  { x: [FrozenBy('nope', true), Bit(0, 0)] },
])('declaration %# is refused', (fields) => {
  expect(() => describeDevice(define(fields))).toThrow(DefinitionError);
});

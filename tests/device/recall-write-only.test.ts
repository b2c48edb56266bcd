import { AccessError, Bits, Device, recall, register, WriteOnly } from 'chipreg';
import { MockBus } from 'chipreg/testing';

const MIXED = register(0x01, { remember: true });

class Amplifier extends Device {
  @WriteOnly @Bits(register(0x00, { remember: true, reset: 9 }), 0, 7) volume!: number;
  @WriteOnly @Bits(MIXED, 0, 3) bass!: number;
  @Bits(MIXED, 4, 7) treble!: number;
}

test('a write-only field is recalled once it is written, and not from its reset value', () => {
  const bus = new MockBus();
  bus.attach(0x10, Amplifier);
  const amplifier = new Amplifier(bus, 0x10);
  expect(recall(amplifier, 'volume')).toBeUndefined();
  amplifier.volume = 3;
  expect(recall(amplifier, 'volume')).toBe(3);
});

test('one that shares its register with a readable field is refused', () => {
  expect(() => recall(new Amplifier(new MockBus(), 0x10), 'bass')).toThrow(AccessError);
});

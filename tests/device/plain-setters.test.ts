import { Bits, Device } from '../../src';
import { MockBus } from '../../src/testing';

function setUp() {
  class Amplifier extends Device {
    @Bits(0, 0, 7) gain!: number;
    #notes = [];
    notes() {
      return this.#notes;
    }
  }
  const bus = new MockBus();
  const chips = [bus.attach(0x40), bus.attach(0x41)];
  const gains = () => chips.map((chip) => chip.get(0, 1)[0]);
  return { Amplifier, gains, first: new Amplifier(bus, 0x40), second: new Amplifier(bus, 0x41) };
}

test('a write goes to the chip of its receiver', () => {
  const { first, second, gains } = setUp();
  Reflect.set(first, 'gain', 9, second);
  expect(gains()).toEqual([0, 9]);
});

test('a setter that is wrapped after construction reaches #private members', () => {
  const { Amplifier, first, gains } = setUp();
  first.gain = 1;
  const { set } = Object.getOwnPropertyDescriptor(Amplifier.prototype, 'gain');
  Object.defineProperty(Amplifier.prototype, 'gain', {
    set(value) {
      this.notes().push(value);
      set.call(this, value);
    },
  });
  first.gain = 2;
  expect(first.notes()).toEqual([2]);
  expect(gains()).toEqual([2, 0]);
});

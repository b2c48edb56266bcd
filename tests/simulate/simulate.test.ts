import { Bit, Bits, DefinitionError, Device, ValueError, withTrace } from 'chipreg';
import { Lm75, Sht4x } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';
import { between, guardWorld } from '../../src/simulate/world';
import { bench } from './bench';

test("a subclass gets its base's chip, with its own fields too", () => {
  class Mine extends Lm75 {
    @Bit(0x01, 7) spare!: boolean;
  }
  const bus = new MockBus();
  const chip = simulate(bus, Mine, 0x4f);
  chip.world.temperature = -10;
  chip.fields.spare = true;
  expect(new Mine(bus, 0x4f).readFields('temperature', 'spare')).toEqual({ temperature: -10, spare: true });
});

test('any other class, or a wrapped bus, is refused, and nothing is attached', () => {
  class Other extends Device {
    @Bits(0, 0, 7) level!: number;
  }
  const bus = new MockBus();
  expect(() => simulate(bus, Other, 0x10)).toThrow('MockBus.attach');
  expect(() => simulate(withTrace(bus, () => {}) as never, Lm75)).toThrow(DefinitionError);
  expect(bus.scan()).toEqual([]);
});

test('chips have worlds of their own, and only the members that they need', () => {
  const [first, second] = [bench(Sht4x).chip, bench(Sht4x).chip];
  first.world.temperature = -5;
  expect(second.world.temperature).not.toBe(-5);
  expect(['pin' in first, 'sample' in first]).toEqual([false, false]);
  expect(() => Object.assign(first, { world: {} })).toThrow('read only');
});

test('hooks, faults and the log work as on any mock chip', () => {
  const { bus, chip, sensor } = bench(Lm75);
  chip.onRead('temperature', () => (chip.world.temperature = 40));
  bus.failNext('timeout');
  expect(() => sensor.temperature).toThrow('timeout');
  expect(sensor.temperature).toBe(40);
  expect(chip.transactions.map(({ fault }) => fault)).toEqual(['timeout', undefined]);
});

describe('a world', () => {
  const first = () => ({
    level: 1,
    isOn: false,
    time: new Date(0),
    vector: { x: 0, y: 0 },
    inputs: [0, 0],
    get outputs() {
      return [1];
    },
  });

  test.each([
    [{ level: NaN }, 'world.level must be a finite number'],
    [{ level: '1' }, 'world.level must be a finite number'],
    [{ isOn: 1 }, 'true or false'],
    [{ time: new Date(NaN) }, 'a valid Date'],
    [{ vector: { x: 1 } }, 'an object of x, y'],
    [{ vector: { x: 1, y: null } }, 'world.vector.y'],
    [{ inputs: [1] }, 'a list of 2 values'],
    [{ inputs: [1, 6] }, 'from 0 to 5'],
    [{ outputs: [2] }, 'is an output'],
    [{ levle: 2 }, 'It has: level'],
  ])('refuses %j, and stays as it was', (values, message) => {
    const changed = jest.fn();
    const world = guardWorld(first(), { inputs: between(0, 5) }, changed);
    expect(() => Object.assign(world, values)).toThrow(message);
    expect([world, changed.mock.calls]).toEqual([first(), []]);
  });

  test('checks and reports a part too, and copies what it is given', () => {
    const changed = jest.fn();
    const world = guardWorld(first(), { inputs: between(0, 5) }, changed);
    const vector = { x: 1, y: 2 };
    world.vector = vector;
    vector.x = 9;
    world.inputs[1] = 5;
    expect(() => (world.inputs[2] = 1)).toThrow(ValueError);
    expect(() => (world.inputs[0] = 6)).toThrow(ValueError);
    expect([world.vector, world.inputs, changed.mock.calls.length]).toEqual([{ x: 1, y: 2 }, [0, 5], 2]);
  });
});

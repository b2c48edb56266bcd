// What the drivers' tests share.
import { supervise, type Device } from 'chipreg';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';
import { hexOf } from '../support/bytes';
import { rig } from '../support/rig';

/** Runs the tests of the enclosing block on fake timers. */
export function withFakeTimers() {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());
}

export async function settled<T>(promise: Promise<T>) {
  promise.catch(() => {});
  await jest.runAllTimersAsync();
  return promise;
}

export const near = (value: number) => expect.closeTo(value, 2);

export function mocked<D>(Driver: new (bus) => D, address: number) {
  const bus = new MockBus();
  return { bus, chip: bus.attach(address, Driver as never) as any, sensor: new Driver(bus.asyncOnly()) };
}

export function setUp(Driver, address, wire: 'i2c' | 'spi' = 'i2c') {
  const bus = new MockBus({ wire });
  const chip: any = bus.attach(address, Driver);
  return { bus, chip, device: new Driver(bus, address), remote: new Driver(bus.asyncOnly(), address) };
}

export const sharedBus = () => Object.assign(new MockBus(), { shared: true });

export function shared<D>(Driver: new (bus, address) => D) {
  const bus = sharedBus();
  return { bus, chip: bus.attach(0x40, Driver as never) as any, device: new Driver(bus, 0x40) };
}

/** Like `rig`, with the chip's behaviour. */
export function simulated<D extends Device>(Driver: new (...args) => D) {
  const { bus, wire } = rig(Driver as never, {}, { address: 0x41 });
  return { bus, wire, chip: simulate(bus, Driver as never, 0x40) as any, device: new Driver(bus, 0x40) };
}

/** A supervised driver, after its first run. `chip.reset()` is a brown-out. */
export async function supervised<D extends Device>(
  Driver: new (...args) => D,
  setUp: (device: D) => unknown = () => {},
  { isSimulated = false } = {},
) {
  const { chip, ...parts } = isSimulated ? simulated(Driver) : rig<D>(Driver as never);
  const setUps = jest.fn(setUp);
  const supervisor = supervise(parts.device, setUps);
  const run = (job: (device: D) => unknown = () => {}): Promise<any> => settled(supervisor.run(job));
  await run();
  parts.wire();
  const writes = () => parts.wire().filter((line) => line.startsWith('W'));
  const held = (register: number, length?: number) => hexOf(chip.get(register, length));
  return { ...parts, chip: chip as any, run, writes, held, restores: () => setUps.mock.calls.length - 1 };
}

export const sunday = new Date('2026-12-20T23:59:58Z');

export const noon = new Date('2026-12-20T12:00:59Z');

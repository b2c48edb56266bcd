import type { Device, DeviceClass } from 'chipreg';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

/** A simulated chip, its driver, and raw transfers that go round the driver. */
export function bench<D extends Device>(Driver: DeviceClass<D> & (new (bus: MockBus) => D)) {
  const bus = new MockBus();
  const chip = simulate<D>(bus, Driver);
  return {
    bus,
    chip,
    sensor: new Driver(bus) as D,
    read: (register: number, length: number) => [...bus.read(chip.address, register, length)],
    write: (register: number, ...bytes: number[]) => bus.write(chip.address, register, Uint8Array.from(bytes)),
  };
}

export const NO_ACK = expect.objectContaining({ kind: 'no-ack' });

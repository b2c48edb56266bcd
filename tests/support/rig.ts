import { Chip, Device, type ChipOptions, type DeviceClass } from 'chipreg';
import { MockBus } from 'chipreg/testing';
import { bytes, hexOf } from './bytes';

/** Declares a class at run time: `define({ gain: [ReadOnly, Bits(0, 0, 3)] })`. */
export function define(fields: Record<string, any>, chip?: ChipOptions, base: any = Device): any {
  const driver = class Sensor extends base {};
  for (const [name, decorators] of Object.entries(fields)) {
    for (const decorate of [decorators].flat()) decorate(driver.prototype, name);
  }
  if (chip) Chip(chip)(driver as any);
  return driver;
}

/** A device on a mock. `flat` attaches a plain memory, which knows nothing of the class under test. */
export function rig<D extends Device = any>(
  driver: DeviceClass<D>,
  memory: Record<number, string> = {},
  { flat = false, address = 0x40 } = {},
) {
  const bus = new MockBus();
  const chip = bus.attach<D>(address, flat ? undefined : driver);
  for (const [register, text] of Object.entries(memory)) chip.set(Number(register), bytes(text));
  const device: D = new (driver as any)(bus, address);
  /** The traffic since the last call, as `R 10: 7e` and `W 10: 01`. */
  const wire = () =>
    bus.transactions
      .splice(0)
      .map(
        ({ op, register, data, fault }) => `${op === 'read' ? 'R' : 'W'} ${hexOf([register])}: ${fault ?? hexOf(data)}`,
      );
  return { bus, chip, device, wire };
}

/** What a call throws. */
export function thrownBy(action: () => unknown): any {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}

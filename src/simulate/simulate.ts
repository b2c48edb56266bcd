import { DefinitionError, describeDevice, type Device, type DeviceClass } from '../index';
import { MockBus, type MockChip } from '../testing';
import { animate } from './animate';
import type { Behaviour, Members } from './behaviour';
import * as chips from './chips/index';

type MembersFor<D, B> = B extends { driver: DeviceClass<infer Shipped>; build(chip: never): infer M }
  ? D extends Shipped
    ? Readonly<M>
    : never
  : never;

/**
 * A mock chip that behaves as the real one. `world` is what lies outside it, in the driver's units; `pin` is its
 * interrupt line, if it has one; and `sample(count)` has a chip with a FIFO take that many samples of `world`, up
 * to 100,000. A switch has `channel(n)`, the bus on which to simulate the chips behind it.
 *
 * The chip overwrites its results, so set `world` and not `fields`. An output in `world`, such as a duty cycle, can
 * only be read. An unknown name or an impossible value is a `ValueError`.
 */
export type Simulated<D extends Device> = MockChip<D> & MembersFor<D, (typeof chips)[keyof typeof chips]>;

/** The behaviour of a shipped driver's chip, which is that of its subclasses too. */
export function behaviourOf(driver: DeviceClass): Behaviour<Device, Members> | undefined {
  const all = Object.values(chips) as Behaviour<Device, Members>[];
  return all.find((each) => each.driver === driver || driver.prototype instanceof each.driver);
}

/**
 * Attaches the chip of a shipped driver, or of a subclass of one, with its behaviour: conversions, modes, flags and
 * refusals, none of which takes time. `reset()` is a power cycle, which leaves `world` and what the chip keeps in an
 * EEPROM as they are. Each driver's own comment says what its `world` has, and what its chip leaves out.
 *
 * @example
 * const chip = simulate(bus, Lm75);
 * chip.world.temperature = 30;
 * await new Lm75(bus).measure(); // 30
 */
export function simulate<D extends Device>(bus: MockBus, driver: DeviceClass<D>, address?: number): Simulated<D> {
  if (!(bus instanceof MockBus))
    throw new DefinitionError(
      'simulate needs a MockBus itself, without any wrapper. Behind a switch, that is simulate(bus, Tca9548a).channel(n).',
    );
  address ??= describeDevice(driver).chip.address ?? (bus.addressless ? 0 : undefined);
  const context = { device: driver.name };
  const behaviour = behaviourOf(driver);
  if (!behaviour) {
    const message = 'Only shipped drivers have a simulated chip. Use MockBus.attach, and add behaviour with its hooks.';
    throw new DefinitionError(message, context);
  }
  if (address === undefined) {
    throw new DefinitionError("It has no address. Give one, or use new MockBus({ wire: 'spi' }).", context);
  }
  const chip = bus.attach(address, driver);
  animate(chip, behaviour);
  return chip as Simulated<D>;
}

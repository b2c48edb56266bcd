import { Bits, Chip, Device, NotKept, register, switchedBus, ValueError, type AsyncBus, type Bus } from '../index';

/**
 * TCA9548A (or PCA9548A) eight-channel I2C switch. Reach its chips by `channel`. Instances share the selected channel,
 * and the chips behind several switches may have one address.
 *
 * **Under `supervise`:** `channels` is not kept, so a restart does not show. If you assign it, and do not use
 * `channel(n)`, do so in `setUp`.
 *
 * **The chip cannot reveal** a dead line, or another program's change of the channel on a bus that is not shared.
 *
 * **Simulated:** `simulate(chip.channel(0), Sht4x)` puts a chip behind a channel, where it answers only while that is
 * connected. Give matchers that chip. You can read `world.channels`. A read that several chips answer is an `io` fault.
 *
 * @example
 * const mux = new Tca9548a(bus);
 * const { temperature } = await new Sht4x(mux.channel(0)).measure();
 */
@Chip({ address: 0x70, addressWidth: 0 })
export class Tca9548a extends Device {
  /** Bit `n` connects channel `n`. */
  @NotKept @Bits(register(0, { name: 'CONTROL', reset: 0, cache: true }), 0, 7) channels!: number;

  readonly #buses: (Bus & AsyncBus)[] = [];

  /** The bus behind a channel, 0 to 7. A transfer on it first connects that channel alone, if it is not already. */
  channel(n: number): Bus & AsyncBus {
    if (!Number.isInteger(n) || n < 0 || n > 7) {
      throw new ValueError(`There is no channel ${n}. Give 0 to 7.`, { device: this.constructor.name, value: n });
    }
    return (this.#buses[n] ??= switchedBus(this, 'channels', 2 ** n));
  }
}

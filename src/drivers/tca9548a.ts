import { Bits, Chip, Device, NotKept, register, switchedBus, ValueError, type AsyncBus, type Bus } from '../index';

/** TCA9548A (or PCA9548A) eight-channel I2C switch. Reach its chips by `channel`. */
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

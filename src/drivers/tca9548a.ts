import { Bits, BusError, Chip, Device, register, ValueError, wrapBus, type AsyncBus, type Bus } from '../index';

/** TCA9548A (or PCA9548A) eight-channel I2C switch. Use one instance for each switch, and reach its chips by `channel`. */
@Chip({ address: 0x70, addressWidth: 0 })
export class Tca9548a extends Device {
  /** Bit `n` connects channel `n`. Set it to 0 before using a second switch whose chips have the same addresses. */
  @Bits(register(0, { name: 'CONTROL', reset: 0, cache: true }), 0, 7) channels!: number;

  readonly #buses: (Bus & AsyncBus)[] = [];
  /** Whether the last transfer succeeded. After a failure the switch may have been reset, so it is set again. */
  #isTrusted = false;
  #inFlight = 0;

  /** The bus behind a channel, 0 to 7. A transfer on it first connects that channel alone, if it is not already. */
  channel(n: number): Bus & AsyncBus {
    if (!Number.isInteger(n) || n < 0 || n > 7) {
      throw new ValueError(`There is no channel ${n}. Give 0 to 7.`, { device: this.constructor.name, value: n });
    }
    const isBusy = (): boolean => this.#inFlight > 0 || !!this.bus.isBusy?.();
    // An identity of its own, since the same address on another channel is another chip.
    return (this.#buses[n] ??= { ...this.#wrap(2 ** n), identity: {}, isBusy });
  }

  #wrap(channels: number): Bus & AsyncBus {
    return wrapBus(this.bus as Bus & AsyncBus, {
      sync: ({ address }, send) => {
        this.#checkAddress(address);
        if (this.#inFlight > 0) {
          throw new BusError('busy', 'An asynchronous transfer through the switch is in flight. Await it first.');
        }
        const wasTrusted = this.#isTrusted;
        this.#isTrusted = false;
        if (!wasTrusted || this.channels !== channels) this.channels = channels;
        const result = send();
        this.#isTrusted = true;
        return result;
      },
      async: async ({ address }, send) => {
        this.#checkAddress(address);
        this.#inFlight++;
        try {
          return await this.exclusive(async () => {
            const isConnected = this.#isTrusted && (await this.readFieldsAsync('channels')).channels === channels;
            this.#isTrusted = false;
            if (!isConnected) await this.writeFieldsAsync({ channels });
            const result = await send();
            this.#isTrusted = true;
            return result;
          });
        } finally {
          this.#inFlight--;
        }
      },
    });
  }

  /** The switch itself answers on every channel, and would take a chip's bytes as a channel selection. */
  #checkAddress(address: number): void {
    if (address !== this.address) return;
    throw new BusError('unsupported', "A chip behind the switch has the switch's own address. Move one of them.");
  }
}

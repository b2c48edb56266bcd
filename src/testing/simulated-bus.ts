import type { AsyncBus, Bus } from '../index';

/** A bus without hardware. Its asynchronous transfers take a microtask and no timer, so fake timers do not stall them. */
export abstract class SimulatedBus implements Bus {
  /** Each transfer is one step, so a synchronous one may come while asynchronous ones are in flight. */
  readonly concurrent: boolean = true;

  /** Returns exactly `length` bytes from a register. */
  abstract read(address: number, register: number, length: number): Uint8Array;

  /** Writes bytes to a register. */
  abstract write(address: number, register: number, data: Uint8Array): void;

  /** `read`, a microtask later. */
  async readAsync(address: number, register: number, length: number): Promise<Uint8Array> {
    await Promise.resolve();
    return this.read(address, register, length);
  }

  /** `write`, a microtask later. */
  async writeAsync(address: number, register: number, data: Uint8Array): Promise<void> {
    await Promise.resolve();
    this.write(address, register, data);
  }

  /** A view of this bus without the synchronous pair, to test a driver as it would run on such a transport. */
  asyncOnly(): AsyncBus {
    const { addressless } = this as Bus;
    return {
      readAsync: this.readAsync.bind(this),
      writeAsync: this.writeAsync.bind(this),
      identity: this,
      addressless,
    };
  }
}

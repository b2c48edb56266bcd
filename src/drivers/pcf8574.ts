import { AccessError, Bit, Bits, Chip, Device, NotKept, Overlay, ReadOnly, register, Repeat } from '../index';
import { ValueError, WriteOnly, type FieldArray } from '../index';

const PORT = register(0, { name: 'PORT', reset: 0xff });
const PINS = [0, 1, 2, 3, 4, 5, 6, 7];

/** What `Pcf8574.init` takes. */
export interface Pcf8574Settings {
  /** The pins that start low. The others are weakly high, and so are inputs too. */
  readonly low?: readonly number[];
}

/**
 * PCF8574 eight-pin expander; a PCF8574A starts at address 0x38. Its outputs cannot be read back, so no supervisor
 * could see them lost. The driver holds them, and each method sends all eight. Use one instance, in one program.
 *
 * **Under `supervise`:** `setUp` is `init()`.
 *
 * **The chip cannot reveal** a restart: its outputs are then high until the next `measure()` or `setOutput()`. A dead
 * line of zeros passes for a reading, as does one of ones while no pin is driven low. Another program's write during
 * your call goes unnoticed, unless both programs use `exclusive` on a shared bus.
 *
 * **Simulated:** `world.level[n] = false` pulls a pin low from outside, and `world.output[n]` is its latch. `pin` is
 * INT.
 *
 * @example
 * const port = new Pcf8574(bus);
 * await port.init({ low: [0] });
 * await port.setOutput(1, false);
 * const isPressed = !(await port.measure())[7];
 */
@Chip({ address: 0x20, addressWidth: 0 })
export class Pcf8574 extends Device {
  /** A 0 in bit `n` drives pin `n` low. Prefer `setOutput`, since each method overwrites this. */
  @NotKept @WriteOnly @Bits(PORT, 0, 7) latches!: number;
  /** Each pin's level. A read or a write ends the interrupt. */
  @Overlay @ReadOnly @Repeat(8, { bits: 1 }) @Bit(PORT, 0) readonly level!: FieldArray<boolean>;

  #startsLow: readonly number[] | undefined;
  readonly #outputs = new Map<number, boolean>();

  /**
   * Sets all eight pins. One that `setOutput` has set keeps that level, so that a restore blinks nothing. The chip has
   * no id, so it must only answer, and read low where it drives low.
   */
  async init({ low = [], ...unknown }: Pcf8574Settings = {}): Promise<void> {
    const [stray] = Object.keys(unknown);
    if (stray) throw this.#refusal(`There is no setting ${stray}. Give low.`, stray);
    if (!Array.isArray(low) || !low.every((pin: number) => PINS.includes(pin))) {
      throw this.#refusal('Give low as a list of pins from 0 to 7.', low);
    }
    this.#startsLow = PINS.filter((pin) => low.includes(pin));
    await this.measure();
  }

  /** Drives a pin low with `false`, or lets it go high. If the write fails, the next method sends the level. */
  async setOutput(pin: number, level: boolean): Promise<void> {
    if (!PINS.includes(pin)) throw this.#refusal('Give a pin from 0 to 7.', pin);
    if (typeof level !== 'boolean') throw this.#refusal('Give true or false as the level.', level);
    // Before `init` the call is refused, and must not take effect later.
    if (this.#startsLow) this.#outputs.set(pin, level);
    await this.exclusive(() => this.#send());
  }

  /** Sends the outputs again, which undoes a restart or another program's write, and gives the eight pins' levels. */
  measure(): Promise<boolean[]> {
    return this.exclusive(async () => {
      const low = await this.#send();
      const { level } = await this.readFieldsAsync('level');
      const pin = low.find((each) => level[each]);
      if (pin === undefined) return [...level];
      throw this.#refusal(`Pin ${pin} is driven low, and reads high. Check the power and the wiring.`, level);
    });
  }

  /** The chip has no reset. This lets every pin go high, as power-on does, and forgets the outputs. */
  reset(): Promise<void> {
    this.#outputs.clear();
    return this.init();
  }

  /** Resolves to the pins that it drove low. */
  async #send(): Promise<number[]> {
    const startsLow = this.#startsLow;
    if (!startsLow) throw new AccessError('The outputs are unknown. Await init() first.', this.#place());
    const low = PINS.filter((pin) => !(this.#outputs.get(pin) ?? !startsLow.includes(pin)));
    await this.writeFieldsAsync({ latches: low.reduce((latches, pin) => latches & ~(1 << pin), 0xff) });
    return low;
  }

  #place() {
    return { device: this.constructor.name, address: this.address };
  }

  #refusal(message: string, value: unknown): ValueError {
    return new ValueError(message, { ...this.#place(), value });
  }
}

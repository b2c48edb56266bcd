import { AccessError, Bit, Bits, Block, Chip, Device, register, Repeat, SelfClearing, struct } from '../index';
import { Overlay, recall, ValidWhen, WritableWhen, type FieldArray, type SizedCodec } from '../index';
import { notStarted, placeIn, refusal } from './refusal';

/**
 * The steps of a period, 0 to 4095, at which an output goes on and off. 4096 is the chip's "full" bit: as `on` it means
 * always on, and as `off` always off, which wins.
 */
export type Pca9685Channel = Readonly<{ on: number; off: number }>;

const STEPS = 4096;
const INTERNAL_CLOCK_HZ = 25e6;
const RESET_PRESCALE = 0x1e;

// The oscillator needs 0.5 ms after waking. A protocol of its own also keeps MODE1 out of bursts, which need its AI
// bit. A mock starts with that bit set, so that its channels can be read. It is asleep all the same.
const MODE1 = register(0x00, { name: 'MODE1', reset: 0x11, example: 0x31, cache: true, delayMs: { write: 1 } });
const MODE2 = register(0x01, { name: 'MODE2', reset: 0x04 });
const PRE_SCALE = register(0xfe, { name: 'PRE_SCALE', reset: RESET_PRESCALE, remember: true });

const EDGES = struct({ on: { type: 'u16', lsb: 0, msb: 12 }, off: { type: 'u16', lsb: 0, msb: 12 } }, 'little');
const CHANNEL: SizedCodec<Pca9685Channel> = {
  length: EDGES.length,
  decode(bytes) {
    // Under a "full" bit the chip ignores the count.
    const { on, off } = EDGES.decode(bytes);
    return { on: Math.min(on, STEPS), off: Math.min(off, STEPS) };
  },
  encode(channel) {
    if (channel?.on > STEPS || channel?.off > STEPS) throw new Error('Give steps from 0 to 4095, or 4096 for always.');
    return EDGES.encode(channel);
  },
};

/**
 * PCA9685 16-channel PWM controller. It starts asleep: await `setFrequency()` first, and after any loss of power.
 *
 * The mock of `MockBus.attach` starts asleep too, so `setPulseWidth` and `setDutyCycle` need `setFrequency()` there as
 * well. Only its `channels` work at once, which those of the real and the simulated chip do not.
 *
 * **Under `supervise`:** `setUp` is `setFrequency()`. Another frequency that is written back after it may stop the
 * outputs, unnoticed, until you set `restart`. When a call fails, what the restore gives an output depends on the call:
 *
 * - After a `setDutyCycle()` that a restarted chip has refused, it gives the new duty cycle.
 * - After a `setPulseWidth()` that a restarted chip has refused, it leaves the output off.
 * - After a `BusError` from either, the old value may come back, so call it again.
 * - An assignment to `channels` always counts.
 *
 * **The chip cannot reveal** a restart to a property: a channel that is assigned before the next run is garbled until
 * that run. A dead line shows only in a kept setting.
 *
 * **Simulated:** you can set `world.clockHz`, and read `world.frequency`, `world.dutyCycle[n]` and
 * `world.pulseWidth[n]`. It does not answer at 0x70.
 *
 * @example
 * const pwm = new Pca9685(bus);
 * await pwm.setFrequency(50);
 * await pwm.setPulseWidth(0, 0.0015);
 * await pwm.setDutyCycle(1, 0.25);
 */
@Chip({ address: 0x40, addressing: 'byte', byteOrder: 'little', burstWrites: true })
export class Pca9685 extends Device {
  /** Sleep has stopped the outputs. Set it, once awake, to resume them. */
  @SelfClearing @Bit(MODE1, 7) restart!: boolean;
  /** The EXTCLK pin is the clock. Set it while asleep, and give `clockHz`; only a reset clears it. */
  @WritableWhen('sleep', true) @Bit(MODE1, 6) externalClock!: boolean;
  /** The pointer advances, which `channels` needs. Off after a reset. Cached, so that a write is one transaction. */
  @Bit(MODE1, 5) autoIncrement!: boolean;
  /** The oscillator and all outputs are off. */
  @Bit(MODE1, 4) sleep!: boolean;
  /** The chip also answers at 0x70, as it does after a reset. That is a TCA9548A's default address. */
  @Bit(MODE1, 0) allCall!: boolean;
  /** An output is low while it is on. */
  @Bit(MODE2, 4) invert!: boolean;
  /** The outputs only pull low. */
  @Bit(MODE2, 2, { invert: true }) openDrain!: boolean;
  /** When each output goes on and off. Assigning all 16 is one transfer, and they change together. */
  @ValidWhen('autoIncrement', true)
  @Repeat(16, 4)
  @Block(register(0x06, { reset: 0x1000_0000 }), CHANNEL)
  channels!: FieldArray<Pca9685Channel>;
  /** A step lasts one more than this many clock cycles. */
  @WritableWhen('sleep', true)
  @Bits(PRE_SCALE, 0, 7, { min: 3 })
  prescale!: number;
  /** `prescale` without its guard. A running chip ignores the write, but a supervisor keeps the value. */
  @Overlay @Bits(PRE_SCALE, 0, 7, { min: 3 }) private runningPrescale!: number;

  /** The clock's frequency, if it is external or you have measured it. The internal one is only roughly 25 MHz. */
  clockHz: number | undefined;

  /** What the last `setFrequency` assigned. */
  #assignedPrescale: number | undefined;

  /**
   * Sets the frequency of all outputs, 24 to 1526 Hz on the internal clock, and wakes the chip. Resolves to the nearest
   * frequency that the chip has. Running outputs keep their duty cycles, so their pulse widths change. They
   * stop for a moment, unless the chip has that frequency already.
   */
  async setFrequency(hz: number): Promise<number> {
    const undivided = (this.clockHz ?? INTERNAL_CLOCK_HZ) / STEPS;
    const [lowest, highest] = [Math.round(undivided / 256), Math.round(undivided / 4)];
    const divider = Math.round(undivided / hz);
    if (!(typeof hz === 'number' && hz <= highest && divider >= 4 && divider <= 256)) {
      throw refusal(this, 'prescale', `Give a frequency from ${lowest} to ${highest} Hz.`, hz);
    }
    return this.exclusive(async () => {
      const prescale = divider - 1;
      const recalled = recall(this as Pca9685, 'prescale');
      // A loss of power may have cleared MODE1.
      this.invalidateCache();
      const { externalClock, sleep } = await this.readFieldsAsync('externalClock', 'sleep');
      this.#checkClock(externalClock);
      const mayStay = !sleep && (recalled ?? prescale) === prescale;
      if (mayStay && (await this.readFieldsAsync('prescale')).prescale === prescale) {
        // This write is only for a supervisor to keep. It is skipped if the last call assigned the same value, so that
        // `prescale` itself stays kept: its guard lets a restore write it back.
        if (recalled !== prescale || this.#assignedPrescale !== prescale) {
          await this.writeFieldsAsync({ runningPrescale: prescale } as object);
        }
        await this.writeFieldsAsync({ sleep: false, autoIncrement: true, restart: true });
      } else {
        await this.writeFieldsAsync({ sleep: true, autoIncrement: true });
        await this.writeFieldsAsync({ prescale, sleep: false });
        await this.writeFieldsAsync({ restart: true });
      }
      this.#assignedPrescale = prescale;
      return undivided / divider;
    });
  }

  /** Gives an output a pulse of so many seconds in each period: 0.0015 centres a servo, and 0 is always off. */
  setPulseWidth(channel: number, seconds: number): Promise<void> {
    return this.#drive(channel, seconds, 'Give seconds, from 0 to one period: 1.5 ms is 0.0015.', async () => {
      const before = recall(this as Pca9685, 'prescale');
      const { prescale, externalClock } = await this.readFieldsAsync('prescale', 'externalClock');
      // A restart just now would give the wrong period, and a supervisor would keep the wrong pulse.
      if (prescale === RESET_PRESCALE && (this.bus.shared || (before ?? prescale) !== prescale)) {
        await this.#checkAwake(channel, 0);
      }
      this.#checkClock(externalClock);
      return (STEPS * (prescale + 1)) / (this.clockHz ?? INTERNAL_CLOCK_HZ);
    });
  }

  /** Has an output on for this part of each period, from 0 for always off to 1 for always on. */
  setDutyCycle(channel: number, fraction: number): Promise<void> {
    return this.#drive(channel, fraction, 'Give a fraction from 0 to 1.');
  }

  /** Has an output on for `amount` out of `period`, or out of 1. */
  async #drive(channel: number, amount: number, advice: string, period?: () => Promise<number>): Promise<void> {
    if (!(Number.isInteger(channel) && channel >= 0 && channel < 16)) {
      throw refusal(this, 'channels', 'Give a channel from 0 to 15.', channel);
    }
    if (!(Number.isFinite(amount) && amount >= 0 && amount <= 1)) throw refusal(this, 'channels', advice, amount);
    await this.exclusive(async () => {
      // A restarted chip has lost its period, so a pulse width cannot be turned into steps. Off is kept in its place.
      await this.#checkAwake(channel, period ? 0 : Math.round(amount * STEPS));
      const steps = Math.round((amount / ((await period?.()) ?? 1)) * STEPS);
      if (!(steps <= STEPS)) throw refusal(this, 'channels', advice, amount);
      await this.#assign(channel, steps);
    });
  }

  #assign(channel: number, steps: number): Promise<void> {
    const edges = steps === STEPS ? { on: STEPS, off: 0 } : { on: 0, off: steps === 0 ? STEPS : steps };
    return this.writeFieldsAsync({ [`channels[${channel}]`]: edges });
  }

  /** Refuses a chip that sleeps. If it has restarted, a supervisor gives the output `steps`, and not what it had. */
  async #checkAwake(channel: number, steps: number): Promise<void> {
    // No cache serves `restart`, so this sees a chip that a servo's surge has reset.
    const { sleep, autoIncrement } = await this.readFieldsAsync('restart', 'sleep', 'autoIncrement');
    if (!sleep) return;
    // This assignment never reaches the chip, since the guard of `channels` refuses it. But a supervisor keeps a value
    // that was refused because the chip had lost a guard.
    if (!autoIncrement) {
      await this.#assign(channel, steps).catch((error: unknown) => {
        if (!(error instanceof AccessError)) throw error;
      });
    }
    throw notStarted(this, 'The chip is asleep. Await setFrequency() first.');
  }

  #checkClock(isExternal: boolean): void {
    if (!isExternal || this.clockHz !== undefined) return;
    throw new AccessError('The chip runs on an external clock. Set clockHz first.', placeIn(this));
  }
}

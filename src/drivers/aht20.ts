import { AccessError, Bit, Bits, Block, Chip, Command, crc8, Device, Overlay, pause, ReadOnly } from '../index';
import { register, ResetsChip, ValueError } from '../index';
import type { Climate } from './climate';

// The chip has no pointer. Every read starts with the status, and a longer one goes on with the result and a CRC.
const STATUS = register(0, { width: 1, i2c: { header: [] } });
const RESULT = register(0, {
  example: 0x18_80000_60000,
  i2c: { header: [] },
  checksum: crc8({ polynomial: 0x31, initial: 0xff }),
});

const STEPS = 2 ** 20;

/** The status, and then 20 bits each of humidity and temperature. */
function decode(bytes: Uint8Array): Climate & { readonly status: number } {
  const bits = bytes.subarray(1).reduce((sum, byte) => sum * 256 + byte, 0);
  return {
    status: bytes[0]!,
    temperature: ((bits % STEPS) / STEPS) * 200 - 50,
    humidity: (Math.floor(bits / STEPS) / STEPS) * 100,
  };
}

/**
 * AHT20 humidity and temperature sensor. Measure at most every 2 s, or it warms itself.
 *
 * **Under `supervise`:** `setUp` is `init()`.
 *
 * **The chip cannot reveal** a restart in the middle of a measurement, unless the result is then zeros.
 *
 * **Simulated:** `world` has `temperature` and `humidity`.
 *
 * @example
 * const sensor = new Aht20(bus);
 * await sensor.init();
 * const { temperature, humidity } = await sensor.measure();
 */
@Chip({ address: 0x38 })
export class Aht20 extends Device {
  /** The last result, and the status that came with it. Reading it measures nothing. */
  @Block(RESULT, 6, { decode }) readonly result!: Climate & { readonly status: number };
  /** A measurement is under way. */
  @Overlay @ReadOnly @Bit(STATUS, 7) readonly busy!: boolean;
  /** Both bits are set once the chip has loaded its calibration. */
  @Overlay @ReadOnly @Bits(STATUS, 3, 4, { values: [false, false, false, true] }) readonly calibrated!: boolean;

  /** Starts a measurement. */
  @Command([0xac, 0x33, 0x00]) readonly trigger!: () => Promise<void>;
  /** Switches the calibration on. */
  @Command([0xbe, 0x08, 0x00], { delayMs: 10 }) readonly calibrate!: () => Promise<void>;
  /** Restarts the chip. */
  @ResetsChip @Command([0xba], { delayMs: 20 }) readonly reset!: () => Promise<void>;

  /** Resets the chip, and has it load its calibration if need be. It has no id, so its status must say "calibrated". */
  init(): Promise<void> {
    return this.exclusive(async () => {
      // The chip needs this long after power-on.
      await pause(this, 100);
      await this.reset();
      await this.waitFor('busy', false, { intervalMs: 10, timeoutMs: 200 });
      if ((await this.readFieldsAsync('calibrated')).calibrated) return;
      await this.#loadCalibration();
      if ((await this.readFieldsAsync('calibrated')).calibrated) return;
      throw new ValueError('The chip does not load its calibration. Check the address and the wiring.', this.#place());
    });
  }

  /** Measures once, in 80 ms. Concurrent calls take turns. */
  measure(): Promise<Climate> {
    return this.exclusive(async () => {
      await this.trigger();
      await pause(this, 80);
      await this.waitFor('busy', false, { intervalMs: 10, timeoutMs: 200 });
      const { status, ...climate } = (await this.readFieldsAsync('result')).result;
      if ((status & 0x98) !== 0x18) {
        throw new AccessError('The chip is busy again, or not calibrated. Await init().', this.#place());
      }
      const value = climate.temperature;
      if (value > -50 && value < 150 - 200 / STEPS) return climate;
      const message = 'The temperature is an end of the scale: the chip has restarted, or is beyond its range.';
      throw new ValueError(message, { ...this.#place(), value });
    });
  }

  /** Aosong's sample program writes three undocumented registers back to themselves. Earlier chips need the command. */
  async #loadCalibration(): Promise<void> {
    for (const at of [0x1b, 0x1c, 0x1e]) {
      const reply = await this.readRegisterAsync(register(at, { width: 3, delayMs: 5, i2c: { header: [at, 0, 0] } }));
      await pause(this, 10);
      await this.writeRegisterAsync(0xb0 | at, reply.subarray(1));
    }
    await this.calibrate();
  }

  #place() {
    return { device: this.constructor.name, address: this.address };
  }
}

import { Bits, Chip, Command, Device, NotKept, Overlay, ReadOnly, register, smbusPec, type Codec } from '../index';
import { checkNames, refusal } from './refusal';

/** What an {@link Mlx90614} measures. */
export interface Mlx90614Measurement {
  /** Of what the sensor looks at, in °C. */
  readonly objectTemperature: number;
  /** Of the sensor itself, in °C. */
  readonly ambientTemperature: number;
}

const EEPROM = { delayMs: { write: 10 } };
const AMBIENT = register(0x06, { name: 'TA', example: 0x39a6 });
const OBJECT = register(0x07, { name: 'TOBJ1', example: 0x3ad2 });
const EMISSIVITY = register(0x24, { name: 'EMISSIVITY', reset: 0xffff, ...EEPROM });
/** A factory calibration of gradient compensation, which is in inverse proportion to the emissivity. */
const GRADIENT = register(0x2f, EEPROM);

const MAX_GRADIENT = 0x7fff;
const ERROR_FLAG = 0x8000;
const BLACK_BODY = 0xffff;
const NOT_KEPT = 'The EEPROM did not keep it. Check the supply, and try again.';

/** The options of a temperature word, which the chip limits to these two ends. */
function celsius(lowest: number, highest: number) {
  const codec: Codec<number> = {
    decode(raw) {
      if (raw >= ERROR_FLAG) throw new Error("the chip's error flag is set");
      if (raw === 0) throw new Error('nothing is measured yet; allow 250 ms after power-up');
      if (raw <= lowest || raw >= highest) throw new Error('the temperature is at or beyond an end of the range');
      return raw;
    },
    encode: (raw) => Math.round(raw),
  };
  return { codec, scale: 0.02, offset: -273.15, unit: '°C' } as const;
}

/**
 * MLX90614 infrared thermometer. It measures all the time, and needs a bus of at most 100 kHz.
 *
 * **Under `supervise`:** it needs no `setUp`. The emissivity is not kept, so another program's change of it goes
 * unnoticed.
 *
 * **Simulated:** `world` has `objectTemperature` and `ambientTemperature`. The emissivity changes no reading.
 *
 * @example
 * const sensor = new Mlx90614(bus);
 * const { objectTemperature, ambientTemperature } = await sensor.measure();
 */
@Chip({ address: 0x5a, registerWidth: 2, byteOrder: 'little', checksum: smbusPec })
export class Mlx90614 extends Device {
  /** Of what the sensor looks at, between -70 and 382 °C. The error flag or an end of the range is a `ValueError`. */
  @ReadOnly @Bits(OBJECT, 0, 15, celsius(0x27ad, 0x7fff)) readonly objectTemperature!: number;
  /** Of the sensor itself, between -38.2 and 125 °C. It is checked as `objectTemperature` is. */
  @ReadOnly @Bits(AMBIENT, 0, 15, celsius(0x2de4, 0x4dc4)) readonly ambientTemperature!: number;

  /** The object's, as stored in the chip. `setEmissivity` changes it. */
  @Overlay @ReadOnly @Bits(EMISSIVITY, 0, 15, { scale: 1 / BLACK_BODY }) readonly emissivity!: number;
  /** The EEPROM word behind `emissivity`. It must be erased, by a write of 0, before it takes another value. */
  @NotKept @Bits(EMISSIVITY, 0, 15) emissivityWord!: number;

  /** Lets the factory's word 0x2f be written. */
  @Command(0x60) private readonly unlockGradientWord!: () => Promise<void>;
  /** Protects it again. */
  @Command(0x61) private readonly lockGradientWord!: () => Promise<void>;

  /** Emissivity times gradient, as they were before a change that failed. That change may have erased either word. */
  #unfinishedProduct: number | undefined;

  /** Reads both temperatures. */
  measure(): Promise<Mlx90614Measurement> {
    return this.readFieldsAsync('objectTemperature', 'ambientTemperature');
  }

  /**
   * Stores an emissivity from 0.1 to 1 in the EEPROM, unless it is there already, and reads it back. Cycle the chip's
   * power afterwards. If it rejects, the word may be left erased: call it again.
   *
   * Give `gradientCompensated` in every call on an MLX90614xCx, such as a BCC or DCI, which compensates for thermal
   * gradients. That also rescales the factory's calibration in word 0x2f. If such a call rejects, repeat it on the same
   * instance, since nothing else knows the old word. To be safe, note `readRegister(0x2f)` beforehand.
   */
  async setEmissivity(emissivity: number, options?: { gradientCompensated?: boolean }): Promise<void> {
    if (typeof emissivity !== 'number' || !(emissivity >= 0.1 && emissivity <= 1)) {
      throw refusal(this, 'emissivity', 'Give a number from 0.1 to 1.', emissivity);
    }
    checkNames(this, options, 'gradientCompensated');
    const word = Math.round(emissivity * BLACK_BODY);
    if (options?.gradientCompensated) return this.exclusive(() => this.#storeWithGradient(word));
    const isStored = async () => (await this.readFieldsAsync('emissivityWord')).emissivityWord === word;
    await this.exclusive(async () => {
      if (await isStored()) return;
      await this.writeFieldsAsync({ emissivityWord: 0 });
      await this.writeFieldsAsync({ emissivityWord: word });
      if (await isStored()) return;
      throw refusal(this, 'emissivity', NOT_KEPT, emissivity);
    });
  }

  async #storeWithGradient(word: number): Promise<void> {
    const before = await this.#readWords();
    const product = this.#unfinishedProduct ?? before.word * before.gradient;
    const gradient = Math.round(product / word);
    if (product === 0) {
      throw refusal(
        this,
        'emissivity',
        'Word 0x24 or 0x2f is 0, so there is nothing to rescale. Is it an xCx?',
        before,
      );
    }
    if (gradient > MAX_GRADIENT) {
      throw refusal(this, 'emissivity', "It is too low for this chip's gradient compensation.", word / BLACK_BODY);
    }
    if (before.word === word && this.#unfinishedProduct === undefined) return;

    this.#unfinishedProduct = product;
    await this.unlockGradientWord();
    for (const emissivityWord of [0, word]) await this.writeFieldsAsync({ emissivityWord });
    for (const value of [0, gradient]) await this.writeRegisterAsync(GRADIENT, [value & 0xff, value >> 8]);
    await this.lockGradientWord();
    const after = await this.#readWords();
    if (after.word !== word || after.gradient !== gradient) throw refusal(this, 'emissivity', NOT_KEPT, after);
    this.#unfinishedProduct = undefined;
  }

  async #readWords(): Promise<{ word: number; gradient: number }> {
    const { emissivityWord } = await this.readFieldsAsync('emissivityWord');
    const [low, high] = await this.readRegisterAsync(GRADIENT, 2);
    return { word: emissivityWord, gradient: low! | (high! << 8) };
  }
}

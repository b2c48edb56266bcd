import { Bit, Bits, Block, Chip, Command, describeDevice, Device, NotKept, pause, ReadOnly, register } from '../index';
import { ResetsChip, Split, struct, WriteOnly, type WaitOptions } from '../index';
import { compensateHumidity, compensatePressure, compensateTemperature } from './bme280-compensation';
import { refusal } from './refusal';

/** One measurement of a {@link Bme280}. */
export interface Bme280Measurement {
  /** In °C. */
  temperature: number;
  /** In Pa. */
  pressure: number;
  /** Relative, in percent. Absent on a BMP280. */
  humidity?: number;
}

type Oversampling = 0 | 1 | 2 | 4 | 8 | 16;

const SETTINGS = [
  'standby',
  'filter',
  'humidityOversampling',
  'temperatureOversampling',
  'pressureOversampling',
  'mode',
] as const;

/** What {@link Bme280.configure} takes. */
export type Bme280Settings = Partial<Pick<Bme280, (typeof SETTINGS)[number]>>;

const BME280_ID = 0x60;
/** The first two are engineering samples. */
const BMP280_IDS = [0x56, 0x57, 0x58];

/** The chip copies its calibration for this long after a reset. */
const START_UP_MS = 2;

const RESET = register(0xe0, { name: 'reset', delayMs: { write: START_UP_MS } });
const STATUS = register(0xf3, { name: 'status' });
const CTRL_MEAS = register(0xf4, { name: 'ctrl_meas', reset: 0x00 });
const CONFIG = register(0xf5, { name: 'config', reset: 0x00 });
const OVERSAMPLING = { values: [0, 1, 2, 4, 8, 16, 16, 16] } as const;
// prettier-ignore
const TRIM = struct({
  t1: 'u16', t2: 'i16', t3: 'i16',
  p1: 'u16', p2: 'i16', p3: 'i16', p4: 'i16', p5: 'i16', p6: 'i16', p7: 'i16', p8: 'i16', p9: 'i16',
});

/** What a result holds until it has been measured. */
const NOT_MEASURED = { rawPressure: 0x80000, rawTemperature: 0x80000, rawHumidity: 0x8000 };

// The examples are the BMP280 datasheet's worked one, with a typical calibration of humidity.
const TRIM_EXAMPLE = 0x1770_c6f8_3c8c_fff9_008c_0b27_0bd0_d643_8e7d_fc18_6743_6b70n;
const trim = (address: number, example: number | bigint) =>
  register(address, { cache: true, byteOrder: 'little', example });

/**
 * BME280 humidity, pressure and temperature sensor, or a BMP280, which lacks humidity. On I2C (0x76, or 0x77 with SDO
 * high) or SPI. The chip does not advance its address on writes, so write one register at a time.
 *
 * **Under `supervise`:** `setUp` is `configure()`, with `mode`, which is not kept. Give it `filter` and `standby` too:
 * in normal mode, yours or another program's, the chip may ignore them when they are written back, which fails the
 * restore.
 *
 * **Simulated:** `world` has `temperature`, `pressure` and `humidity`. Oversampling and the filter change no reading.
 *
 * @example
 * const sensor = new Bme280(bus);
 * await sensor.configure({ mode: 'normal', pressureOversampling: 16, filter: 4 });
 * const { temperature, pressure, humidity } = await sensor.measure();
 */
@Chip({ address: 0x76, addressing: 'byte' })
export class Bme280 extends Device {
  /** 0x60 on a BME280, 0x58 on a BMP280. */
  @ReadOnly @Bits(register(0xd0, { name: 'id', reset: BME280_ID }), 0, 7) readonly chipId!: number;
  /** 0xb6 resets the chip. */
  @NotKept @WriteOnly @Bits(RESET, 0, 7) resetCommand!: number;
  /** What `resetCommand = 0xb6` sends. No other value resets the chip. */
  @ResetsChip @Command([0xe0, 0xb6], { delayMs: START_UP_MS }) private readonly resetByB6!: () => Promise<void>;

  /** Samples for each humidity reading. It takes effect at the next `measure`. */
  @Bits(register(0xf2, { name: 'ctrl_hum', reset: 0x00 }), 0, 2, OVERSAMPLING)
  humidityOversampling!: Oversampling;
  /** A conversion is under way. */
  @ReadOnly @Bit(STATUS, 3) readonly measuring!: boolean;
  /** Samples for each temperature reading. */
  @Bits(CTRL_MEAS, 5, 7, OVERSAMPLING) temperatureOversampling!: Oversampling;
  /** Samples for each pressure reading. */
  @Bits(CTRL_MEAS, 2, 4, OVERSAMPLING) pressureOversampling!: Oversampling;
  /** `'forced'` measures once and goes back to sleep; `'normal'` measures again and again, and belongs in a `setUp`. */
  @NotKept
  @Bits(CTRL_MEAS, 0, 1, { values: ['sleep', 'forced', 'forced', 'normal'] })
  mode!: 'sleep' | 'forced' | 'normal';
  /**
   * The code of the pause in normal mode. The two chips read codes 6 and 7 differently. **The chip may ignore a
   * write to it in normal mode**: use `configure`.
   */
  @Bits(CONFIG, 5, 7) standby!: number;
  /** The IIR filter's coefficient; 0 is off. **The chip may ignore a write to it in normal mode**: use `configure`. */
  @Bits(CONFIG, 2, 4, { values: [0, 2, 4, 8, 16, 16, 16, 16] }) filter!: 0 | 2 | 4 | 8 | 16;

  /** Before compensation. */
  @ReadOnly
  @Bits(register(0xf7, { name: 'press', reset: 0x800000, example: 0x655ac0 }), 4, 23)
  readonly rawPressure!: number;
  /** Before compensation. */
  @ReadOnly
  @Bits(register(0xfa, { name: 'temp', reset: 0x800000, example: 0x7eed00 }), 4, 23)
  readonly rawTemperature!: number;
  /** Before compensation. */
  @ReadOnly @Bits(register(0xfd, { name: 'hum', reset: 0x8000, example: 0x7530 }), 0, 15) readonly rawHumidity!: number;

  /** The factory calibration of temperature and pressure. */
  @ReadOnly @Block(trim(0x88, TRIM_EXAMPLE), TRIM) readonly trim!: ReturnType<typeof TRIM.decode>;
  /** Factory calibration of humidity. */
  @ReadOnly @Bits(trim(0xa1, 75), 0, 7) readonly h1!: number;
  /** Factory calibration of humidity. */
  @ReadOnly @Bits(trim(0xe1, 362), 0, 15, { signed: true }) readonly h2!: number;
  /** Factory calibration of humidity. */
  @ReadOnly @Bits(trim(0xe3, 0), 0, 7) readonly h3!: number;
  /** Factory calibration of humidity. */
  // prettier-ignore
  @ReadOnly @Split([[trim(0xe4, 0x14), 0, 7], [trim(0xe5, 0x29), 0, 3]], { signed: true }) readonly h4!: number;
  /** Factory calibration of humidity. */
  // prettier-ignore
  @ReadOnly @Split([[trim(0xe6, 0x03), 0, 7], [trim(0xe5, 0x29), 4, 7]], { signed: true }) readonly h5!: number;
  /** Factory calibration of humidity. */
  @ReadOnly @Bits(trim(0xe7, 30), 0, 7, { signed: true }) readonly h6!: number;

  /**
   * Changes settings in any mode: the chip sleeps while they are written. Without `mode`, a chip that was in normal
   * mode goes back to it.
   */
  async configure(settings: Bme280Settings): Promise<void> {
    const { fields } = describeDevice(Bme280);
    const given = Object.entries(settings).filter(([, value]) => value !== undefined);
    for (const [name, value] of given) {
      if (!SETTINGS.includes(name as never))
        throw refusal(this, name, `It is no setting. Give some of ${SETTINGS.join(', ')}.`);
      fields.find((field) => field.name === name)!.encode(value);
    }
    const { mode, ...others } = Object.fromEntries(given) as Bme280Settings;
    await this.exclusive(async () => {
      const { mode: before } = await this.readFieldsAsync('mode');
      if (before !== 'sleep') {
        await this.writeFieldsAsync({ mode: 'sleep' });
        // The chip ends its conversion first, and until then ignores ctrl_hum and any other change of mode.
        await this.waitFor('measuring', false);
      }
      await this.writeFieldsAsync(others);
      // The mode is written last, even if it stays the same, since only that write makes the chip take up ctrl_hum.
      await this.writeFieldsAsync({ mode: mode ?? (before === 'normal' ? 'normal' : 'sleep') });
    });
  }

  /**
   * Checks the chip's id, converts, and reads all results in one burst. An oversampling of 0 (skip) becomes 1. Rejects
   * with a `ValueError` if the chip marks a result as not measured.
   */
  measure(wait: WaitOptions = {}): Promise<Bme280Measurement> {
    return this.exclusive(async () => {
      const { chipId } = await this.readFieldsAsync('chipId');
      const hasHumidity = chipId === BME280_ID;
      if (!hasHumidity && !BMP280_IDS.includes(chipId)) {
        throw refusal(
          this,
          'chipId',
          `The id 0x${chipId.toString(16)} is no BME280's or BMP280's. Check the address.`,
          chipId,
        );
      }
      await this.#convert(hasHumidity, wait);

      const raw: { rawPressure: number; rawTemperature: number; rawHumidity?: number } = hasHumidity
        ? await this.readFieldsAsync('rawPressure', 'rawTemperature', 'rawHumidity')
        : await this.readFieldsAsync('rawPressure', 'rawTemperature');
      for (const [name, marker] of Object.entries(NOT_MEASURED) as [keyof typeof raw, number][]) {
        if (raw[name] === marker)
          throw refusal(this, name, 'The chip has not measured this, as after a reset. Measure again.', marker);
      }
      const { trim } = await this.readFieldsAsync('trim');
      const { celsius: temperature, fine } = compensateTemperature(raw.rawTemperature, trim);
      const pressure = compensatePressure(raw.rawPressure, fine, trim);
      if (pressure === undefined) {
        this.invalidateCache();
        throw refusal(this, 'trim', 'The factory calibration is blank. Check the wiring.', trim);
      }
      if (raw.rawHumidity === undefined) return { temperature, pressure };
      const humidityTrim = await this.readFieldsAsync('h1', 'h2', 'h3', 'h4', 'h5', 'h6');
      return { temperature, pressure, humidity: compensateHumidity(raw.rawHumidity, fine, humidityTrim) };
    });
  }

  async #convert(hasHumidity: boolean, wait: WaitOptions): Promise<void> {
    const set = await this.readFieldsAsync('mode', 'temperatureOversampling', 'pressureOversampling');
    const temperatureOversampling: Oversampling = set.temperatureOversampling || 1;
    const pressureOversampling: Oversampling = set.pressureOversampling || 1;
    let samples: number = temperatureOversampling + pressureOversampling;
    if (hasHumidity) {
      const { humidityOversampling } = await this.readFieldsAsync('humidityOversampling');
      if (humidityOversampling === 0) await this.writeFieldsAsync({ humidityOversampling: 1 });
      samples += humidityOversampling || 1;
    }
    // The mode is written even if it is normal already, since only that write makes the chip take up ctrl_hum.
    const mode = set.mode === 'normal' ? 'normal' : 'forced';
    await this.writeFieldsAsync({ temperatureOversampling, pressureOversampling, mode });
    // The datasheet's longest conversion. `measuring` alone would not do: it is still clear just after the trigger.
    await pause(this, Math.ceil(2.4 + 2.3 * samples));
    if (mode === 'forced') await this.waitFor('measuring', false, wait);
  }
}
